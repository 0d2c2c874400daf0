"""The publishers' real files, untouched."""

import pytest
from pytest import approx

from firedamp.demo.parts.us_coal import FOLDER
from support.database import public_file

TRACKER = "coal/Global-Coal-Mine-Tracker-April-2024.xlsx"
SHORT_TON_T = 0.90718474
PRODUCTION = """SELECT sum(value_t) FROM api.activity JOIN api.facility USING (facility_id)
                WHERE year = %s AND country_id = 'US' AND sector LIKE %s"""


def load_all(db, steps):
    for kind, source in steps:
        db.load(kind, FOLDER / f"{kind}.csv" if source == "demo" else public_file(source))
    db.build()


@pytest.mark.parametrize(
    "steps",
    [
        [
            *((kind, "demo") for kind in ("regions", "factors", "facilities", "units", "plumes", "overpasses")),
            ("facilities", "coal/coalpublic2021.csv"),
            ("activity", "coal/coalpublic2021.csv"),
            ("facilities", TRACKER),
            ("activity", TRACKER),
            ("crosswalk", "coal/ghgrp_to_msha.csv"),
            ("reported", "coal/ghgp_data_2021.xlsx"),
        ],
        [
            ("reported", "coal/ghgp_data_2021.xlsx"),
            ("facilities", TRACKER),
            ("activity", "coal/coalpublic2021.xls"),
            ("facilities", "coal/coalpublic2021.xls"),
            ("crosswalk", "coal/ghgrp_to_msha.csv"),
            *((kind, "demo") for kind in ("regions", "factors", "facilities", "units", "plumes", "overpasses")),
        ],
    ],
    ids=["demonstration first", "demonstration last"],
)
def test_the_united_states_in_2021_mine_by_mine(db, steps):
    load_all(db, steps)
    assert db.value(PRODUCTION, 2021, "coal_underground") / SHORT_TON_T == approx(220_597_113, abs=0.5)
    assert db.value(PRODUCTION, 2021, "%") / SHORT_TON_T == approx(577_431_278, abs=0.5)
    assert db.row("SELECT facility_id, depth_m, gem_id, basin_id FROM api.facility WHERE msha_id = '3607230'") == {
        "facility_id": "bailey",
        "depth_m": 304,
        "gem_id": "M0988",
        "basin_id": "NAPP",
    }
    linked_t = db.value("SELECT sum(emission_t) FROM api.inventory_facility WHERE method = 'reported'")
    listed_t = db.value("SELECT sum(emission_t) FROM api.ghgrp_report WHERE facility_ids = '{}'")
    assert linked_t + listed_t == approx(1_173_004, rel=0.002)  # That sum holds a little CO2.
    national = "SELECT sum(emission_t) FROM api.inventory_national WHERE method = 'reported'"
    assert db.value(national) == approx(1_171_492, abs=1)
    assert db.problems("report_without_mine") == ["1005297"]
    assert db.problems("report_of_several_mines") == ["1009948", "1010040"]
    assert db.problems("one_mine_several_facilities") == db.problems("production_outside_census") == []
    best = "SELECT sum(emission_t) FROM api.inventory_facility WHERE (method, source_method) = ('best', 'reported')"
    assert db.value(best) == approx(linked_t)
    ratios = dict(db.execute("SELECT method, ratio_to_reported FROM api.comparison WHERE region_id = 'US'").fetchall())
    assert min(ratios["ipcc_tier1"], ratios["mc2m"]) > 1.5 > ratios["gas_content"]


def test_eias_production_alone_corrects_the_trackers_types_and_states(db):
    load_all(db, [("regions", "demo"), ("facilities", TRACKER), ("activity", "coal/coalpublic2021.csv")])
    assert db.value(PRODUCTION, 2021, "coal_underground") / SHORT_TON_T == approx(220_597_113, abs=0.5)
    assert (
        db.value(
            "SELECT count(*) FROM input.facility JOIN input.activity USING (facility_id) WHERE state = 'West Virginia'"
        )
        == 0
    )


def test_eia_over_the_demonstration_counts_nothing_twice(us):
    tier1 = """SELECT emission_t FROM api.inventory_national
               WHERE (year, sector, method) = (2021, 'coal_underground', 'ipcc_tier1')"""
    before_t = us.value(tier1)
    counts = us.load("activity", public_file("coal/coalpublic2021.csv"))
    assert not any("counted twice" in note for note in counts.notes)
    us.build()
    assert us.value(PRODUCTION, 2021, "coal_underground") / SHORT_TON_T == approx(220_597_113, abs=0.5)
    assert (us.value(tier1), us.value("SELECT max(remainder) FROM api.statistic")) == (approx(before_t), 0)
    assert us.problems("facilities_exceed_statistic") == []


def test_own_production_beside_a_census_is_not_counted_twice_in_silence(us):
    us.load("facilities", "facility_id,name,sector,region_id\nrest,All others,coal_underground,ILL")
    us.load("activity", "facility_id,period,quantity,value,unit\nrest,2021,coal_production,50,Mt")
    assert any("counted twice" in note for note in us.load("activity", public_file("coal/coalpublic2021.csv")).notes)
    assert us.problems("production_outside_census") == ["rest"]


def test_the_tracker_alone_gives_every_country_an_inventory(db):
    db.execute("UPDATE input.parameter SET value = 1.6 WHERE name = 'mc2m_coefficient'")
    db.load("facilities", public_file(TRACKER))
    db.load("activity", public_file(TRACKER), year=2023)
    db.load("units", public_file("coal/coal-mine-boundaries-methane.geojson"))
    db.build()
    mc2m = """SELECT emission_t FROM api.inventory_facility JOIN api.facility USING (facility_id)
              WHERE gem_id = %s AND method = 'mc2m'"""
    for gem_id, million_m3 in (("M0988", 178.2), ("M0998", 83.4), ("M1021", 111.9)):  # The tracker's own estimates.
        assert db.value(mc2m, gem_id) == approx(million_m3 * 670, rel=0.02)
    producing = "SELECT DISTINCT country_id FROM api.activity JOIN api.facility USING (facility_id)"
    countries = "SELECT DISTINCT region_id FROM api.inventory_national WHERE method = %s"
    assert set(db.column(countries, "ipcc_tier1")) == set(db.column(producing))
    assert len(db.column(producing)) == 66  # Madagascar has only a proposal.
    with_a_curve = producing + " WHERE coal_rank IS DISTINCT FROM 'lignite' AND depth_m IS NOT NULL"
    assert set(db.column(countries, "mc2m")) >= set(db.column(with_a_curve))
    assert db.problems("facility_without_country") == db.problems("unit_without_facility") == []
    assert dict(db.execute("SELECT kind, count(*) FROM api.unit GROUP BY 1").fetchall()) == {
        "ventilation_shaft": 603,
        "gob_well": 478,
    }


def test_eias_map_gives_places_and_production(db):
    load_all(db, [(kind, "coal/CoalMines_US_EIA/CoalMines_US_EIA.shp") for kind in ("facilities", "activity")])
    assert db.value("SELECT count(geom) FROM api.facility") == 560
    assert db.value("SELECT latitude FROM api.facility WHERE msha_id = '1519702'") == approx(36.803611)
    assert db.value(PRODUCTION, 2023, "%") / SHORT_TON_T == approx(360_023_736 + 217_930_281)


@pytest.mark.parametrize(
    ("name", "n_plumes", "n_rates", "n_winds"),
    [
        ("carbonmapper_plumes_permian_2025.csv", 992, 894, 992),
        ("unep_methanedata_detected_plumes_2024.csv", 6870, 6869, 5661),
        ("emit_v001_plume_outlines_subset.geojson", 9, 0, 0),
    ],
)
def test_plume_lists(db, name, n_plumes, n_rates, n_winds):
    db.load("plumes", public_file(f"plumes/{name}"))
    counts = "SELECT count(provider), count(rate_kg_h), count(wind_from_deg) FROM api.plume"
    assert db.execute(counts).fetchone() == (n_plumes, n_rates, n_winds)
    assert db.load("plumes", public_file(f"plumes/{name}")).unchanged == n_plumes
