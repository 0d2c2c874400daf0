"""`export inputs` and `load inputs`: corrections made in a spreadsheet."""

import subprocess
import zipfile
from contextlib import contextmanager

import openpyxl
import pandas as pd
import psycopg
import pytest

from firedamp.db.input_sheets import SHEETS
from firedamp.db.session import connect
from firedamp.errors import FiredampError
from firedamp.loading.files import load_file
from firedamp.loading.inbox import load_ready, make_inbox
from firedamp.loading.kinds import KINDS
from firedamp.output import inputs
from firedamp.readers.faults import FileRefused
from firedamp.readers.options import LoadOptions
from support import publishers
from support.database import firedamp, program

# One row of each kind, with what spreadsheets are known to damage.
AWKWARD = """
INSERT INTO input.region (region_id, name, aliases, kind, geom)
    VALUES ('NA', 'Na', '#N/A', 'country', 'SRID=4326;MULTIPOLYGON(((0 0, 1 0, 1 1, 0 0)))');
INSERT INTO input.facility (facility_id, name, sector, region_id, msha_id, depth_m, flooded, state, geom) VALUES
    ('007', '=A1', 'coal_underground', 'NA', '0100851', 0.1::float8 + 0.2, true, E' two\\r\\nlines\\t_x000D_ ',
     ST_Point(1 / 3.0, 2 / 3.0, 4326)),
    ('1E5', '<r>Żofia</r>', 'coal_surface', 'NA', NULL, 1e-7, false, '2021-03-04', NULL);
INSERT INTO input.unit (unit_id, kind, facility_id, geom, line) VALUES
    ('MAR1', 'line', '007', ST_Point(0.5, 1 / 7.0, 4326), 'SRID=4326;LINESTRING(0.4 0.1, 0.6 0.2)');
INSERT INTO input.activity (facility_id, period, quantity, value, unit, source, coal_basis)
    VALUES ('007', '2021', 'coal_production', 1234567.8901234567, 't', 'eia', 'saleable');
INSERT INTO input.reported (facility_id, period, component, value, unit)
    VALUES ('007', '2020Q2', 'total', 2 / 3.0, 'kt');
INSERT INTO input.statistic (region_id, sector, period, quantity, value, unit)
    VALUES ('NA', 'coal_surface', '2021', 'coal_production', 5, 'Mt');
INSERT INTO input.factor (region_id, factor, value, unit) VALUES ('NA', 'reporting_threshold', 700, 't');
INSERT INTO input.method (region_id, category, method, reason) VALUES ('NA', '1.B.1.a', 'hybrid', '+ as agreed');
INSERT INTO input.figure (region_id, category, period, value, unit, tier, reason)
    VALUES ('NA', '1.B.1.b', '2021', 3, 'kt', '1', 'Own model');
INSERT INTO input.notation (region_id, category, key, explanation) VALUES ('NA', '1.B.1.c', 'NA', '@none');
INSERT INTO input.reason (region_id, category, previous, reason) VALUES ('NA', '5.D', 'first', 'New census');
INSERT INTO input.abandoned (region_id, closed_from, closed_to, n_mines, gassy_fraction)
    VALUES ('NA', 1976, 2000, 4, 1);
INSERT INTO input.pathway (region_id, period, pathway, share) VALUES ('NA', '2021', 'septic_tank', 1);
INSERT INTO input.reading (unit_id, observed_at, flow_m3_s, ch4_percent)
    VALUES ('MAR1', '2021-03-04 05:06:07.123456Z', 100, 0.3);
INSERT INTO input.plume (plume_id, observed_at, rate_kg_h, geom)
    VALUES ('12345678901234567890', '2021-03-04 23:59:59.9Z', 900, ST_Point(0.5, 0.15, 4326));
INSERT INTO input.overpass (unit_id, scene_id, observed_at, outcome)
    VALUES ('MAR1', '00012', '2021-04-03 00:00Z', 'not_detected');
INSERT INTO input.crosswalk (msha_id, ghgrp_id) VALUES ('0100851', '1000001');
INSERT INTO input.facility_pair (facility_id, other_id, same) VALUES ('007', '1E5', false);
DELETE FROM input.parameter WHERE name = 'few_facilities';
"""


class Book:
    """An exported workbook, edited as a user would."""

    def __init__(self, db, name="inputs.xlsx", **options):
        self.db, self.path = db, db.folder / name
        self.lacking = inputs.export_inputs(db.connection, self.path, **options)
        self.sheets = openpyxl.load_workbook(self.path)

    def header(self, kind):
        return [cell.value for cell in self.sheets[kind][1]]

    def rows(self, kind):
        header, *rows = self.sheets[kind].values
        return [dict(zip(header, row, strict=True)) for row in rows]

    def find(self, kind, *start):
        """The number of the first row that has these cells."""
        return next(number for number, row in enumerate(self.sheets[kind].values, 1) if set(start) <= set(row))

    def set(self, kind, *start, **cells):
        number = self.find(kind, *start)
        for name, value in cells.items():
            self.sheets[kind].cell(number, self.header(kind).index(name) + 1).value = value
        return number

    def add(self, kind, **cells):
        self.sheets[kind].append([cells.get(name) for name in self.header(kind)])
        return self.sheets[kind].max_row

    def load(self, **options):
        self.sheets.save(self.path)
        return self.db.load("inputs", self.path, **options)

    def refusal(self, **options):
        with unchanged(self.db), pytest.raises(FiredampError) as caught:
            self.load(**options)
        return str(caught.value)


@contextmanager
def unchanged(db):
    def state():
        return db.contents("input"), db.column("SELECT count(*) FROM api.file UNION ALL SELECT count(*) FROM api.edit")

    before = state()
    yield
    assert state() == before


@pytest.fixture
def mines(field):
    """Two mines with reports, so that the tonnes can be worked on paper, and one without."""
    for name, tonnes in (("a", 1000), ("b", 2000)):
        field.mine(name, production={"2021": 1e6}, depth_m=300.5)
        field.report(name, "2021", tonnes)
    field.mine("idle", shafts=1)
    return field.db


def reasons(db):
    return db.execute("SELECT table_name, operation, reason FROM api.edit WHERE file_name = 'inputs.xlsx'").fetchall()


def test_every_sheet_is_a_kind_of_load_and_its_reason_is_its_own():
    assert {it.kind for it in SHEETS} - set(KINDS) == {"parameters"}
    assert {it.kind for it in SHEETS if it.reason != "reason"} == {"methods", "figures", "reasons"}


def test_a_round_trip_changes_nothing_whatever_saved_or_sorted_it(db):
    db.execute(AWKWARD)
    book = Book(db)
    assert [book.rows("facilities")[0][name] for name in ("facility_id", "name", "flooded")] == ["007", "=A1", "yes"]
    assert not any(b"<f>" in zipfile.ZipFile(book.path).read(it) for it in zipfile.ZipFile(book.path).namelist())
    assert "kg/h" in book.sheets["plumes"].cell(1, book.header("plumes").index("rate_kg_h") + 1).comment.text
    assert any("Lists!" in it.formula1 for it in book.sheets["activity"].data_validations.dataValidation)
    profile = f"-env:UserInstallation={(db.folder / 'profile').as_uri()}"
    resave = [program("soffice"), profile, "--headless", "--convert-to", "xlsx", "--outdir", db.folder / "calc"]
    subprocess.run([*resave, book.path], check=True, capture_output=True)
    # Rows that others have changed since would be refused if they looked edited.
    db.execute("UPDATE input.facility SET depth_m = 5; UPDATE input.reading SET flow_m3_s = 7; DELETE FROM input.plume")
    with unchanged(db):
        for path in (book.path, db.folder / "calc" / "inputs.xlsx"):
            counts = db.load("inputs", path)
            assert (counts.unchanged, counts.notes) == (sum(len(book.rows(it.kind)) for it in SHEETS), ())
        # Sorted without the hidden column, and filtered.
        page = book.sheets["parameters"]
        for cells, values in zip(page.iter_rows(min_row=2), list(page.values)[:0:-1], strict=True):
            for cell, value in zip(cells[:-1], values, strict=False):
                cell.value = value
        page.row_dimensions[3].hidden = True
        assert book.load().notes == ()


def test_an_edit_leaves_the_rest_of_its_row_to_the_last_digit(db):
    db.execute(AWKWARD)
    book, before = Book(db), db.contents("input")
    book.set("facilities", "007", facility_id=7, opened=1950)
    book.set("units", "MAR1", height_m=4)
    book.set("activity", "007", coal_basis="raw")
    book.set("readings", "MAR1", temperature_c=12)
    book.set("plumes", 900, quality="hide")
    book.set("regions", "NA", name="Namibia")
    book.set("crosswalk", "0100851", delete="x")
    book.set("parameters", "few_facilities", value=2)
    counts = book.load()
    assert (counts.added, counts.changed, counts.withdrawn) == (1, 6, 1)
    for table, edited in {
        "facility": {"opened"},
        "unit": {"height_m"},
        "activity": {"coal_basis", "source"},
        "reading": {"temperature_c"},
        "plume": {"quality"},
        "region": {"name"},
    }.items():
        differing = """SELECT key FROM api.edit, jsonb_each(new_values)
                       WHERE (table_name, file_name) = (%s, 'inputs.xlsx')
                       AND value IS DISTINCT FROM old_values -> key AND key NOT IN ('file_id', 'file_row')"""
        assert set(db.column(differing, table)) == edited
    assert db.value("SELECT geom = ST_Point(1 / 3.0, 2 / 3.0, 4326) FROM input.facility WHERE facility_id = '007'")
    assert db.contents("input")["reported"] == before["reported"]


def test_corrections_are_shown_in_tonnes_stored_with_their_reasons_and_stored_once(mines):
    mines.build()
    # A colleague's edit that is not yet built is no part of this workbook's change.
    mines.execute("UPDATE input.reported SET value = 2500 WHERE facility_id = 'b'")
    book = Book(mines)
    book.set("reported", "a", value=1250, reason="Revised return")
    book.set("facilities", "b", depth_m=None, reason="It was a guess")
    book.add("facilities", facility_id="0042", name="New", sector="coal_underground", region_id="B")
    book.add("reported", facility_id="0042", period=2021, component="total", value=0.5, unit="kt", reason="Late")
    book.set("facilities", "idle", delete="yes", reason="Never opened")
    book.set("units", "idle-s1", delete="yes")
    book.sheets["activity"].delete_rows(book.find("activity", "b"))
    results, stale = mines.contents(), mines.stale()
    with unchanged(mines):
        preview = book.load(dry_run=True)
    assert (mines.contents(), mines.stale()) == (results, stale)
    counts = book.load()
    assert counts == preview
    assert (counts.added, counts.changed, counts.withdrawn) == (2, 2, 2)
    said = "\n".join(counts.notes)
    assert "reported a, 2021, total: value from 1000 to 1250" in said
    assert "Sheet activity: Rows that were removed from it stay in Firedamp: 1." in said
    mines.build()
    total_t = mines.value(
        "SELECT emission_t FROM api.inventory_category WHERE (region_id, category) = ('X', '1.B.1.a')"
    )
    assert f"X 2021 1.B.1.a: +750 t, from {total_t - 750:,.0f} t to {total_t:,.0f} t" in said
    assert sorted(reasons(mines), key=str) == [
        ("facility", "delete", "Never opened"),
        ("facility", "insert", None),
        ("facility", "update", "It was a guess"),
        ("reported", "insert", "Late"),
        ("reported", "update", "Revised return"),
        ("unit", "delete", None),
    ]
    assert mines.column("SELECT depth_m FROM input.facility ORDER BY facility_id") == [None, 300.5, None]
    assert mines.value("SELECT count(*) FROM input.activity") == 2
    with unchanged(mines):
        book.load()


def test_others_edits_are_never_undone(mines):
    book = Book(mines)
    mines.execute(
        """UPDATE input.reported SET value = 1 WHERE facility_id = 'a';
           DELETE FROM input.activity WHERE facility_id = 'a';
           UPDATE input.facility SET name = 'Theirs' WHERE facility_id = 'idle';
           INSERT INTO input.reported (facility_id, period, component, value, unit)
           VALUES ('b', '2022', 'total', 9, 't')"""
    )
    book.set("reported", "b", value=2001)
    assert book.load().changed == 1
    assert mines.column("SELECT value FROM input.reported ORDER BY facility_id, period") == [1, 2001, 9]
    assert mines.column("SELECT facility_id FROM input.activity") == ["b"]

    new_row = book.add("reported", facility_id="b", period="2022", component="total", value=10, unit="t")
    assert f"sheet reported, row {new_row}: it is new, but its key is stored" in book.refusal()
    book.sheets["reported"].delete_rows(new_row)
    rows = book.set("reported", "a", value=3), book.set("activity", "a", value=3)
    marked = book.set("facilities", "idle", delete="yes")
    said = book.refusal()
    assert f"sheet reported, row {rows[0]}: 'a, 2021, total' was changed after the export by 'firedamp'" in said
    assert f"sheet activity, row {rows[1]}: 'a, 2021, coal_production' was deleted after the export" in said
    assert f"sheet facilities, row {marked}: 'idle' was changed" in said


def test_bad_cells_are_named_by_sheet_row_and_cause_and_nothing_is_stored(mines):
    mines.execute(
        "INSERT INTO input.pathway (region_id, period, pathway, share) VALUES ('X', '2021', 'septic_tank', 1)"
    )
    book = Book(mines)
    book.set("regions", "C", name="A good change")
    shares = book.set("pathways", "X", share=0.01)
    book.sheets["pathways"].cell(shares, book.header("pathways").index("share") + 1).number_format = "0%"
    expected = {
        f"activity, row {book.set('activity', 'a', value='lots')}, column value: 'lots' is not a number",
        f"activity, row {book.set('activity', 'b', unit=None)}, column unit: a value is required",
        f"reported, row {book.set('reported', 'a', value=5e9)}, column value: '5000000000 t of methane' is far more",
        f"facilities, row {book.set('facilities', 'a', depth_m='#REF!')}, column depth_m",
        f"facilities, row {book.set('facilities', 'b', region_id='Z')}, column region_id: unknown region 'Z'",
        f"facilities, row {book.set('facilities', 'idle', delete='yes')}: it cannot be deleted while rows of units",
        f"units, row {book.set('units', 'idle-s1', opened=2001, closed=2000)}",
        f"pathways, row {shares}, column share: the shares of 'X' in '2021' add to '0.01'",
        f"parameters, row {book.set('parameters', 'few_facilities', value=-1)}: few_facilities must be between",
    }
    book.set("parameters", "attribution_radius_m", value=140)
    said = book.refusal()
    assert [it for it in expected if f"sheet {it}" not in said] == [], said


def test_a_damaged_layout_is_refused_and_a_copied_row_is_a_new_one(mines):
    book = Book(mines)
    book.add("activity", **book.rows("activity")[0] | {"period": "2022"})
    assert book.load().added == 1
    assert "--replace does not apply" in book.refusal(replace=True)

    twice = book.add("activity", **book.rows("activity")[1] | {"value": 5})
    expected = {
        f"activity, row {twice}: the key 'b, 2021, coal_production' is given twice",
        f"reported, row {book.set('reported', 'a', period='2022')}, column period: it identifies the row",
        f"parameters, row {book.set('parameters', 'attribution_radius_m', unit='km')}, column unit: it cannot be",
        f"regions, row {book.set('regions', 'C', delete='perhaps')}, column delete: 'perhaps' is neither",
        "facilities, column depth_m: it is missing",
        "units: it lacks the hidden last column",
    }
    book.sheets["facilities"].delete_cols(book.header("facilities").index("depth_m") + 1)
    book.sheets["units"].delete_cols(len(book.header("units")))
    said = book.refusal()
    assert [it for it in expected if f"sheet {it}" not in said] == [], said
    book.sheets["units"].title, book.sheets["activity"].title = "notes", "activity 2021"
    assert "'activity 2021' was renamed" in book.refusal()
    pd.DataFrame({"name": ["few_facilities"], "value": [1]}).to_excel(book.path, sheet_name="parameters")
    with pytest.raises(FileRefused, match="not a workbook that `firedamp export inputs` wrote"):
        mines.load("inputs", book.path)


def test_a_publisher_goes_on_updating_all_but_the_corrected_cells(db):
    db.load("facilities", publishers.TRACKER)
    db.load("activity", publishers.TRACKER, year=2019)
    book = Book(db)
    facility_id = db.value("SELECT facility_id FROM input.facility WHERE gem_id = 'M6'")
    book.set("facilities", facility_id, depth_m=950)
    book.set("activity", facility_id, value=2.5, unit="Mt")
    book.load()
    later = publishers.TRACKER.replace("Jodła", "Jodła II").replace("900,Anthracite", "910,Anthracite")
    db.load("facilities", later)
    db.load("activity", later, year=2019)
    stored = (
        "SELECT name, depth_m, value FROM input.facility JOIN input.activity USING (facility_id) WHERE gem_id = 'M6'"
    )
    assert db.execute(stored).fetchall() == [("Jodła II", 950, 2.5)]


def test_a_tables_own_reason_is_kept_apart_from_the_reason_for_a_change(mines):
    mines.load("figures", "region_id,category,period,value,unit,reason\nX,1.B.1.b,2021,3,kt,Own model")
    book = Book(mines)
    book.set("figures", "X", value=4, reason_for_change="Typing error")
    book.add("methods", region_id="X", category="1.B.1.a", method="ipcc_tier1", reason="Reports are unchecked")
    book.load()
    assert mines.column("SELECT reason FROM input.figure") == ["Own model"]
    assert set(reasons(mines)) == {("figure", "update", "Typing error"), ("method", "insert", "Reports are unchecked")}
    mines.execute("SET LOCAL firedamp.reason = 'Said in SQL'; DELETE FROM input.method")
    assert mines.value("SELECT reason FROM api.edit ORDER BY edit_id DESC LIMIT 1") == "Said in SQL"


def test_confidential_and_huge_tables_are_left_out_and_stay_stored(mines, field, monkeypatch):
    mines.load("regions", "region_id,name,kind\nY,Y,country")
    field.mine("pit", sector="coal_surface", production={"2021": 3e6})
    field.mine("abroad", region_id="Y", production={"2021": 4e6})
    field.mine("unplaced", region_id=None, production={"2021": 5e6})
    mines.load("figures", "region_id,category,period,value,unit\nX,1.B.1.a.i.3,2020,3,kt\nX,5.D.1,2020,3,kt")
    mines.load("abandoned", "region_id,closed_from,closed_to,n_mines,gassy_fraction\nX,1976,1989,5,1")
    mines.load("pathways", "region_id,period,pathway,share\nX,2021,septic_tank,1")
    # Nothing is built, and the key is on a basin and one year.
    mines.load("notation", "region_id,category,key,from_year,to_year\nB,1.B.1.a.i.2,C,2020,2020")
    book = Book(mines)
    assert [it["facility_id"] for it in book.rows("activity")] == ["abroad", "pit"]
    assert (book.rows("reported"), [it["category"] for it in book.rows("figures")]) == ([], ["5.D.1"])
    assert set(book.lacking) == {"activity", "reported", "figures", "abandoned"}
    with unchanged(mines):
        assert book.load().notes == ()
    assert len(Book(mines, confidential=True).rows("activity")) == 5

    cell = {"name": "last", "region_id": "Y", "year": 2019, "category": "1.B.1.a.i", "cell": "activity"}
    field.insert("submission", **cell, keys="C", as_inputs=True)
    assert [it["facility_id"] for it in Book(mines).rows("activity")] == ["pit"]

    monkeypatch.setattr(inputs, "MOST_ROWS", 4)
    book = Book(mines, confidential=True)
    assert (book.rows("activity"), len(book.rows("reported"))) == ([], 2)
    assert "5 rows are over the limit" in book.lacking["activity"]
    book.add("activity", facility_id="pit", period="2022", quantity="coal_production", value=1, unit="Mt")
    assert (book.load().added, mines.value("SELECT count(*) FROM input.activity")) == (1, 6)


def test_an_editor_is_shown_the_owners_tonnes_and_keeps_no_right_to_the_results(mines):
    book = Book(mines)
    book.set("reported", "a", value=4321)
    book.sheets.save(book.path)
    owners = load_file(mines.connection, "inputs", book.path, LoadOptions(dry_run=True)).notes
    assert "Once it is built, the inventory changes:" in owners
    with connect(mines.url_as("firedamp_editor")) as editor:
        assert load_file(editor, "inputs", book.path).notes == owners
        with pytest.raises(psycopg.errors.UniqueViolation, match="cannot_be_committed"), editor.transaction():
            editor.execute("SELECT engine.begin_rehearsal(); DELETE FROM result.facility_profile")
        for statement in ("DELETE FROM engine.rehearsal", "DELETE FROM engine.watch"):
            with pytest.raises(psycopg.errors.InsufficientPrivilege), editor.transaction():
                editor.execute(f"SELECT engine.begin_rehearsal(); {statement}")
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            editor.execute("DELETE FROM result.facility_profile")
    mines.build()
    mines.assert_equals_build_from_nothing()


def test_an_editor_and_the_inbox_correct_without_the_owners_rights_or_a_build(mines):
    with connect(mines.url_as("firedamp_editor")) as editor:
        book = Book(mines)
        mines.load("notation", "region_id,category,key\nB,1.B.1.a.i.1,C")
        assert set(inputs.export_inputs(editor, mines.folder / "theirs.xlsx")) == {"activity", "reported"}
        book.set("parameters", "few_facilities", value=2, reason="Few mines")
        book.set("facilities", "a", depth_m=None)
        book.sheets.save(book.path)
        counts = load_file(editor, "inputs", book.path)
    assert counts.changed == 2
    assert mines.value("SELECT edited_by FROM api.edit WHERE reason = 'Few mines'") == "firedamp_editor"

    as_editor = mines.env | {"FIREDAMP_DATABASE_URL": mines.url_as("firedamp_editor")}
    assert "need the login of the database's owner" in firedamp(as_editor, "status", fails=True).stderr

    make_inbox(inbox := mines.folder / "inbox")
    book.set("reported", "a", value=4321)
    book.sheets.save(inbox / "inputs" / "mine.xlsx")
    (said,) = load_ready(mines.connection, inbox, quiet_s=0)
    assert "1 changed" in said and "4321" not in said
