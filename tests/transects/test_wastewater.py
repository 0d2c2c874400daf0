"""The wastewater sector, on cases that can be done on paper."""

import numpy as np
import pytest

from support.plants import Plant, road_drive


def plant(field, name, cod_t, region_id="X", n_units=0, **tonnes):
    field.mine(name, sector="wastewater", region_id=region_id)
    for number in range(n_units):
        field.unit(f"{name}{number}", 10 + len(field._places) / 100, 50, "point", name)
    for quantity, value in {"cod_load": cod_t, **tonnes}.items():
        field.insert("activity", facility_id=name, period="2021", quantity=quantity, value=value, unit="t")


def test_the_ipcc_equation(db, field):
    db.load("factors", "region_id,factor,value,unit\nX,wastewater,0.0046,t/t\nB,wastewater,10,kg/t")
    plant(field, "full", 60_000, dry_sludge=100_000, recovered_methane=30)
    plant(field, "bare", 10_000)
    plant(field, "inner", 1000, "B1")
    plant(field, "negative", 1000, recovered_methane=50)
    plant(field, "nowhere", 1000, None)
    db.build()
    figures = {name: field.figure(name, "ipcc_tier1") for name in ("full", "bare", "inner")}
    assert [figure["emission_t"] for figure in figures.values()] == pytest.approx([200, 46, 10])
    # The factor's error is that of the gas generated, 230 t, and not of the 200 t that recovery leaves.
    shared = "SELECT sum(errors_t[1]) FROM api.inventory_component WHERE method = 'best' AND facility_id = 'full'"
    assert db.value(shared) == pytest.approx(0.6 * 230)
    assert figures["full"]["sigma_t"] / 230 == pytest.approx(figures["bare"]["sigma_t"] / 46)
    assert "no dry sludge" in figures["bare"]["basis"]
    assert (field.figure("negative", "best"), db.problems("negative_wastewater_balance")) == (None, ["negative"])
    assert (field.figure("nowhere", "best"), db.problems("no_wastewater_factor")) == (None, ["nowhere"])
    total = field.total("X", "best", sector="wastewater")
    assert (total["emission_t"], total["recovered_t"]) == pytest.approx((256, 30))
    assert total["n_missing"] == 1
    explained = "SELECT DISTINCT id, file_name FROM api.explain('B', 2021, 'ipcc_tier1') WHERE level = 'factor'"
    assert db.row(explained) == {"id": "wastewater:B", "file_name": "factors.csv"}


def test_a_measured_factor_for_plants_in_no_basin_and_its_ratio_to_tier_1(db, field):
    db.load("factors", "region_id,factor,value,unit\nX,wastewater,0.0046,t/t")
    plant(field, "seen", 10_000, n_units=2)
    plant(field, "half", 20_000, n_units=2)
    plant(field, "elsewhere", 10_000, "B")
    for unit, rate_kg_h in (("seen0", 6), ("seen1", 4), ("half0", 1)):
        field.plume(unit, rate_kg_h, 1)
    db.build()
    factor = db.row("SELECT region_id, sector, component, ef_kg_t, n_facilities FROM api.emission_factor")
    assert list(factor.values()) == ["X", "wastewater", "total", pytest.approx(8.76), 1]
    assert field.figure("half", "measured")["emission_t"] == pytest.approx(175.2)
    # Its own partial survey says 17.5 t, and the default 92 t.
    assert 17.5 < field.figure("half", "best")["emission_t"] < 92
    assert db.problems("incomplete_survey") == ["half"]
    assert (field.figure("elsewhere", "measured"), db.problems("no_measured_factor")) == (None, ["B"])
    ratios = "SELECT ratio_to_tier1, surveyed_ratio_to_tier1 FROM api.plant_comparison ORDER BY facility_id"
    ratio = pytest.approx(8.76 / 4.6)
    assert db.execute(ratios).fetchall() == [(None, None), (ratio, None), (ratio, ratio)]


def test_a_plant_changes_no_coal_figure(us):
    coal = "SELECT * FROM api.{} WHERE sector <> 'wastewater' ORDER BY 1, 2, 3, 4"
    views = ("inventory_facility", "inventory_basin", "inventory_national", "emission_factor")
    before = [us.rows(coal.format(view)) for view in views]
    basin = us.value("SELECT min(region_id) FROM api.emission_factor")
    us.load("facilities", f"facility_id,name,sector,region_id\nw,w,wastewater,{basin}")
    us.load("units", "unit_id,kind,facility_id,latitude,longitude\nw,point,w,10,10")
    us.load("activity", "facility_id,period,quantity,value,unit\nw,2021,cod_load,9,kt")
    us.load("plumes", "plume_id,observed_at,latitude,longitude,rate_kg_h\nw,2021-05-01T00:00Z,10,10,9")
    us.build()
    assert us.value("SELECT count(*) FROM api.emission_factor WHERE sector = 'wastewater'") == 1
    assert [us.rows(coal.format(view)) for view in views] == before


def test_the_papers_seasons_follow_from_its_days(db):
    days = {
        **{"06-01": (61.85, 20.41), "06-29": (74.92, 35.21), "07-11": (69.58, 32.70), "12-13": (49.19, 21.15)},
        **{"12-14": (43.29, 27.28), "12-20": (49.99, 25.00), "12-21": (48.17, 17.34), "12-22": (48.15, 21.67)},
    }
    for day, (rate_kg_h, sigma_kg_h) in days.items():
        db.execute(
            """INSERT INTO result.transect (transect_id, facility_id, observed_at, rate_kg_h, sigma_kg_h, n_units,
                   n_constrained, geom)
               VALUES (%s, 'P', %s, %s, %s, 13, 13, 'SRID=4326;MULTILINESTRING((120 30, 121 30))')""",
            *(day, f"2023-{day} 04:00Z", rate_kg_h, sigma_kg_h),
        )
    # The paper takes the days' errors as independent.
    db.execute("UPDATE input.parameter SET value = 0 WHERE name = 'transect_wind_relative_sigma'")
    summer, winter = db.rows("SELECT * FROM api.transect_season ORDER BY season")
    assert (summer["rate_kg_h"], summer["sigma_kg_h"]) == pytest.approx((68.78, 17.40), abs=0.005)
    assert (winter["season"], winter["year"], winter["n_days"]) == ("winter", 2023, 5)
    assert winter["rate_kg_h"] == pytest.approx(47.76, abs=0.005)


def test_a_quarter_keeps_the_smaller_error_of_sources_in_line(db):
    places_m = {"a": (0, 0), "b": (1, -8)}
    site = Plant(db, places_m)
    first = site.survey("t1", road_drive(list(places_m.values()), [8, 8]))
    assert db.problems("units_inseparable") == ["a", "b"]
    quadrature = db.value("SELECT sqrt(sum(sigma_kg_h ^ 2)) FROM api.estimate WHERE 'inseparable' = ANY(flags)")
    assert db.value("SELECT sigma_kg_h FROM api.facility_emission") == pytest.approx(first["sigma_kg_h"])
    assert first["sigma_kg_h"] < 0.8 * quadrature

    same_day = site.survey("t2", road_drive(list(places_m.values()), [8, 8], seed=1), "2021-06-29 09:00Z")
    next_day = site.survey("t3", road_drive(list(places_m.values()), [8, 8], seed=2), "2021-06-30 04:00Z")
    # A tenth of each rate is the error of the plume's speed, which all drives share.
    rates, sigmas = (np.array([it[name] for it in (first, same_day, next_day)]) for name in ("rate_kg_h", "sigma_kg_h"))
    weights = np.array([0.25, 0.25, 0.5])
    expected = np.sqrt(weights**2 @ (sigmas**2 - (0.1 * rates) ** 2) + (0.1 * weights @ rates) ** 2)
    for view in ("facility_emission", "transect_season"):
        assert db.value(f"SELECT sigma_kg_h FROM api.{view}") == pytest.approx(expected)
