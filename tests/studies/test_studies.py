"""Studies: their files, what makes them stale, and when they give no number."""

from datetime import date

import numpy as np
import pytest

from firedamp.demo.simulators.basins import coal_field, load_basin
from firedamp.demo.simulators.era5_file import write_era5
from firedamp.demo.simulators.puffs import Weather
from firedamp.errors import FiredampError
from firedamp.output.figures.study import figure
from support.database import Database
from support.grids import write_grid

BASIN = coal_field("b", 19, 50, 2_000_000, seed=0)
BOTH = ["b_mass_balance", "b_wind_assigned"]
STUDY = 'id = "s"\nmethod = "wind_assigned"\nregion = "b"\nsoundings = "b"\nstart = 2020-12-16\nend = 2021-01-14\n'
ROW = "observed_at,latitude,longitude,xch4_ppb\n{}T12:00:00Z,{},{},1900"


@pytest.fixture(scope="module")
def template(server, tmp_path_factory):
    """Thirty clear days, across a new year."""
    db = Database(server.url(server.create("empty", "basin")), tmp_path_factory.mktemp("basin"))
    weather = Weather(clear_days=1, persistence_h=12, prevailing_m_s=0)
    load_basin(
        db.connection, db.folder, BASIN, first_day=date(2020, 12, 16), n_days=30, n_soundings=6000, weather=weather
    )
    db.build()
    db.connection.close()
    return "basin"


@pytest.fixture
def db(server, template, tmp_path):
    yield from server.open(template, tmp_path)


def estimate(db, method="wind_assigned"):
    return db.row("SELECT * FROM api.regional_estimate WHERE method = %s", method)


def test_the_views_agree_with_each_other(db):
    found = estimate(db)
    assert (found["region_id"], found["prior"], found["simulated"], found["flags"]) == ("b", "reported", True, [])
    terms = dict(db.execute("SELECT term, sigma_t_yr FROM api.study_error WHERE method = 'wind_assigned'").fetchall())
    assert set(terms) == {"background_and_noise", "wind_level", "wind_regimes", "cone_angle", "plume_model"}
    assert found["sigma_t_yr"] == pytest.approx(np.linalg.norm(list(terms.values())))
    fit = db.row("SELECT * FROM api.wind_assigned")
    assert fit["scale"] * fit["prior_t_yr"] == pytest.approx(found["emission_t_yr"])
    assert db.column("SELECT year FROM api.regional_year WHERE method = 'mass_balance' ORDER BY 1") == [2020, 2021]
    assert db.column("SELECT background_ratio FROM api.mass_balance ORDER BY 1") == [1.5, 2, 2.5, 3, 3.5, 4]
    cells = "FROM api.study_anomaly a WHERE method = 'wind_assigned'"
    assert db.value(f"SELECT count(*) {cells}") == fit["n_cells"]
    assert db.value(f"SELECT min(n_soundings) {cells}") == 5
    nearest_m = f"""SELECT min((SELECT min(ST_Distance(ST_Centroid(a.geom)::geography, f.geom::geography))
                    FROM api.facility f JOIN input.reported USING (facility_id) WHERE value > 6000)) {cells}"""
    assert 9950 < db.value(nearest_m) < 12_000


def test_a_late_orbit_costs_one_day(db):
    before, fids = estimate(db), db.column("SELECT fid FROM api.study_anomaly")
    db.load("soundings", ROW.format("2020-12-18", 49.55, 19.05), dataset="b")
    assert db.stale() == {"study_day": 2}
    assert db.build() == {"study_day": 2, "mass_balance": 1, "wind_assigned": 1}
    assert estimate(db)["emission_t_yr"] != before["emission_t_yr"]
    assert set(fids) <= set(db.column("SELECT fid FROM api.study_anomaly"))
    db.execute("UPDATE input.study SET end_date = end_date - 2, start_date = start_date + 1")
    assert db.build()["study_day"] == 6
    db.assert_equals_build_from_nothing()


def test_a_new_month_is_picked_up(db):
    db.execute("UPDATE input.study SET end_date = '2021-02-28'")
    db.build()
    db.load("soundings", ROW.format("2021-02-28", 49.55, 19.05), dataset="b")
    assert db.stale() == {"study_day": 2}


def test_what_lies_outside_leaves_a_study_fresh(db):
    for day, longitude, dataset in (("2020-12-18", 21.5, "b"), ("2021-01-15", 19, "b"), ("2020-12-18", 19, "other")):
        db.load("soundings", ROW.format(day, 50, longitude), dataset=dataset)
    db.load("wind", write_era5(db.folder / "far.nc", [1_609_459_200], [49, 51], [30, 32], {"975hPa": (1, 1)}))
    assert db.stale() == {}
    db.load("facilities", "facility_id,name,sector,latitude,longitude\nfar,far,coal_underground,50,25")
    db.load("reported", "facility_id,period,component,value,unit\nfar,2021,total,5,kt")
    assert not {"study_plan", "study_day", "wind_assigned", "mass_balance"} & set(db.build())


def test_the_estimate_follows_the_priors_places_and_not_its_size(db):
    before = estimate(db)
    db.execute("UPDATE input.reported SET value = 3 * value")
    db.build()
    assert estimate(db)["prior_t_yr"] == pytest.approx(3 * before["prior_t_yr"])
    assert estimate(db)["emission_t_yr"] == pytest.approx(before["emission_t_yr"], rel=1e-4)
    db.execute("UPDATE input.reported SET period = (period::integer - 10)::text")
    db.build()
    assert estimate(db)["flags"] == ["prior_of_another_year"]


def test_a_prior_in_the_wrong_place_is_a_warning(db):
    db.execute("UPDATE input.facility SET geom = 'SRID=4326;POINT(19.35 50.35)'")
    db.build()
    assert db.problems("poor_fit") == ["b_wind_assigned"]


def test_a_mine_emits_at_its_measured_shaft(db):
    db.execute("UPDATE input.unit SET geom = 'SRID=4326;POINT(19.3 49.8)' WHERE unit_id = 'b_mine_1_shaft'")
    db.load("plumes", "plume_id,observed_at,latitude,longitude,rate_kg_h\np,2021-01-02T12:00Z,49.8,19.3,900")
    db.build()
    at_shaft = "SELECT emission_t_yr FROM result.study_source WHERE (longitude, method) = (19.3, 'wind_assigned')"
    assert db.value(at_shaft) == round(BASIN.reported_t_yr[0])


def test_mines_without_a_place_are_spread_over_their_basin(db):
    db.execute("DELETE FROM input.unit; UPDATE input.facility SET geom = NULL")
    db.build()
    assert estimate(db)["prior_t_yr"] == pytest.approx(300_000, rel=1e-4)
    assert estimate(db)["flags"] == ["prior_without_places"]


def test_a_grid_as_the_prior(db):
    before = estimate(db)
    db.execute("UPDATE input.study SET prior = 'grid:g' WHERE prior IS NOT NULL")
    db.build()
    assert db.problems("no_prior") == ["b_wind_assigned"]
    edges = np.arange(490, 511) / 10, np.arange(180, 201) / 10
    values, *_ = np.histogram2d(BASIN.sources.latitude, BASIN.sources.longitude, edges, weights=BASIN.reported_t_yr)
    centres = [axis[1:] - 0.05 for axis in edges]
    db.load("grid", write_grid(db.folder / "g.nc", values, *centres, units="t/yr", year=2020), name="g")
    db.build()
    assert estimate(db)["prior_t_yr"] == pytest.approx(300_000, rel=1e-3)
    assert estimate(db)["emission_t_yr"] == pytest.approx(before["emission_t_yr"], rel=0.15)


def test_a_source_in_the_ring_is_a_warning(db):
    before = estimate(db)
    db.load("facilities", "facility_id,name,sector,latitude,longitude\nnext,next,coal_underground,50,19.8")
    db.load("reported", "facility_id,period,component,value,unit\nnext,2021,total,400,kt")
    db.build()
    assert db.problems("sources_in_ring") == ["b_mass_balance"]
    assert "sources_in_ring" in estimate(db, "mass_balance")["flags"]
    assert db.column("SELECT ring_inventory_t_yr FROM api.mass_balance ORDER BY background_ratio")[:2] == [0, 400_000]
    assert db.value("SELECT sigma_t_yr FROM api.study_error WHERE term = 'ring_sources'") == pytest.approx(140_000)
    # It emits nothing in the simulation, which the wind-assigned fit finds out.
    assert estimate(db)["prior_t_yr"] == before["prior_t_yr"]
    assert estimate(db)["emission_t_yr"] == pytest.approx(before["emission_t_yr"], rel=0.1)


def test_a_second_level_that_is_not_loaded_is_missing(db):
    db.execute("DELETE FROM input.wind WHERE level = '950hPa'")
    db.build()
    assert db.rows("SELECT term, sigma_t_yr FROM api.study_error WHERE missing") == [
        {"term": "wind_level", "sigma_t_yr": None}
    ]
    assert estimate(db)["flags"] == ["error_term_missing"]
    assert "missing" in [
        text.get_text() for text in figure(db.connection, "b_wind_assigned").findobj(lambda it: hasattr(it, "get_text"))
    ]


def test_given_regimes_are_used(db):
    db.execute("UPDATE input.study SET regime_from_deg = 225")
    assert "study_day" not in db.build()
    assert db.value("SELECT regime_from_deg FROM api.wind_assigned") == 225


@pytest.mark.parametrize(
    ("edit", "kind"),
    [
        ("DELETE FROM input.sounding WHERE random() < 0.98", "too_few_soundings"),
        ("UPDATE input.sounding SET qa = 0.4", "too_few_soundings"),
        ("UPDATE input.study SET soundings = 'misspelt'", "too_few_soundings"),
        ("DELETE FROM input.wind WHERE valid_at > '2021-01-05'", "wind_does_not_cover"),
        ("UPDATE input.wind SET west = west + 5, east = east + 5", "wind_does_not_cover"),
        ("UPDATE input.region SET geom = NULL", "region_without_polygon"),
        ("UPDATE input.region SET geom = ST_Multi(ST_Expand(geom, 10))", "region_too_large"),
    ],
)
def test_no_number_and_the_reason(db, edit, kind):
    db.execute(f"SELECT setseed(0); {edit}")
    db.build()
    assert db.problems(kind) == BOTH
    for view in ("regional_estimate", "study_anomaly", "study_error", "mass_balance", "wind_assigned"):
        assert db.rows(f"TABLE api.{view}") == []
    with pytest.raises(FiredampError, match="gives no number"):
        figure(db.connection, BOTH[0])


def test_wind_from_one_side_stops_only_the_wind_assigned_study(db):
    hours = np.arange(24 * 40)
    wind = (4 * np.exp(1j * np.sin(hours / 30)))[:, None, None]
    levels = {"975hPa": (wind.real, wind.imag)}
    db.load("wind", write_era5(db.folder / "w.nc", 1_607_558_400 + 3600 * hours, [48, 52], [17, 21], levels))
    db.build()
    assert db.problems("wind_from_one_side") == ["b_wind_assigned"]
    assert db.column("SELECT method FROM api.regional_estimate ORDER BY 1") == ["buchwitz", "mass_balance"]


def test_soundings_from_a_part_of_the_period_are_a_warning(db):
    db.execute("UPDATE input.study SET start_date = '2019-01-01'")
    db.build()
    assert db.problems("part_of_period") == BOTH


def test_a_studys_file_is_the_whole_study(db):
    def load(text, **options):
        return str(db.load("studies", db.write("s.toml", text), **options))

    assert [load(STUDY + 'prior = "best"\nmin_qa = 0.5') for _ in range(2)] == ["1 added", "1 unchanged"]
    assert load(STUDY + 'prior = "best"') == "1 changed"
    assert db.value("SELECT min_qa FROM api.study WHERE study_id = 's'") is None
    assert load(STUDY.replace('"s"', '"t"') + 'prior = "best"', replace=True) == "1 added, 1 withdrawn"


def test_a_bad_study_is_refused(db):
    for text, cause in (
        (STUDY, "prior is missing"),
        (STUDY + 'prior = "edgar"', "grid:NAME"),
        (STUDY + 'prior = "best"\nwind_level = "975"', "such as 10m"),
        (STUDY + 'prior = "best"\nsecond_wind_level = "975hPa"', "must differ"),
        (STUDY + 'prior = "best"\nbackground_ratio = 3', "takes no background_ratio"),
        (STUDY.replace("2021-01-14", "2019-01-01") + 'prior = "best"', "is before start"),
        (STUDY.replace("2021-01-14", "2021") + 'prior = "best"', "must be a date"),
        (STUDY.replace('region = "b"', 'region = "x"') + 'prior = "best"', "unknown region 'x'"),
        (STUDY.replace("wind_assigned", "mass_balance") + "background_ratio = 1", "greater than 1"),
        (STUDY.replace("wind_assigned", "guess"), "one of bayesian, mass_balance, wind_assigned"),
        ("id = ", "not TOML"),
    ):
        with pytest.raises(FiredampError, match=cause):
            db.load("studies", db.write("s.toml", text))
    assert db.column("SELECT study_id FROM api.study ORDER BY 1") == BOTH


def test_each_study_has_a_figure(db):
    db.cli("draw", "study", BOTH[0], db.folder / "figure.png")
    assert (db.folder / "figure.png").read_bytes().startswith(b"\x89PNG")
    title = figure(db.connection, BOTH[1]).get_suptitle()
    assert "SIMULATED" in title
    assert f"{estimate(db)['emission_t_yr'] / 1000:,.0f} ±" in title
