"""Soundings from each publisher and from plain tables, and how they merge."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from firedamp.db.backup.archive import back_up
from firedamp.db.backup.restore import restore
from firedamp.db.connection import open_connection
from firedamp.errors import FiredampError
from firedamp.loading.soundings import spool as sounding_spool
from firedamp.readers.tables.formats import layers
from support.database import Database, public_file
from support.sounding_files import WFMD, write_soundings
from support.tropomi_file import write_tropomi

HEADER = "observed_at,latitude,longitude,xch4_ppb"
NOON = pd.Timestamp("2021-03-01 12:00Z").timestamp()
STORED = """SELECT observed_at, ST_Y(geom) AS latitude, ST_X(geom) AS longitude, xch4_ppb, precision_ppb,
                   surface_pressure_hpa, qa, orbit FROM input.sounding ORDER BY 1, 2, 3"""


def stored(db):
    return pd.DataFrame(db.rows(STORED))


def load(db, source, **options):
    return str(db.load("soundings", source, **{"dataset": "d", **options}))


def orbit(db, xch4_ppb, number=7, start_s=NOON, longitude=(10, 10.1), **more):
    rows = np.arange(len(xch4_ppb))
    return write_tropomi(db.folder, number, start_s + rows * 0.84, longitude, 50 + rows[:, None] / 16, xch4_ppb, **more)


def public(pattern):
    return next(public_file("soundings").glob(pattern))


def test_operational_tropomi(db):
    path = public("S5P_RPRO*")
    assert load(db, path) == "463 added"
    file = xr.open_dataset(path, group="PRODUCT", decode_times=False)
    pixels = file[["methane_mixing_ratio_bias_corrected", "qa_value", "time_utc", "latitude", "longitude"]]
    pixels = pixels.reset_coords().to_dataframe().dropna().sort_values(["time_utc", "latitude", "longitude"])
    found = stored(db)
    assert found["xch4_ppb"].tolist() == pytest.approx(pixels["methane_mixing_ratio_bias_corrected"].tolist())
    assert found["qa"].tolist() == pytest.approx(pixels["qa_value"].tolist())
    assert found["observed_at"].tolist() == pd.to_datetime(pixels["time_utc"]).tolist()
    assert found["qa"].max() == 1
    assert found["surface_pressure_hpa"].between(900, 1030).all()
    assert set(found["orbit"]) == {24725}
    assert load(db, path) == "463 unchanged"


def test_blended_tropomi(db):
    path = public("S5P_BLND*")
    assert load(db, path) == "1,669 added"
    found = stored(db)
    assert found["xch4_ppb"].mean() == pytest.approx(float(xr.open_dataset(path).methane_mixing_ratio_blended.mean()))
    assert found["observed_at"][0] == pd.Timestamp("2018-05-05T21:30:25.385Z")
    assert set(found["orbit"]) == {2901}
    file = xr.open_dataset(path, mask_and_scale=False)
    surface = file.surface_classification & 3
    assert (found["qa"] == 0).sum() == ((surface == 3) | (surface == 2) & (file.chi_square_SWIR > 20_000)).sum() > 0


def test_gosat(db):
    assert load(db, public("gosat*")) == "49 added"
    first = stored(db).iloc[0]
    assert first["observed_at"] == pd.Timestamp("2016-01-01T14:59:12.5Z")
    figures = first[["longitude", "xch4_ppb", "precision_ppb", "surface_pressure_hpa"]].tolist()
    assert figures == pytest.approx([-36.362389, 1810.89, 9.414534, 951.65314])


def wfmd(db, name, time_s, gas="xch4", units="1e-9"):
    layout = {"": {shape: names.replace("xch4", gas) for shape, names in WFMD[""].items()}}
    values = {gas: [1850.0, 1860], f"{gas}_uncertainty": [5.0, 6], f"{gas}_quality_flag": [0, 1], "orbit_number": 400}
    values |= {"time": time_s, "latitude": [1.0, 2], "longitude": [3.0, 4]}
    all_units = {"time": "seconds since 1970-01-01 00:00:00", gas: units, "pressure_levels": "hPa"}
    return write_soundings(
        db.folder / name, layout, 2, all_units, pressure_levels=np.linspace([990, 850], 0, 21).T, **values
    )


def test_wfmd_whose_orbit_lies_in_two_daily_files(db):
    midnight_s = NOON + 12 * 3600
    load(db, wfmd(db, "first.nc", [midnight_s - 20, midnight_s - 10]))
    assert load(db, wfmd(db, "second.nc", [midnight_s + 10, midnight_s + 20])) == "2 added"
    columns = stored(db)[["xch4_ppb", "precision_ppb", "surface_pressure_hpa", "qa", "orbit"]]
    assert columns.to_numpy().tolist() == [[1850, 5, 990, 1, 400], [1860, 6, 850, 0, 400]] * 2


def test_another_gas_or_unit_is_refused(db):
    for path, cause in (
        (wfmd(db, "co2.nc", [NOON] * 2, gas="xco2"), "not methane"),
        (wfmd(db, "column.nc", [NOON] * 2, units="mol m-2"), "mol m-2"),
        (orbit(db, [[0.03, 0.03]], variable="carbonmonoxide_total_column"), "carbon monoxide"),
        (orbit(db, [[1.85, 1.86]] * 9), "not from 500"),
        (db.write("co2.csv", "observed_at,latitude,longitude,xco2\n2021-01-01T00:00Z,1,1,410"), "xch4_ppb"),
    ):
        with pytest.raises(FiredampError, match=cause):
            load(db, path)
    assert stored(db).empty


def test_a_reprocessed_orbit_replaces_the_old_one(db):
    old = orbit(db, [[1800, 1801], [1802, 1803], [1804, 1805]], version="010400")
    load(db, old)
    load(db, old, dataset="another")
    load(db, orbit(db, [[1700, 1701]], number=8, start_s=NOON + 6060))
    new = orbit(db, [[1810, np.nan], [1812, 1813]], start_s=NOON + 0.2, longitude=(10.001, 10.101))
    assert load(db, new) == "3 added, 6 withdrawn"
    values = "SELECT xch4_ppb FROM input.sounding WHERE dataset = %s ORDER BY 1"
    assert db.column(values, "d") == [1700, 1701, 1810, 1812, 1813]
    assert len(db.column(values, "another")) == 6
    assert "later processing" in db.load("soundings", old, dataset="d").notes[0]
    assert load(db, old, replace=True) == "6 added, 3 withdrawn"
    assert load(db, orbit(db, [[np.nan, np.nan]], version="030000")) == "6 withdrawn"


def test_region_keeps_what_is_near_and_spares_another_regions_soundings(db):
    db.load(
        "regions",
        """region_id,name,kind,wkt
        A,a,basin,"POLYGON((9.5 49.5, 10.5 49.5, 10.5 50.5, 9.5 50.5, 9.5 49.5))"
        B,b,basin,"POLYGON((179 49.5, 180 49.5, 180 50.5, 179 50.5, 179 49.5))"
        C,c,basin,""".replace("        ", ""),
    )
    path = orbit(db, [[1800] * 5], longitude=(10, 11.4, 14, 179.5, -179.5))
    assert [load(db, path, region=region) for region in "AB"] == ["2 added"] * 2
    assert stored(db)["longitude"].round(1).tolist() == [-179.5, 10, 11.4, 179.5]
    for region, cause in (("C", "no polygon"), ("D", "no region")):
        with pytest.raises(FiredampError, match=cause):
            load(db, path, region=region)


def test_rows_merge_by_time_and_place(db):
    rows = [
        "2021-01-31T23:59:59Z,1,2,1800,",
        "2021-02-01T00:00:00Z,1,2,1801,0.4",
        "2021-02-01T00:00:00Z,-90,180,1802,1",
    ]

    def table(*rows):
        return "\n".join([HEADER + ",qa", *rows])

    assert load(db, table(*rows), dry_run=True) == "3 added"
    assert db.value("SELECT count(*) FROM pg_inherits WHERE inhparent = 'input.sounding'::regclass") == 0
    assert [load(db, table(*rows, rows[0])) for _ in range(2)] == ["3 added", "3 unchanged"]
    assert db.column("SELECT DISTINCT tableoid::regclass::text FROM input.sounding ORDER BY 1") == [
        "input.sounding__2021_01",
        "input.sounding__2021_02",
    ]
    load(db, table("2021-02-01T01:00:00Z,5,5,1900,"), file_name="other.csv")
    assert load(db, table(rows[0], rows[1].replace("1801", "1811"))) == "1 changed, 1 unchanged"
    assert load(db, table(rows[0]), replace=True) == "1 unchanged, 2 withdrawn"
    assert stored(db)["xch4_ppb"].tolist() == [1800, 1900]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2021-01-01T00:00:00Z,1,1,1.85", "row 3, column xch4_ppb"),
        ("2021-01-01T00:00:00Z,1,1,", "row 3, column xch4_ppb"),
        ("2021-01-01T00:00:00Z,91,1,1850", "row 3, column latitude"),
        (",1,1,1850", "row 3, column observed_at"),
    ],
)
def test_a_faulty_row_is_named_and_nothing_is_stored(db, row, cause):
    with pytest.raises(FiredampError, match=cause):
        load(db, f"{HEADER}\n2021-01-01T00:00:00Z,2,2,1850\n{row}")
    assert stored(db).empty


def test_a_dataset_must_be_named(db):
    with pytest.raises(FiredampError, match="--dataset"):
        db.load("soundings", f"{HEADER}\n2021-01-01T00:00:00Z,2,2,1850")


def test_any_container_and_any_cutting_store_the_same(db, monkeypatch):
    monkeypatch.setattr(sounding_spool, "ROWS_AT_A_TIME", 70)
    monkeypatch.setattr(layers, "_PARQUET_ROWS", 90)
    rng = np.random.default_rng(0)
    table = pd.DataFrame(
        {
            "observed_at": pd.to_datetime(NOON + rng.integers(0, 40, 500) * 86400, unit="s", utc=True),
            "latitude": rng.uniform(-3, 3, 500),
            "longitude": rng.uniform(-3, 3, 500),
            "xch4_ppb": rng.integers(1800, 1900, 500) / 1,
            "qa": rng.choice([0.5, 1, np.nan], 500),
        }
    )
    table.to_parquet(db.folder / "typed.parquet")
    assert load(db, db.folder / "typed.parquet") == "500 added"
    expected = table.sort_values(["observed_at", "latitude"], ignore_index=True)
    pd.testing.assert_frame_equal(stored(db)[table.columns], expected, check_dtype=False)
    assert load(db, table[::-1].to_csv(index=False)) == "500 unchanged"
    assert load(db, table.rename(columns=str.upper).to_csv(index=False, sep=";")) == "500 unchanged"
    table.loc[499, "observed_at"] = pd.Timestamp("1969-12-31 12:00Z")
    table.to_parquet(db.folder / "typed.parquet")
    counts = db.load("soundings", db.folder / "typed.parquet", dataset="d")
    assert (str(counts), counts.notes) == ("1 added, 499 unchanged", ())


def test_an_editor_opens_a_month_while_a_build_reads(db):
    load(db, f"{HEADER}\n2021-01-01T00:00:00Z,2,2,1850")
    editor = Database(db.url_as("firedamp_editor"), db.folder)
    editor.execute("SET lock_timeout = '5s'")
    with db.connection.transaction():
        assert len(stored(db)) == 1
        assert (
            load(editor, f"{HEADER}\n2021-01-01T00:00:00Z,2,2,1851\n2022-01-01T00:00:00Z,2,2,1850")
            == "1 added, 1 changed"
        )
    db.execute("SET lock_timeout = '5s'")
    with editor.connection.transaction():
        load(editor, f"{HEADER}\n2023-01-01T00:00:00Z,2,2,1850")
        assert len(stored(db)) == 2


def test_partitions_survive_a_backup(db, server):
    load(db, f"{HEADER}\n2021-01-01T00:00:00Z,2,2,1850")
    back_up(db.connection, db.folder / "backup")
    name = server.create()
    with open_connection(server.url(name)) as connection:
        restore(connection, db.folder / "backup")
    again = Database(server.url(name), db.folder)
    assert db.rows(STORED) == again.rows(STORED)
    again.build()
    editor = Database(server.url(name, "firedamp_editor"), db.folder)
    assert load(editor, f"{HEADER}\n2021-01-02T00:00:00Z,2,2,1850") == "1 added"
    assert again.value("SELECT keys FROM engine.queue WHERE product = 'study_day'") == ["18629 d"]
