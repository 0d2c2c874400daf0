"""Publishers' files under their present headers. All figures are invented."""

import json

import pytest
from pytest import approx

from firedamp.readers.faults import FileRefused
from support.publishers import EIA
from support.tables import load_with

REPORTED = "Reported Coal Mine Methane Emissions"


@pytest.fixture
def load(db):
    return lambda kind, text, options="", name="theirs.csv": load_with(db, kind, db.write(name, text), options)


def test_the_trackers_reports_in_methane_and_by_fiscal_year(db, load):
    text = f"""
        GEM Mine ID,Country / Area,Production (Mtpa),Mine Type,{{}},Year of {REPORTED}
        M1,Poland,2,Underground,18.5,2024
        M2,Australia,5,Surface,36.5,2022-23
        M3,Chile,1,Surface,2,2022-23
    """
    with pytest.raises(FileRefused, match="no column of reported emissions"):
        load("reported", text.format("Methane"), "--gwp 1")
    for unit, options in (("CH4", ""), ("per year", "--gwp 28")):
        load("reported", text.format(f"{REPORTED} (thousand tonnes {unit})"), options)
        by_year = "SELECT facility_id || ' ' || left(period, 4), sum(value) FROM input.reported GROUP BY 1"
        assert dict(db.execute(by_year)) == approx({"M1 2024": 18.5, "M2 2022": 18.4, "M2 2023": 18.1})
    assert len(db.problems("tracker_report_left_out")) == 1


def test_emits_second_version_names_its_scene_as_the_first_did(db, load):
    properties = {"Plume ID": "CH4_PlumeComplex-9", "UTC Time Observed": "2025-02-03T04:05:06Z"}
    properties["DAAC Scene Names"] = [f"EMIT_L2B_CH4ENH_V002_20250203T0405{second}_2503403_001" for second in (10, 22)]
    point = {"type": "Feature", "geometry": {"type": "Point", "coordinates": [54, 39]}, "properties": properties}
    load("plumes", json.dumps({"type": "FeatureCollection", "features": [point]}), name="plume.json")
    assert db.value("SELECT scene_id FROM input.plume") == "emit20250203t040510"


def test_the_eeas_stages_give_the_treatment(db, load):
    treatments = {"1,0,0,0": "primary_only", "0,0,0,0": "untreated", "1,1,0,0": "aerobic", ",1,,": "aerobic"}
    treatments |= {"1,1,0,1": "aerobic_tertiary", "0,1,1,0": "aerobic_tertiary", "1,,0,0": None, ",,,": None}
    text = "uwwState,rptMStateKey,uwwCode,uwwName,uwwCollectingSystem,uwwLatitude,uwwLongitude,"
    text += "uwwPrimaryTreatment,uwwSecondaryTreatment,uwwNRemoval,uwwPRemoval"
    text += "".join(f"\n1,SE,P{number},P,ISCON,59,18,{stages}" for number, stages in enumerate(treatments))
    load("facilities", text, "--recipe eu-wastewater-plants")
    assert db.column("SELECT treatment FROM input.facility ORDER BY facility_id") == list(treatments.values())


def test_eias_coal_is_saleable_and_a_figure_that_replaces_it_is_not(db, load):
    bases = "SELECT DISTINCT source, coal_basis FROM input.activity ORDER BY 1"
    load("activity", EIA, "--set coal_basis=raw")
    assert db.execute(bases).fetchall() == [("eia", "raw")]
    load("activity", EIA)
    db.build()
    assert db.problems("saleable_coal") == ["US"]
    mined = "SELECT sum(value_t) FROM api.activity WHERE facility_id = '4600002'"
    saleable_t = db.value(mined)
    db.load("factors", "region_id,factor,value,unit\nUS,washing_loss,25,%")
    db.build()
    assert db.value(mined) == approx(saleable_t / 0.75)
    db.load("activity", "facility_id,period,quantity,value,unit\n4600002,2019,coal_production,1,Mt")
    load("activity", EIA)
    assert db.execute(bases).fetchall() == [("eia", "saleable"), ("own", None)]
