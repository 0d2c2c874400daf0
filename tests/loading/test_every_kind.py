"""A sample of every input table gives the same rows, however it is saved."""

import random
import zipfile

import pandas as pd
import pytest

from firedamp.db.tables import all_tables
from firedamp.loading.tabular import fields_of, location_of
from support.tables import read

TABLES = [
    it
    for it in all_tables().tables.values()
    # Readers of their own fill those, and never a user's columns.
    if it.schema == "input" and "key" in it.info and it.name not in ("grid", "ghgrp_report", "study")
]


def cell(field, rng):
    low, high = max(field.minimum, 0), min(field.maximum, 3000)
    return {
        "text": rng.choice(field.options or ["4600123" if field.name.endswith("_id") else "Åby, north; 2"]),
        "number": round(rng.uniform(low, high), 4) + 1e-5,
        "integer": rng.randint(int(low), int(high)),
        "boolean": rng.choice([True, False]),
        "time": pd.Timestamp("2021-05-13 14:10") + pd.Timedelta(days=rng.randrange(9)),
        "period": "2021",
    }[field.type]


def sample(table):
    rng, location = random.Random(table.name), location_of(table)
    rows = pd.DataFrame([{it.name: cell(it, rng) for it in fields_of(table)} for _ in range(3)])
    if location and location.shape == "point":
        return rows.assign(latitude=50.125, longitude=-18.5)
    return rows.assign(wkt="POLYGON((0 0, 1.5 0, 1 1, 0 0))") if location else rows


def saved_forms(rows, folder):
    european = rows.rename(columns=lambda name: name.upper().replace("_", " "))
    text = european.to_csv(index=False, sep=";", decimal=",", date_format="%d.%m.%Y %H:%M", lineterminator="\r\n")
    (folder / "european.csv").write_bytes(f"Our table\r\n\r\n{text}\r\n;;\r\n".encode("utf-8-sig"))
    rows.to_csv(folder / "unicode.txt", index=False, sep="\t", encoding="utf-16", date_format="%m/%d/%Y %I:%M %p")
    rows.to_excel(folder / "book.xlsx", index=False, startrow=2, startcol=1)
    rows.to_parquet(folder / "typed.parquet")
    with zipfile.ZipFile(folder / "packed.zip", "w") as archive:
        archive.write(folder / "european.csv", "data/table.csv")
        archive.writestr("readme.txt", "About the table.")
    return [folder / name for name in ("european.csv", "unicode.txt", "book.xlsx", "typed.parquet", "packed.zip")]


@pytest.mark.parametrize("table", TABLES, ids=lambda table: table.name)
def test_every_saved_form_gives_the_rows_of_the_clean_file(tmp_path, table):
    rows = sample(table)
    rows.to_csv(tmp_path / "clean.csv", index=False)
    clean = read(tmp_path / "clean.csv", table).reset_index(drop=True)
    numbers = [it.name for it in fields_of(table) if it.is_number]
    assert clean[numbers].to_numpy().tolist() == rows[numbers].to_numpy().tolist()
    for path in saved_forms(rows, tmp_path):
        pd.testing.assert_frame_equal(read(path, table).reset_index(drop=True), clean, rtol=1e-14, obj=path.name)
