"""No input gives a traceback or a half-stored file, and one past a limit is refused before it is read."""

import csv
import gzip
import io
import os
import pty
import random
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import psycopg
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from firedamp.db.tables import facilities, measurements
from firedamp.errors import FiredampError
from firedamp.loading import bulk
from firedamp.loading.kinds import readings
from firedamp.loading.tabular import fields_of
from firedamp.readers import limits, units
from firedamp.readers.faults import Faults, FileRefused
from firedamp.readers.reading import Reading
from firedamp.readers.tables.formats import delimited
from support import publishers
from support.database import Database
from support.tables import read

PLUMES = (
    "plume_id,observed_at,latitude,longitude,rate_kg_h\na,2021-05-13T14:10:00Z,39.8,-80.2,12.5\nb,13/05/2021,1,2,\n"
)
SAMPLES = [
    ("plumes", PLUMES),
    (
        "plumes",
        'Plume ID;Observed at;Lat;Lon;Rate\n;UTC;deg;deg;t/h\na;3 May 2021 2:10 pm;39°5\'N;1,5;"1.234,5"\nTotal;;;;9',
    ),
    ("plumes", publishers.IMEO),
    ("regions", 'region_id,name,kind,wkt\nA,A,basin,"POLYGON((0 0, 1 0, 1 1, 0 0))"\nB,B,country,'),
    ("units", 'unit_id,kind,wkt,height_m\na,line,"LINESTRING(0 0, 2 0)",1\nb,point,POINT(5 5),'),
    ("facilities", publishers.TRACKER),
    ("activity", publishers.TRACKER),
    ("activity", publishers.EIA),
    ("activity", publishers.MSHA),
    ("activity", publishers.SPREADSHEETML),
    ("reported", publishers.GHGRP),
    ("crosswalk", publishers.CROSSWALK),
    ("units", publishers.VENTS),
]
SPLINTERS = [
    b"",
    b",",
    b";",
    b'"',
    b"\n",
    b"\r",
    b"\0",
    b"\xff",
    b"\xe9",
    b"{",
    b"}",
    b"%",
    b"-",
    b".",
    b"9" * 25,
    b"1e999",
]
SPLINTERS += [b"NaN", b"*", b"Total", b"(", b"/", b":", b"\\", b"<", b"\xee\x80\x80", b"\xd9\xa3", b"'"]


def damaged(text, rng):
    data = bytearray("\n".join(line.strip() for line in text.strip().splitlines()).encode())
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(data) + 1)
        reach = rng.choice([0, 1, 1, 2, 8, 40, len(data) * (rng.random() < 0.3)])
        data[at : at + reach] = rng.choice([*SPLINTERS, data[rng.randrange(at + 1) :][:30]])
    return bytes(data)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_damaged_files_load_whole_or_not_at_all(db):
    rng, outcomes = random.Random(int(os.environ.get("FUZZ_SEED", 0))), set()
    tables = db.column("SELECT 'input.' || tablename FROM pg_tables WHERE schemaname = 'input'")
    count = "SELECT " + " + ".join(f"(SELECT count(*) FROM {table})" for table in (*tables, "ledger.file"))
    empty = db.value(count)
    for kind, text in SAMPLES * int(os.environ.get("FUZZ_ROUNDS", 8)):
        (path := db.folder / "damaged.csv").write_bytes(damaged(text, rng))
        with db.connection.transaction(force_rollback=True):
            try:
                db.load(kind, path)
                outcomes.add("loaded")
            except FiredampError:
                assert db.value(count) == empty
                outcomes.add("refused")
            except Exception as error:
                raise AssertionError(f"{kind}: {path.read_bytes()!r}") from error
    assert outcomes == {"loaded", "refused"}


CELLS = st.text("0123456789.,-+/: TZQeE°'NW", max_size=22) | st.text(max_size=8)


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(st.lists(st.lists(CELLS, min_size=5, max_size=5), min_size=1, max_size=12))
def test_any_cell_is_read_or_named_as_a_fault(tmp_path_factory, rows):
    path = tmp_path_factory.getbasetemp() / "cells.csv"
    body = "\n".join(",".join('"' + cell.replace('"', '""') + '"' for cell in row) for row in rows)
    for table, header in (
        (measurements.plume, "plume_id,observed_at,latitude,longitude,rate_kg_h"),
        (facilities.activity, "facility_id,period,quantity,value,unit"),
        (facilities.facility, "facility_id,name,sector,msha_id,shaft_count"),
    ):
        path.write_text(f"{header}\n{body}", errors="replace")
        try:
            assert len(read(path, table)) <= len(rows)
        except FileRefused as refused:
            assert not any("cannot be read" in fault.cause for fault in refused.faults)
    assert all(units.conversion(cell, "kg/h") != units.Scale(0) for row in rows for cell in row)


@pytest.mark.parametrize("block_characters", [1, 2**20])
def test_text_is_cut_as_the_standard_library_cuts_it(tmp_path, monkeypatch, block_characters):
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", block_characters)
    rng, path, outcomes = random.Random(1), tmp_path / "cells.csv", set()
    cells = ["a", "", "b c", '"d,e"', ' "f,g"', '"h ""i"", j"', '"k\nl"', '5" pipe']
    for _ in range(40):
        rows = [",".join(rng.choices([*cells * 4, '"open', '"m"n'], k=3)) for _ in range(5)]
        path.write_text(text := '"Two\nlines"\nx,y,z\n' + "\n".join(rows))
        reading = Reading(Faults(path.name))
        try:
            expected = list(csv.reader(io.StringIO(text), strict=True, skipinitialspace=True))[2:]
        except csv.Error:
            expected = [[]]
        try:
            found = pd.concat(delimited.delimited_sheets(path, reading)[0].body(1, [0, 1, 2], reading))
            reading.faults.refuse_if_any()
            assert found.to_numpy().tolist() == [[cell.strip() for cell in row] for row in expected]
            outcomes.add("read")
        except FileRefused:
            assert {len(row) for row in expected} != {3}
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}


def test_files_past_a_limit(db, monkeypatch):
    def refusal(name):
        with pytest.raises(FileRefused) as refused:
            db.load("plumes", db.folder / name)
        return str(refused.value)

    with (db.folder / "huge.csv").open("wb") as file:
        file.truncate(limits.TABLE_BYTES + 1)
    assert "limit of 4 GiB" in refusal("huge.csv")
    db.write("wide.csv", "a," * limits.COLUMNS + "a")
    assert "limit of 2,000" in refusal("wide.csv")
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["BAA1000000"] = "x"
    book.save(db.folder / "stray.xlsx")
    assert "limit of 50,000,000" in refusal("stray.xlsx")
    db.write("entities.xls", '<!DOCTYPE a [<!ENTITY b "bb"><!ENTITY c "&b;&b;">]><a>&c;</a>')
    assert "Entities" in refusal("entities.xls")

    monkeypatch.setattr(limits, "TABLE_BYTES", 10_000)
    monkeypatch.setattr(limits, "DOCUMENT_BYTES", 10_000)
    (db.folder / "packed.csv.gz").write_bytes(gzip.compress(b"a" * 20_000))
    with zipfile.ZipFile(db.folder / "packed.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", "a" * 20_000)
    for name in ("packed.csv.gz", "packed.zip", "stray.xlsx"):
        assert "unpacks to" in refusal(name)


def test_a_bulk_load_leaves_the_index_the_triggers_and_the_results_as_any_other(field, monkeypatch):
    db = field.db
    field.mine("m", shafts=1)
    db.build()
    monkeypatch.setattr(bulk, "SMALLEST_ROWS", 2)
    parts = """SELECT indexdef FROM pg_indexes WHERE tablename = 'plume'
               UNION SELECT tgname || tgenabled::text FROM pg_trigger
               WHERE tgrelid = 'input.plume'::regclass ORDER BY 1"""
    before, text = db.column(parts), PLUMES.replace("39.8,-80.2", "50,10")
    in_bulk = "SELECT EXISTS (SELECT FROM engine.queue WHERE scope = 'all')"
    reader, editor = (Database(db.url_as(role), db.folder) for role in ("firedamp_reader", "firedamp_editor"))
    with reader.connection, editor.connection:
        with editor.connection.transaction(force_rollback=True):
            assert editor.load("plumes", text).added == 2
        with reader.connection.transaction(), db.connection.transaction(force_rollback=True):
            reader.execute("TABLE api.plume")
            assert (db.load("plumes", text).added, db.value(in_bulk)) == (2, False)
    db.load("plumes", text)
    assert (db.column(parts), db.value(in_bulk)) == (before, True)
    db.build()
    assert db.value("SELECT rate_kg_h FROM api.unit_emission") == 12.5


@pytest.mark.parametrize("is_merged", [False, True])
def test_a_bulk_load_leaves_the_foreign_keys_in_force(field, monkeypatch, is_merged):
    db = field.db
    field.mine("m", shafts=1)
    monkeypatch.setattr(bulk, "SMALLEST_ROWS", 2)
    keys = "SELECT oid, conname, pg_get_constraintdef(oid) FROM pg_constraint WHERE conname LIKE 'reading_%%fkey'"
    before, log = db.row(keys), "unit_id,observed_at,flow_m3_s,ch4_percent\nm-s1,2021-05-05,9,1\nm-s1,2021-05-06,9,1"
    with pytest.raises(FileRefused, match="row 3, column unit_id: unknown unit"):
        db.load("readings", log.replace("m-s1,2021-05-06", "none,2021-05-06"))
    # A repeated row sends the log through the merge, which makes the key anew. Otherwise it is only suspended.
    db.load("readings", log + "\nm-s1,2021-05-06,9,1" * is_merged)
    after = db.row(keys)
    assert (after.pop("oid") != before.pop("oid"), after) == (is_merged, before)
    for statement in (
        "UPDATE input.reading SET unit_id = 'none'",
        "INSERT INTO input.reading (unit_id, observed_at, flow_m3_s, ch4_percent) VALUES ('none', now(), 1, 1)",
    ):
        with pytest.raises(psycopg.errors.ForeignKeyViolation):
            db.execute(statement)


@pytest.mark.parametrize("is_owner", [False, True])
def test_a_log_is_appended_without_a_superuser(field, monkeypatch, is_owner):
    db = field.db
    field.mine("m", shafts=1)
    monkeypatch.setattr(bulk, "SMALLEST_ROWS", 2)
    if is_owner:
        db.execute("ALTER TABLE input.reading OWNER TO firedamp_editor")
        db.execute("GRANT CREATE ON SCHEMA input TO firedamp_editor")
        db.execute("GRANT ALL ON ALL TABLES IN SCHEMA input, engine TO firedamp_editor")
        db.execute("GRANT EXECUTE ON ALL FUNCTIONS IN SCHEMA engine, ledger TO firedamp_editor")
    editor = Database(db.url_as("firedamp_editor"), db.folder)
    with editor.connection:
        log = "unit_id,observed_at,flow_m3_s,ch4_percent\nm-s1,2021-05-05,9,1\nm-s1,2021-05-06,9,1"
        assert editor.load("readings", log).added == 2
    assert db.stale()["reading_year"] == 1


def test_the_fields_of_a_log_are_those_of_its_table():
    assert fields_of(facilities.reading) == readings.FIELDS


@pytest.mark.parametrize("order", ["rising", "falling", "shuffled"])
def test_a_log_in_many_chunks_gives_its_rows_and_no_key_twice(field, monkeypatch, order):
    db, rng = field.db, np.random.default_rng(3)
    field.mine("m", shafts=1)
    field.mine("żółty", shafts=1)
    monkeypatch.setattr(bulk, "SMALLEST_ROWS", 2)
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", 500)
    rows = [
        (unit, f"2021-05-05 10:{minute:02}:00", 100.5 + minute, 0.25, *rng.choice([None, 1000.0], 1).tolist())
        for minute in range(40)
        for unit in ("m-s1", "żółty-s1")
    ]
    rows = {"rising": rows, "falling": rows[::-1], "shuffled": [rows[at] for at in rng.permutation(len(rows))]}[order]
    lines = ["unit_id,observed_at,flow_m3_s,ch4_percent,pressure_hpa"]
    lines += [",".join(str(cell or "") for cell in row) for row in rows]
    with pytest.raises(FileRefused, match="given twice"):
        db.load("readings", "\n".join([*lines, lines[1].replace("0.25", "0.5")]))
    assert db.load("readings", "\n".join(lines)).added == 80
    stored = """SELECT unit_id, (observed_at AT TIME ZONE 'UTC')::text, flow_m3_s, ch4_percent, pressure_hpa
                FROM input.reading WHERE temperature_c IS NULL ORDER BY file_row"""
    assert db.execute(stored).fetchall() == rows
    counts = db.load("readings", "\n".join([*lines[:9], "m-s1,2021-05-05 10:05:30,1,1,"]))
    assert (counts.added, counts.unchanged) == (1, 8)


def test_a_bulk_load_of_readings_keeps_the_rules_the_lineage_and_editing(field, monkeypatch):
    db = field.db
    field.mine("m", shafts=2)
    monkeypatch.setattr(bulk, "SMALLEST_ROWS", 2)
    parts = """SELECT conname || pg_get_constraintdef(oid) FROM pg_constraint WHERE conrelid = 'input.reading'::regclass
               UNION SELECT pg_get_triggerdef(oid) || tgenabled::text FROM pg_trigger
               WHERE tgrelid = 'input.reading'::regclass AND NOT tgisinternal
               UNION SELECT cache_size::text FROM pg_sequences WHERE sequencename = 'reading_fid_seq' ORDER BY 1"""
    key = "SELECT oid FROM pg_constraint WHERE conname = 'reading_pkey'"
    edits = "SELECT count(*) FROM ledger.edit WHERE table_name = 'reading'"
    before, first_key = db.column(parts), db.value(key)
    log = "unit_id,observed_at,flow_m3_s,ch4_percent,temperature_c\nm-s1,1999-05-05T01:02:03.5Z,9.25,1,\n"
    log += "m-s1,2021-05-06T00:00+02:00,8,0.5,-3\n"
    with pytest.raises(FileRefused, match="next to 0"):
        db.load("readings", log.replace("0.5", "1e-40"))
    with pytest.raises(FileRefused, match="given twice"):
        db.load("readings", log + "m-s1,2021-05-05T22:00Z,7,0.5,-3")
    assert db.load("readings", log).added == 2
    assert (db.column(parts), db.value(key) == first_key, db.value(edits)) == (before, False, 0)
    stored = """SELECT concat_ws('|', unit_id, observed_at AT TIME ZONE 'UTC', flow_m3_s, temperature_c, file_row)
                FROM input.reading WHERE listed_by = ARRAY[file_id] ORDER BY fid"""
    assert db.column(stored) == ["m-s1|1999-05-05 01:02:03.5|9.25|2", "m-s1|2021-05-05 22:00:00|8|-3|3"]

    # A view that relies on the primary key keeps it in place.
    db.execute("CREATE VIEW public.own AS SELECT fid, flow_m3_s FROM input.reading GROUP BY fid")
    assert db.load("readings", log.replace("m-s1", "m-s2")).added == 2
    db.execute("DROP VIEW public.own")
    counts = db.load("readings", log.replace("9.25", "7") + "m-s1,2022-01-01T00:00Z,1,1,1")
    assert (counts.added, counts.changed, counts.unchanged, db.column(parts)) == (1, 1, 1, before)
    db.execute("INSERT INTO input.reading (unit_id, observed_at, flow_m3_s, ch4_percent) VALUES ('m-s1', now(), 1, 1)")
    assert db.value(edits) == 2


def test_the_command_takes_the_options_and_shows_progress_only_on_a_terminal(db):
    path = db.write("theirs.csv", "Nr;When;Lat;Lon;Flux\n1;03/04/2021 12:00;50,5;10,5;1,5")
    options = ["--map", "plume_id=Nr", "--map", "observed_at=When", "--map", "rate_kg_h=Flux", "--dates", "dmy"]
    misspelt = db.cli("load", "plumes", path, *options, "--unit", "rat=t/h", fails=True)
    assert "--unit rat=t/h fits none" in misspelt.stderr
    assert "storing" not in misspelt.stderr
    terminal, its_end = pty.openpty()
    arguments = ["load", "plumes", path, *options, "--unit", "t/h", "--time-zone", "Europe/Warsaw"]
    assert db.start(*arguments, stderr=its_end, env=db.env | {"TERM": "xterm"}).wait() == 0
    assert b"theirs.csv: storing 1 rows" in os.read(terminal, 10_000)
    os.close(terminal), os.close(its_end)
    assert db.value("SELECT (observed_at, rate_kg_h) = ('2021-04-03 10:00Z', 1500) FROM api.plume")
