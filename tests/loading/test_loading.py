"""Files load whole or not at all, and merge by key."""

import geopandas
import openpyxl
import pandas as pd
import pytest
from pytest import approx

from firedamp.demo.parts.us_coal import FOLDER
from firedamp.readers.faults import FileRefused
from support.database import Database

PLUMES = "plume_id,observed_at,latitude,longitude,rate_kg_h\n"
AT = "2021-05-01T12:00:00Z"


def faults_of(db, kind, text, **options):
    before = db.contents("input"), db.contents("ledger")
    with pytest.raises(FileRefused) as refused:
        db.load(kind, text, **options)
    assert (db.contents("input"), db.contents("ledger")) == before
    assert f"{kind}.csv" in str(refused.value)
    return {(fault.row, fault.column): fault.cause for fault in refused.value.faults}


def test_all_faults_come_at_once(us):
    faults = faults_of(
        us,
        "units",
        """
        unit_id,kind,latitude,longitude,facility_id
        good,gob_well,40,-80,bailey
        a,gob_well,266,-80,bailey
        b,chimney,40,west,bailey
        good,gob_well,40,-80,harvey
        c,gob_well,40,-80,no-such-mine
        ,gob_well,40,-80,bailey
        """,
    )
    assert set(faults) == {
        (3, "latitude"),
        (4, "kind"),
        (4, "longitude"),
        (5, "facility_id"),
        (6, "facility_id"),
        (7, "unit_id"),
    }
    assert "266" in faults[3, "latitude"]
    assert "twice with different values" in faults[5, "facility_id"]
    assert "no-such-mine" in faults[6, "facility_id"]


def test_bad_activity(us):
    faults = faults_of(
        us,
        "activity",
        """
        facility_id,period,quantity,value,unit
        bailey,2018,coal_production,-5,t
        bailey,2017,coal_production,5,barrel
        bailey,2016Q5,coal_production,NaN,t
        bailey,2015,coal_production,1e999,mt
        """,
    )
    assert set(faults) == {(2, "value"), (3, "unit"), (4, "period"), (4, "value"), (5, "value"), (5, "unit")}
    assert "negative" in faults[2, "value"]


def test_a_missing_column_does_not_hide_other_faults(db):
    faults = faults_of(db, "plumes", "plume_id,latitude,longitude\np,266,0")
    assert set(faults) == {(None, "observed_at"), (2, "latitude")}


def test_a_loop_of_regions_within_a_file_or_with_stored_ones(us):
    header = "region_id,name,kind,parent_id\n"
    faults = faults_of(us, "regions", header + "A,A,basin,B\nB,B,basin,A\nC,C,basin,A\nUS,US,country,CAPP-KY")
    assert set(faults) == {(2, "parent_id"), (3, "parent_id"), (5, "parent_id")}
    assert "US > CAPP-KY > CAPP > US" in faults[5, "parent_id"]


def test_a_factor_in_the_wrong_unit(us):
    assert set(faults_of(us, "factors", "region_id,factor,value,unit\nUS,gas_content,1,t/t")) == {(2, "unit")}


def test_loading_twice_changes_nothing_and_a_dry_run_stores_nothing(db):
    text = PLUMES + f"a,{AT},1,1,10\na,{AT},1,1,10\nb,{AT},2,2,20"
    assert db.load("plumes", text, dry_run=True).added == 2
    assert (db.value("SELECT count(*) FROM input.plume"), db.stale()) == (0, {})
    db.load("plumes", text)
    db.build()
    before = db.contents("input"), db.contents("ledger")
    assert (db.load("plumes", text).unchanged, db.load("plumes", text, replace=True).unchanged) == (2, 2)
    assert ((db.contents("input"), db.contents("ledger")), db.stale()) == (before, {})


def test_a_blank_keeps_a_known_value_unless_the_file_is_replaced(db):
    db.load("plumes", PLUMES + f"a,{AT},1,1,10")
    db.load("plumes", PLUMES + f"a,{AT},1,1,")
    assert db.value("SELECT rate_kg_h FROM input.plume") == 10
    db.load("plumes", PLUMES + f"a,{AT},1,1,", replace=True)
    assert db.value("SELECT rate_kg_h FROM input.plume") is None


def test_replace_withdraws_only_what_no_other_file_lists(db):
    def listing(*plumes):
        return PLUMES + "\n".join(f"{plume},{AT},1,1,10" for plume in plumes)

    def stored():
        return "".join(db.column("SELECT plume_id FROM input.plume ORDER BY 1"))

    db.load("plumes", listing(*"abc"), file_name="one.csv")
    db.load("plumes", listing(*"cd"), file_name="two.csv")
    db.load("plumes", listing(*"ae"), file_name="one.csv")
    assert stored() == "abcde"
    assert db.load("plumes", listing(*"a"), file_name="one.csv", replace=True).withdrawn == 2
    assert stored() == "acd"
    db.load("plumes", listing(), file_name="two.csv", replace=True)
    assert stored() == "a"


def load_output(db, file_name, *figures, **options):
    db.load("facilities", "facility_id,name,sector\nm1,M,coal_underground")
    rows = "".join(f"\nm1,2021,coal_production,{figure}" for figure in figures)
    db.load("activity", "facility_id,period,quantity,value,unit" + rows, file_name=file_name, **options)
    return db.execute("SELECT value, unit, name FROM input.activity JOIN api.file USING (file_id)").fetchone()


def test_replace_takes_back_its_changes_to_a_row_that_another_file_lists(db):
    load_output(db, "base.csv", "100,kt")
    load_output(db, "fix.csv", "999,kt")
    load_output(db, "fix.csv", "0.2,Mt")
    assert load_output(db, "fix.csv", replace=True) == (100, "kt", "base.csv")
    load_output(db, "fix.csv", "0.2,Mt")
    load_output(db, "later.csv", "0.3,Mt")
    assert load_output(db, "fix.csv", replace=True) == (0.3, "Mt", "later.csv")
    assert load_output(db, "later.csv", replace=True) == (100, "kt", "base.csv")
    assert load_output(db, "base.csv", replace=True) is None


def test_replace_leaves_a_figure_that_another_file_or_an_editor_gave_too(db):
    load_output(db, "fix.csv", "100,kt")
    load_output(db, "base.csv", "100,kt")
    load_output(db, "fix.csv", "999,kt")
    assert load_output(db, "fix.csv", replace=True)[:2] == (100, "kt")
    load_output(db, "fix.csv", "999,kt")
    load_output(db, "agrees.csv", "999,kt")
    assert load_output(db, "fix.csv", replace=True)[:2] == (999, "kt")
    load_output(db, "fix.csv", "5,kt")
    db.execute("UPDATE input.activity SET value = 6")
    assert load_output(db, "fix.csv", replace=True)[:2] == (6, "kt")


def test_a_replacing_blank_undoes_only_what_its_own_file_set(db):
    def load(file_name, cells):
        text = "facility_id,name,sector,depth_m,shaft_count,latitude,longitude\n"
        db.load("facilities", text + (cells and f"m1,M,coal_underground,{cells}"), file_name=file_name, replace=True)
        return db.execute("SELECT depth_m, shaft_count, ST_Y(geom) FROM input.facility").fetchone()

    load("f.csv", "500,,50.123456789012,19")
    assert load("sh.csv", ",3,,") == load("sh.csv", ",3,,") == (500, 3, 50.123456789012)
    assert load("sh.csv", "600,3,51,19") == (600, 3, 51)
    assert load("sh.csv", ",3,,") == (500, 3, 50.123456789012)
    assert load("f.csv", ",,50.123456789012,19") == (None, 3, 50.123456789012)
    load("sh.csv", ",3,52,19")
    assert load("sh.csv", "") == (None, None, 50.123456789012)


def test_an_editor_can_take_back_a_change(db):
    editor = Database(db.url_as("firedamp_editor"), db.folder)
    with editor.connection:
        editor.load("plumes", PLUMES + f"a,{AT},1,1,10", file_name="base.csv")
        editor.load("plumes", PLUMES + "a,2022-01-01T00:00:00Z,2,2,20", file_name="fix.csv")
        assert editor.load("plumes", PLUMES, file_name="fix.csv", replace=True).changed == 1
    assert db.load("plumes", PLUMES + f"a,{AT},1,1,10", file_name="base.csv").unchanged == 1


def test_replace_refuses_two_files_of_one_name(db):
    paths = [db.folder / year / "p.csv" for year in ("y21", "y22")]
    for path in paths:
        path.parent.mkdir()
        path.write_text(PLUMES + f"{path.parent.name},{AT},1,1,10")
    assert "have one name" in db.cli("load", "plumes", *paths, "--replace", fails=True).stderr
    assert db.value("SELECT count(*) FROM input.plume") == 0


def test_a_sheet_replaces_the_load_that_read_it_without_naming_it(db):
    def load(sheet, **sheets):
        book = openpyxl.Workbook()
        for title, plumes in sheets.items():
            cells = book.create_sheet(title)
            for row in (PLUMES.strip().split(","), *([plume, AT, 1, 1, 10] for plume in plumes)):
                cells.append(row)
        book.save(db.folder / "p.xlsx")
        db.load("plumes", db.folder / "p.xlsx", replace=True, sheet=sheet)
        return "".join(db.column("SELECT plume_id FROM input.plume ORDER BY 1"))

    assert load(None, A="ab") == "ab"
    assert load("B", A="a", B="xy") == "abxy"
    assert load("A", A="a", B="xy") == "axy"
    assert load(None, B="x") == "ax"


def test_replace_does_not_withdraw_what_other_rows_need(us):
    kept = "\n".join(
        line for line in (FOLDER / "facilities.csv").read_text().splitlines() if not line.startswith("bailey")
    )
    assert "'bailey'" in faults_of(us, "facilities", kept, replace=True)[None, "facility_id"]


def test_text_stays_text(db):
    names = [
        "x'); DROP TABLE input.plume; --",
        '100% "sure", {0} %(keys)s \\N',
        "[bold]=1+1[/bold]",
        "NULL",
        "NA",
        "Śląsk 山西",
    ]
    pd.DataFrame({"region_id": names, "name": names, "kind": "country"}).to_csv(db.folder / "r.csv", index=False)
    pd.DataFrame({"facility_id": names, "name": names, "sector": "coal_underground", "region_id": names}).to_csv(
        db.folder / "f.csv", index=False
    )
    pd.DataFrame({"facility_id": names, "period": 2021, "component": "total", "value": 1, "unit": "t"}).to_csv(
        db.folder / "e.csv", index=False
    )
    for kind, name in (("regions", "r.csv"), ("facilities", "f.csv"), ("reported", "e.csv")):
        db.load(kind, db.folder / name)
    db.build()
    assert sorted(db.column("SELECT region_id FROM api.inventory_national WHERE method = 'best'")) == sorted(names)


@pytest.mark.parametrize("suffix", [".xlsx", ".parquet", ".geojson", ".gpkg", ".shp", ".csv"])
def test_other_formats_give_the_same_rows(db, suffix):
    table = pd.DataFrame(
        {
            "unit_id": ["007", "8"],
            "kind": "gob_well",
            "height_m": [2.5, None],
            "latitude": [40.5, -3.25],
            "longitude": [-80.25, 120.0],
        }
    )
    layer = geopandas.GeoDataFrame(
        table.iloc[:, :3], geometry=geopandas.points_from_xy(table.longitude, table.latitude), crs=4326
    )
    path = db.folder / f"units{suffix}"
    if suffix == ".xlsx":
        table.to_excel(path, index=False)
    elif suffix == ".parquet":
        table.to_parquet(path)
    elif suffix == ".csv":
        layer.to_wkt().rename(columns={"geometry": "wkt"}).to_csv(path, index=False)
    else:
        layer.to_crs(3857).to_file(path)
    db.load("units", path)
    assert db.execute("SELECT unit_id, height_m, latitude, longitude FROM api.unit ORDER BY 1").fetchall() == [
        ("007", 2.5, approx(40.5), approx(-80.25)),
        ("8", None, approx(-3.25), approx(120)),
    ]


def test_polygons_load_and_broken_ones_are_refused(db):
    header = "region_id,name,kind,wkt\n"
    db.load("regions", header + 'A,A,basin,"POLYGON((0 0, 1 0, 1 1, 0 0))"\nB,B,basin,')
    assert db.column("SELECT ST_Area(geom) FROM api.region ORDER BY region_id") == [0.5, None]
    faults = faults_of(
        db,
        "regions",
        header + 'C,C,basin,"POLYGON((0 0, 1 1, 1 0, 0 1, 0 0))"\nD,D,basin,POINT(1 1)\nE,E,basin,round',
    )
    assert set(faults) == {(2, "wkt"), (3, "wkt"), (4, "wkt")}


def test_a_line_source_is_placed_at_its_middle(db):
    db.load("units", 'unit_id,kind,wkt\na,line,"LINESTRING(0 0, 2 0)"\nb,point,POINT(5 5)')
    assert db.execute("SELECT ST_AsText(geom), ST_AsText(line) FROM input.unit ORDER BY unit_id").fetchall() == [
        ("POINT(1 0)", "LINESTRING(0 0,2 0)"),
        ("POINT(5 5)", None),
    ]
