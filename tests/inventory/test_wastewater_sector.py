"""The wastewater sector, on the IPCC's worked examples and on cases that can be done on paper."""

import pytest


def plant(field, name, cod_t, region_id="X", n_units=0, **tonnes):
    field.mine(name, sector="wastewater", region_id=region_id)
    for number in range(n_units):
        field.unit(f"{name}{number}", 10 + len(field._places) / 100, 50, "point", name)
    for quantity, value in {"cod_load": cod_t, **tonnes}.items():
        field.insert("activity", facility_id=name, period="2021", quantity=quantity, value=value, unit="t")


def test_the_ipcc_equation(db, field):
    db.load("factors", "region_id,factor,value,unit\nX,wastewater,0.0046,t/t\nB,wastewater,10,kg/t")
    plant(field, "full", 60_000, dry_sludge=10_000 / 1.92, recovered_methane=30)
    plant(field, "bare", 10_000)
    plant(field, "inner", 1000, "B1")
    plant(field, "negative", 1000, recovered_methane=50)
    plant(field, "nowhere", 1000, None)
    db.build()
    figures = {name: field.figure(name, "ipcc_tier1") for name in ("full", "bare", "inner")}
    assert [figure["emission_t"] for figure in figures.values()] == pytest.approx([200, 46, 10])
    # The factor's error is that of the gas generated, 230 t, and not of the 200 t that recovery leaves.
    shared = "SELECT sum(errors_t[1]) FROM api.inventory_component WHERE method = 'best' AND facility_id = 'full'"
    shared += " AND in_sector"
    assert db.value(shared) == pytest.approx(0.6 * 230)
    assert figures["full"]["sigma_t"] / 230 == pytest.approx(figures["bare"]["sigma_t"] / 46)
    assert "no dry sludge" in figures["bare"]["basis"]
    # More gas than the plant can make is its digester's.
    assert field.figure("negative", "best")["emission_t"] == pytest.approx(4.6)
    assert field.figure("nowhere", "best")["emission_t"] == pytest.approx(7.5)
    total = field.total("X", "best", sector="wastewater")
    assert (total["emission_t"], total["recovered_t"]) == pytest.approx((260.6, 30))
    assert total["n_missing"] == 0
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


@pytest.mark.parametrize("load", ["bod_load,10000", "cod_load,24000"])
def test_a_plant_and_its_effluent_by_the_2019_refinement(country, load):
    country.facilities("w,wastewater,X")
    country.activity(f"w,2021,{load},t", "w,2021,dry_sludge,6000,t")
    domestic = country.categories()["5.D.1"]
    assert (country.total("best")["emission_t"], domestic["emission_t"]) == pytest.approx((93.6, 93.6 + 102))
    # Nothing says whom the plant does not serve.
    assert (domestic["partial"], country.db.problems("no_activity")) == (True, [])


def test_treatments_and_industry_are_kept_apart(country):
    plants = {
        "anaerobic_reactor,": 480 - 100,
        "shallow_lagoon,": 120 - 100,
        "deep_lagoon,true": 480 - 100,
        "aerobic_with_digester,": (1000 - 200) * 0.018 + 0.4,
    }
    country.facilities(
        *(f"p{n},wastewater,X,{it}" for n, it in enumerate([*plants, "aerobic,true"])), more="treatment,industrial"
    )
    country.activity(*(f"p{n},2021,{it},t" for n in range(5) for it in ("bod_load,1000", "dry_sludge,200")))
    country.activity(*(f"p{n},2021,{it},t" for n in range(4) for it in ("recovered_methane,60", "flared_methane,40")))
    tonnes = country.tonnes()
    figures = country.db.column(
        "SELECT emission_t FROM api.inventory_facility WHERE method = 'best' ORDER BY facility_id"
    )
    assert figures == pytest.approx([*plants.values(), 0])
    assert (tonnes["5.D.1"], tonnes["5.D.2"]) == pytest.approx((380 + 20 + 14.8 + 3 * 10.2, 380 + 2 * 10.2))


def test_people_whom_no_plant_serves(country):
    country.facilities("w,wastewater,B")
    country.activity("w,2021,bod_load,12500,t")
    country.statistics("X,wastewater,2021,population,1000000,people")
    plant_t = 12_500 * (0.018 + 0.15 * 0.068)
    assert country.tonnes()["5.D.1"] == pytest.approx(plant_t)
    assert country.db.problems("population_not_estimated") == ["X"]

    country.factors("X,bod_per_person,60,g/day,")
    shares = ("2020,septic_tank,0.4", "2020,discharge,0.6", "2022,septic_tank,0.6", "2022,stagnant_sewer,0.4")
    country.load("pathways", "region_id,period,pathway,share", *(f"X,{row}" for row in shares))
    # The population makes 21,900 t, and a fifth of the plant's load is industry's.
    unserved_t = 11_900 * (0.5 * (0.75 * 0.3 + 0.375 * 0.068) + 0.3 * 0.068 + 0.2 * 1.25 * 0.3)
    domestic = country.categories()["5.D.1"]
    assert (domestic["emission_t"], domestic["partial"]) == (pytest.approx(plant_t + unserved_t), False)
    assert country.total("best")["emission_t"] == pytest.approx(225)

    country.statistics("X,wastewater,2021,population,1000,people")
    assert country.tonnes()["5.D.1"] == pytest.approx(plant_t)
    assert country.db.problems("facilities_exceed_statistic") == ["X"]


def test_national_sludge_comes_off_the_aerobic_pathways_and_their_gas_does_not(country):
    country.statistics("X,wastewater,2021,population,1000000,people", "X,wastewater,2021,dry_sludge,15000,t")
    country.factors("X,bod_per_person,60,g/day,")
    country.load("pathways", "region_id,period,pathway,share", "X,2021,aerobic,1")
    assert country.tonnes()["5.D.1"] == pytest.approx((27_375 - 12_000) * 0.018 + 21_900 * 0.15 * 0.068)
    country.statistics("X,wastewater,2021,recovered_methane,1000,t")
    assert country.tonnes()["5.D.1"] == pytest.approx((27_375 - 15_000) * 0.018 + 30 + 21_900 * 0.15 * 0.068)
