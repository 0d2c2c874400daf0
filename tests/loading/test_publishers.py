"""Publishers' files: matching, precedence and what is never counted twice."""

import itertools

import pandas as pd
import pytest
from pytest import approx

from firedamp.demo.parts.us_coal import FOLDER
from firedamp.readers.faults import FileRefused
from support.publishers import CROSSWALK, EIA, GHGRP, IMEO, MSHA, SPREADSHEETML, TRACKER, VENTS, layer

REGIONS = """
    region_id,name,kind,parent_id,aliases
    USA,United States,country,,
    N,North,basin,USA,Pennsylvania (Anthracite)|Pennsylvania (Bituminous)|West Virginia (Northern)
    S,South,basin,USA,Alabama|West Virginia (Southern)
"""
OWN = "facility_id,name,sector,msha_id,depth_m\nalder,Our Alder,coal_underground,100001,"
REPORTED = """SELECT msha_id, emission_t FROM api.inventory_facility JOIN api.facility USING (facility_id)
              WHERE method = 'best' AND source_method = 'reported'"""


def pairs(db, query):
    return dict(db.execute(query).fetchall())


def test_the_order_of_loading_makes_no_difference(db):
    steps = {
        "eia": [("facilities", EIA), ("activity", EIA)],
        "tracker": [("activity", TRACKER), ("facilities", TRACKER)],
        "links": [("reported", GHGRP), ("crosswalk", CROSSWALK), ("regions", REGIONS)],
        "own": [("facilities", OWN)],
    }
    for order in list(itertools.permutations(steps))[::7]:
        with db.connection.transaction(force_rollback=True):
            for step in order:
                for kind, text in steps[step]:
                    db.load(kind, text, file_name=f"{step}.csv")
            db.execute("SET CONSTRAINTS ALL IMMEDIATE")
            before = db.contents("input")
            for step in order:
                for kind, text in steps[step]:
                    assert db.load(kind, text, file_name=f"{step}.csv").changed == 0, (order, step, kind)
            assert [len(rows) for rows in db.contents("input").values()] == [len(rows) for rows in before.values()]
            stored = "SELECT msha_id, gem_id, name, sector, depth_m, state FROM input.facility WHERE msha_id > ''"
            assert sorted(db.execute(stored).fetchall()) == [
                ("0100001", "M1", "Our Alder", "coal_underground", 450, "Alabama"),
                ("3600007", "M7", "Elm", "coal_underground", None, "Pennsylvania"),
                ("4100003", None, "Cedar", "coal_surface", None, "Texas"),
                ("4600002", "M2", "Birch Mine", "coal_underground", 250, "West Virginia (Northern)"),
            ], order
            assert db.value("SELECT count(*) FROM input.facility") == 6
            assert db.column("SELECT value FROM input.activity WHERE facility_id = 'alder'") == [300_000]


def test_a_state_finds_its_basin_even_among_regions_loaded_later(db):
    db.load("facilities", TRACKER)
    db.build()
    db.load("regions", REGIONS)
    db.build()
    places = "SELECT name, region_id FROM api.facility"
    assert pairs(db, places) == {"Alder Mine": "S", "Birch Mine": "USA", "Elm": "N", "Dąb": "PL", "Jodła": "PL"}
    assert db.problems("state_in_several_basins") == ["M2"]
    db.execute("UPDATE input.region SET geom = ST_Multi(ST_MakeEnvelope(-81, 39, -80, 40, 4326)) WHERE name = 'North'")
    db.load("activity", EIA)
    db.build()
    assert (pairs(db, places)["Birch Mine"], pairs(db, places)["Cedar"]) == ("N", "USA")
    surface = "SELECT outside_basins_t FROM api.inventory_national WHERE (sector, method) = ('coal_surface', 'best')"
    assert db.value(surface) == approx(5000 * 0.90718474 * 1.2 * 0.67 / 1000)


def test_an_edit_outlasts_a_reload_and_a_blank_erases_nothing(db):
    db.load("facilities", OWN, file_name="own.csv")
    db.load("facilities", TRACKER)
    db.execute("UPDATE input.facility SET depth_m = 260 WHERE gem_id = 'M2'")
    db.load("facilities", TRACKER.replace(",900,", ",950,").replace(",800,", ",-,"), replace=True)
    for name in ("Renamed", "Renamed again"):
        db.load("facilities", OWN.replace("Our Alder", name), file_name="own.csv", replace=True)
    depths = pairs(db, "SELECT gem_id, depth_m FROM input.facility")
    assert depths == {"M1": 450, "M2": 260, "M5": 800, "M6": 950, "M7": None}


def test_the_trackers_production_and_what_is_assumed_of_it(db):
    figures = "SELECT facility_id, (period, value::text, source)::text FROM input.activity WHERE period = '{}'"
    counts = db.load("activity", TRACKER)
    assert any("latitude" in note and "144" in note for note in counts.notes)
    assert pairs(db, figures.format(2019)) == {"0100001": "(2019,0.5,tracker)", "M5": "(2019,2.125,tracker_assumed)"}
    db.load("activity", TRACKER, year=2020)
    assert pairs(db, figures.format(2020))["M6"] == "(2020,3,tracker_assumed)"
    db.build()
    assert db.problems("production_assumed") == ["PL", "PL", "US"]


def test_a_report_of_two_mines_counts_once_and_an_unmatched_one_is_kept(db):
    db.load("activity", EIA)
    db.load("reported", GHGRP)
    db.build()
    assert (pairs(db, REPORTED), db.problems("report_without_mine")) == ({}, ["1000001", "1000002"])
    db.load("crosswalk", CROSSWALK)
    db.build()
    assert pairs(db, REPORTED) == {"0100001": 3000, "4600002": 1000}
    assert (db.problems("report_of_several_mines"), db.problems("report_without_mine")) == (["1000001"], ["1000002"])
    assert pairs(db, "SELECT ghgrp_id, emission_t FROM api.ghgrp_report") == {"1000001": 4000, "1000002": 100}
    db.load("reported", "facility_id,period,component,value,unit\n100001,2019,total,3900,t", file_name="own.csv")
    db.build()
    assert pairs(db, REPORTED) == {"0100001": 3900, "4600002": 100}
    db.assert_equals_build_from_nothing()


def test_the_warming_potential_is_the_one_that_the_workbook_states(db):
    methane = "SELECT emission_t FROM api.ghgrp_report WHERE ghgrp_id = '1000002' AND year = %s"
    db.load("reported", GHGRP.replace("AR4", "AR5"))
    assert db.value(methane, 2019) == approx(2500 / 28)
    untitled = "\n".join(GHGRP.splitlines()[3:])
    with pytest.raises(FileRefused, match=r"(?s)--year.*--gwp"):
        db.load("reported", untitled)
    with pytest.raises(FileRefused, match="title states"):
        db.load("reported", GHGRP, gwp=28)
    db.load("reported", untitled, year=2011, gwp=21)
    assert db.value(methane, 2011) == approx(2500 / 21)


def test_mshas_quarters_sum_their_subunits_and_leave_out_other_industries(db):
    db.load("activity", MSHA)
    stored = "SELECT name, sector, state, period, value, unit FROM input.facility "
    stored += "LEFT JOIN input.activity USING (facility_id)"
    assert db.execute(stored).fetchall() == [
        ("Alder, No. 1", "coal_underground", "Alabama", "2019Q4", 750, "short_ton")
    ]
    assert db.value("SELECT coal_basis FROM input.activity") == "saleable"


def test_spreadsheetml_with_skipped_cells(db):
    db.load("activity", SPREADSHEETML, file_name="coal.xls")
    assert db.execute("SELECT facility_id, value, file_row FROM input.activity").fetchall() == [("0100001", 1.234, 5)]


def test_a_publishers_file_loaded_as_the_wrong_kind(db):
    with pytest.raises(FileRefused, match="EIA's coal production file; load it as facilities or activity"):
        db.load("reported", EIA)


def test_three_providers_of_one_plume(field):
    db = field.db
    field.mine("m", shafts=1)
    mapper = {
        "datetime": "2024-05-01T12:00:00+00",
        "gas": "CH4",
        "provider": "NASA-JPL EMIT",
        "wind_speed_avg_auto": 3.5,
    }
    counts = db.load(
        "plumes",
        layer(
            (10, 50, {**mapper, "plume_id": "emi20240501t120000p1-A", "emission_auto": 1000.125}),
            (10, 50, {**mapper, "plume_id": "emi20240501t120000p1-B", "emission_auto": 9e5, "gas": "CO2"}),
            (20, 30, {**mapper, "plume_id": "emi20240501t120000p1-C", "emission_auto": 70}),
        ),
    )
    assert (counts.added, counts.notes[-1]) == (2, "CO2 plumes left out: 1.")
    db.load("plumes", IMEO)
    nasa = {"UTC Time Observed": "2024-05-01T12:00:00Z", "Scene FIDs": ["emit20240501t120000", "emit20240501t120012"]}
    rate = "Emissions Rate Estimate (kg/hr)"
    db.load(
        "plumes",
        layer((10, 50, {**nasa, "Plume ID": "n1", rate: 2000.5}), (0, 0, {**nasa, "Plume ID": "n2", rate: "NA"})),
    )
    db.build()
    assert db.value("SELECT rate_kg_h FROM api.facility_emission") == 1000.125
    kept = "SELECT provider, scene_id, rate_kg_h, wind_speed_m_s, wind_from_deg FROM api.plume "
    kept += "WHERE unit_id > '' ORDER BY 1"
    assert db.execute(kept).fetchall() == [
        ("Carbon Mapper", "emi20240501t120000p1", 1000.125, 3.5, None),
        ("NASA EMIT", "emit20240501t120000", 2000.5, None, None),
        ("UNEP IMEO MARS", None, 3000, None, 270),
    ]
    twins = pairs(db, "SELECT plume_id, right(duplicate_of, 1) FROM api.plume_duplicate")
    assert (twins, db.problems("duplicate_plume")) == ({"n1": "A", "u1": "A", "u2": "C"}, ["n1", "u1", "u2"])


def test_carbon_mappers_export_of_the_demonstrations_flights_changes_no_figure(us):
    plumes = pd.read_csv(FOLDER / "plumes.csv").query("quality == 'pass'")
    theirs = {"observed_at": "datetime", "latitude": "plume_latitude", "longitude": "plume_longitude"}
    theirs |= {"rate_kg_h": "emission_auto", "uncertainty_kg_h": "emission_uncertainty_auto"}
    export = plumes.assign(plume_id=plumes["plume_id"] + "X").rename(columns=theirs)[["plume_id", *theirs.values()]]
    figures = "SELECT unit_id || period, rate_kg_h::real || ' ' || n_observations FROM api.unit_emission"
    before = pairs(us, figures)
    assert us.load("plumes", export.to_csv(index=False), file_name="export.csv").added == len(plumes)
    us.build()
    assert pairs(us, figures) == before
    assert len(us.problems("duplicate_plume")) == len(plumes)


def test_a_vent_that_is_already_on_record_is_not_added_again(field):
    db = field.db
    field.mine("m", shafts=1, gem_id="M1")

    db.load("units", VENTS)
    assert pairs(db, "SELECT unit_id, facility_id FROM api.unit") == {"m-s1": "m", "M1.P2": "m", "M2.P1": "M2"}
    field.unit("later", 10, 50.3005)
    assert db.problems("duplicate_unit") == ["M2.P1"]


def test_identifiers_that_lost_a_zero_find_their_rows(db):
    facilities = "facility_id,name,sector\n0042,A,other\n007,B,other\n7,C,other"
    db.load("facilities", facilities)
    assert db.load("facilities", facilities.replace("0042", "42.0")).unchanged == 3
    db.load("activity", "facility_id,period,quantity,value,unit\n42,2021,cod_load,1,t\n7,2021,cod_load,2,t")
    assert pairs(db, "SELECT facility_id, value FROM input.activity") == {"0042": 1, "7": 2}


def test_a_facility_of_the_users_is_not_taken_for_the_trackers_of_the_same_name(db):
    db.load("facilities", "facility_id,name,sector\nM5,Ours,coal_surface\n100001,Ours too,coal_surface")
    db.load("facilities", TRACKER)
    found = pairs(db, "SELECT gem_id, facility_id FROM input.facility")
    assert (found[None], found["M5"], found["M1"]) == ("M5", "tracker-M5", "100001")


def test_production_files_follow_the_precedence_of_fields_too(db):
    db.load("facilities", TRACKER)
    db.load("activity", EIA)
    alder = "SELECT name, sector FROM input.facility WHERE msha_id = '0100001'"
    assert db.execute(alder).fetchone() == ("Alder Mine", "coal_underground")
    before = db.contents("input"), db.contents("ledger")
    db.load("activity", EIA)
    assert (db.contents("input"), db.contents("ledger")) == before


@pytest.mark.parametrize("own_first", [True, False])
def test_a_withdrawn_figure_does_not_go_on_outranking_the_publishers(db, own_first):
    header = "facility_id,period,quantity,value,unit\n"
    db.load("facilities" if own_first else "activity", EIA)
    db.load("activity", header + "0100001,2019,coal_production,9,t", file_name="own.csv")
    db.load("activity", EIA)
    db.load("activity", header, file_name="own.csv", replace=True)
    figure = "SELECT value FROM input.activity WHERE facility_id = '0100001'"
    assert db.column(figure) == ([] if own_first else [300_000])
    db.load("activity", EIA)
    assert db.column(figure) == [300_000]


def test_a_crosswalk_loaded_second_sums_the_trackers_parts_and_names_what_it_discards(db):
    tracker = "GEM Mine ID,Country,Status,Production (Mtpa),Year of Production,Mine Type\n"
    tracker += "\n".join(f"M{n},United States,Operating,{n},2019,Underground" for n in (2, 3, 4, 5))
    db.load("activity", tracker, file_name="tracker.csv")
    db.load("activity", EIA)
    counts = db.load("crosswalk", "msha_id,gem_id\n9900001,M2\n9900001,M3\n9900001,M4\n100001,M5")
    assert db.column("SELECT value FROM input.activity WHERE source = 'tracker'") == [9]
    assert "source: activity M5 2019 coal_production." in counts.notes[-1]
    assert db.load("activity", tracker, file_name="tracker.csv").changed == 0


@pytest.mark.parametrize("years", [(2021, 2022), (2022, 2021)])
def test_a_mine_that_changes_type_is_named_and_stays_listed(db, years):
    def load(year, kind):
        text = f"{EIA.split(chr(10))[1].strip()}\n{year},9911111,Oak,Ohio,{kind},Mine only,1000"
        return db.load("activity", text, file_name=f"{year}.csv")

    for year in years:
        counts = load(year, {2021: "Underground", 2022: "Surface"}[year])
    assert any("9911111 (Oak)" in note for note in counts.notes)
    load(2023, "Surface")
    db.build()
    assert "coal_underground in 2021" in db.value("SELECT message FROM api.problem WHERE kind = 'mine_changed_type'")
    load(2021, "Surface")
    db.build()
    assert db.problems("mine_changed_type") == []


def test_reports_of_mixed_periods_lose_nothing_in_silence(db):
    db.load("facilities", "facility_id,name,sector\n" + "\n".join(f"{mine},M,coal_underground" for mine in "abc"))
    rows = ["a,2021Q1,total,100", "a,2021,gob_well,3650", *(f"a,2021Q{n},ventilation,100" for n in (2, 3, 4))]
    rows += ["b,2021,ventilation,400", *(f"b,2021Q{n},total,1000" for n in (1, 2, 3))]
    rows += ["c,2021,total,400", "c,2021,ventilation,400", *(f"c,2021Q{n},total,100" for n in (1, 2, 3, 4))]
    db.load("reported", "facility_id,period,component,value,unit\n" + "\n".join(f"{row},t" for row in rows))
    db.build()
    reported = pairs(db, "SELECT facility_id, emission_t FROM api.inventory_facility WHERE method = 'reported'")
    assert reported == approx({"a": 400 + 2750, "b": 400, "c": 400})
    assert db.problems("report_contradicted") == ["b"]
