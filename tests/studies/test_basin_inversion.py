"""A Bayesian study of soundings, against the puff simulator."""

import io
from datetime import date

import numpy as np
import pytest
import shapely

from firedamp.demo.parts import inversion as demo
from firedamp.demo.simulators.basins import Basin, load_basin
from firedamp.demo.simulators.puffs import Sources
from firedamp.errors import FiredampError
from firedamp.output.figures.study import figure
from support.grids import write_grid
from support.inversions import load_study, observe, small_state

TRUE_T_YR = np.array([300_000, 150_000, 100_000, 200_000.0])


def load(db, longitude=19.0, n_days=300, prior="reported"):
    """Two mines in the west, one in the east, and a neighbour. Each reports 150 kt/yr."""

    def east(offset):
        return (longitude + np.asarray(offset) + 180) % 360 - 180

    sources = Sources(east([-0.7, -0.65, -0.1, 0.3]), np.array([50.0, 50.05, 49.9, 50.4]), TRUE_T_YR)
    region, view = (longitude - 0.9, 49.7, longitude, 50.3), (longitude - 1.5, 49.3, longitude + 0.6, 50.7)
    basin = Basin("b", region, view, sources, np.full(4, 150_000.0))
    load_basin(db.connection, db.folder, basin, first_day=date(2020, 1, 1), n_days=n_days, n_soundings=70 * n_days)
    db.execute("DELETE FROM input.study")
    keys = f'region = "b"\nsoundings = "b"\nstart = 2020-01-01\nend = 2020-10-26\nprior = "{prior}"'
    db.load("studies", db.write("s.toml", f'id = "s"\nmethod = "bayesian"\nwind_level = "975hPa"\n{keys}'))
    db.build()


@pytest.mark.parametrize("longitude", [19.0, 180.0])
def test_each_cluster_gets_its_own_posterior_and_a_neighbour_stays_out_of_the_total(db, longitude):
    load(db, longitude)
    found = db.rows("SELECT *, ST_AsBinary(geom) AS outline FROM api.posterior ORDER BY group_name, prior_t_yr DESC")
    assert [(row["group_name"], row["prior_t_yr"]) for row in found] == [
        ("inside", 300_000),
        ("inside", 150_000),
        ("outside", 150_000),
    ]
    for row, true_t_yr in zip(found, (450_000, 100_000, 200_000), strict=True):
        assert abs(row["posterior_t_yr"] - true_t_yr) < 2 * row["sigma_t_yr"] < 0.6 * row["prior_t_yr"]
    assert found[0]["posterior"] > 1.25 > 0.9 > found[1]["posterior"]
    assert shapely.contains_xy(shapely.from_wkb(found[0]["outline"]), longitude - 0.65, 50.05)
    total = db.row("SELECT * FROM api.regional_estimate")
    assert total["prior_t_yr"] == 450_000
    assert total["emission_t_yr"] == pytest.approx(found[0]["posterior_t_yr"] + found[1]["posterior_t_yr"])
    assert abs(total["emission_t_yr"] - 550_000) < 2 * total["sigma_t_yr"] < 160_000
    pair = "SELECT used_as_prior FROM api.reconciliation WHERE (estimate, other) = ('study:s:bayesian', 'reported')"
    assert db.column(pair) == [True]
    figure(db.connection, "s").savefig(io.BytesIO(), format="png", dpi=30)


def test_it_follows_its_own_inputs_and_no_others(db):
    load(db, n_days=40)
    assert db.problems("part_of_period") == ["s"]
    sounding = "observed_at,latitude,longitude,xch4_ppb\n2020-01-20T12:00Z,50,{},1850"
    db.load("soundings", sounding.format(60), dataset="b", file_name="far.csv")
    assert db.build() == {}
    db.load("soundings", sounding.format(19), dataset="b", file_name="near.csv")
    assert db.build() == {"study_day": 1, "inversion": 1}
    db.assert_equals_build_from_nothing()
    db.execute("UPDATE input.reported SET value = 2 * value")
    db.build()
    assert db.value("SELECT prior_t_yr FROM api.regional_estimate") == 900_000
    for statement, kind in (
        ("DELETE FROM input.wind WHERE valid_at > '2020-01-15'", "wind_does_not_cover"),
        ("DELETE FROM input.sounding", "too_few_soundings"),
        ("DELETE FROM input.reported", "no_prior"),
    ):
        db.execute(statement)
        db.build()
        assert (db.problems(kind), db.rows("TABLE api.posterior"), db.rows("TABLE api.regional_estimate")) == (
            ["s"],
            [],
            [],
        )
    with pytest.raises(FiredampError, match="has no emission inside"):
        figure(db.connection, "s")


def test_a_loaded_grid_as_the_prior(db):
    values = [[0, 0], [400_000, 50_000]]
    db.load("grid", write_grid(db.folder / "g.nc", values, [49.5, 50], [18.4, 18.9], year=2020), name="g")
    load(db, n_days=40, prior="grid:g")
    assert db.value("SELECT prior_t_yr FROM api.regional_estimate") == pytest.approx(435_000, rel=1e-6)
    pair = "SELECT used_as_prior FROM api.reconciliation WHERE (estimate, other) = ('study:s:bayesian', 'grid:g')"
    assert db.column(pair) == [True]


def test_a_study_may_change_from_files_to_soundings(db):
    observe(np.random.default_rng(0), np.zeros(6)).write(db.folder / "gosat_1.nc")
    load_study(db, small_state().replace({"element_id": {"a": r"$\a$"}}), study_id="t")
    db.build()
    figure(db.connection, "t").savefig(io.BytesIO(), format="png", dpi=30)
    db.load("regions", 'region_id,name,kind,wkt\nb,b,basin,"POLYGON((0 0, 1 0, 1 1, 0 0))"')
    keys = 'id = "t"\nmethod = "bayesian"\nregion = "b"\nsoundings = "b"\nstart = 2020-01-01\nend = 2020-02-01\n'
    with pytest.raises(FiredampError, match="needs prior"):
        db.load("studies", db.write("t.toml", keys))
    db.load("studies", db.write("t.toml", keys + 'prior = "best"'))
    db.build()
    assert (db.rows("TABLE api.jacobian"), db.rows("TABLE api.posterior")) == ([], [])


def test_the_demonstration_recovers_its_oh_and_loads_twice_without_change(db):
    db.load("regions", 'region_id,name,kind,wkt\nsimulated_basin,b,basin,"POLYGON((0 0, 1 0, 1 1, 0 0))"')
    demo.load(db.connection, db.folder)
    loaded = db.contents("input"), db.contents("ledger")
    demo.load(db.connection, db.folder)
    assert (db.contents("input"), db.contents("ledger")) == loaded
    db.build()
    found, _, sigma, *_, true = demo.findings(db.connection)[0].rstrip(".").split()[4:]
    assert abs(float(found) - float(true)) < 2 * float(sigma) < 0.06
    assert db.column("SELECT DISTINCT simulated FROM api.posterior") == [True]
    figure(db.connection, "simulated_globe").savefig(io.BytesIO(), format="png", dpi=30)
