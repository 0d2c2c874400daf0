"""Real tables from outside the United States, untouched, against a reading of our own with the csv module."""

import csv
from collections import Counter

import pytest
from pytest import approx

from firedamp.readers.faults import FileRefused
from support.database import public_file
from support.tables import load_with

TONNES = "SELECT count(DISTINCT facility_id), sum(engine.tonnes(value, unit)) FROM input.{}"


def opened(name):
    with (path := public_file(name)).open(encoding="utf-8-sig", errors="replace", newline="") as file:
        return path, list(csv.DictReader(file))


def test_the_safeguard_table(db):
    path, rows = opened("national/australia_safeguard_2023-24.csv")
    with pytest.raises(FileRefused, match="--recipe australia-safeguard"):
        load_with(db, "reported", path)
    for kind in ("facilities", "reported"):
        load_with(db, kind, path, "--recipe australia-safeguard")
    coal = [row for row in rows if row["ANZSIC"].startswith("Coal")]
    co2e_t = sum(float(row["GHG Methane"].replace(",", "")) for row in coal)
    assert db.execute(TONNES.format("reported")).fetchone() == (70, approx(co2e_t / 28))
    in_2023 = "SELECT sum(value) FROM input.reported WHERE facility_id = 'Daunia Mine' AND period < '2024'"
    assert db.value(in_2023) == approx((11_570 + 34_848) / 28 * 184 / 366)


def test_sites_without_identifiers_or_names(db):
    path, rows = opened("national/australia_sites.csv")
    counts = load_with(db, "facilities", path, "--where 'type=Coal Mining' --set sector=other")
    assert counts.added == len({(row["lat"], row["lng"]) for row in rows if row["type"] == "Coal Mining"})


def test_climate_trace(db):
    path, rows = opened("national/climate_trace_belchatow.csv")
    for kind in ("facilities", "activity", "reported"):
        load_with(db, kind, path, "--recipe climate-trace")
    whole = [row for row in rows if row["gas"] == "ch4" and not row["start_time"].startswith("2026")]
    for table, column in (("activity", "activity"), ("reported", "emissions_quantity")):
        assert db.execute(TONNES.format(table)).fetchone() == (1, approx(sum(float(row[column]) for row in whole)))
    assert len(db.problems("incomplete_period")) == 2
    db.build()
    assert db.rows("SELECT * FROM api.inventory_national WHERE method = 'reported'") == []
    assert db.value("SELECT sum(emission_t) FROM api.modelled WHERE period LIKE '2022%'") == approx(
        sum(float(it["emissions_quantity"]) for it in whole if it["end_time"][:4] == "2022")
    )


def test_the_european_unions_plants(db):
    path, rows = opened("national/eu_wastewater_plants.csv")
    load_with(db, "facilities", path, "--recipe eu-wastewater-plants")
    plants = [row for row in rows if row["uwwState"] == "1" and row["uwwCollectingSystem"].strip() == "ISCON"]
    stored_columns = ("uwwCode", "uwwName", "uwwLatitude", "uwwLongitude", "uwwSecondaryTreatment")
    repeats = Counter(code for code, *_ in {tuple(row[name] for name in stored_columns) for row in plants})
    sound = {
        row["uwwCode"].strip()
        for row in plants
        if row["uwwName"].strip() and repeats[row["uwwCode"]] == 1
        if abs(float(row["uwwLatitude"] or 0)) <= 90 and abs(float(row["uwwLongitude"] or 0)) <= 180
    }
    assert set(db.column("SELECT facility_id FROM input.facility")) == sound
    broken = [row for row in rows if None in row.values() and "ISCON" in row.values()]
    assert len(db.problems("row_left_out")) == len(broken) + sum(row["uwwCode"].strip() not in sound for row in plants)
    path, rows = opened("national/eu_wastewater_loads.csv")
    for name in ("BOD", "COD"):
        load_with(db, "activity", path, f"--recipe eu-wastewater-{name.lower()} --set period=2014")
        loads = [
            float(row[f"uww{name}Incoming"] or 0)
            for row in rows
            if row["uwwState"] == "1" and row["uwwCode"].strip() in sound
        ]
        stored = db.execute(TONNES.format("activity WHERE quantity = %s"), f"{name.lower()}_load").fetchone()
        assert stored == (sum(map(bool, loads)), approx(sum(loads)))


def test_srons_plumes(db):
    path, rows = opened("plumes/sron_tropomi_plumes_2021.csv")
    load_with(db, "plumes", path)
    assert db.execute(
        "SELECT count(*), sum(rate_kg_h), sum(uncertainty_kg_h), min(observed_at)::text FROM input.plume"
    ).fetchone() == (
        len(rows),
        *(approx(1000 * sum(float(row[name]) for row in rows)) for name in ("source_rate_t/h", "uncertainty_t/h")),
        "2021-01-01 06:00:45+00",
    )


def test_eias_file_of_1990(db):
    path, rows = opened("coal/us_series/coalpublic1990.csv")
    load_with(db, "activity", path)
    short_tons = sum(int(row["Production (short tons)"].replace(",", "")) for row in rows)
    assert db.value("SELECT sum(value) FROM input.activity") == short_tons


def test_plants_known_only_by_their_measurements(db):
    path, rows = opened("national/wastewater_plant_measurements.csv")
    plant = "source+flow_m3_per_day+size_PE+ch4_kg_per_hr"
    load_with(db, "facilities", path, f"--map name={plant} --set sector=wastewater")
    options = f"--map facility_id={plant} --map value=ch4_kg_per_hr --set period=2021 --set component=total"
    with pytest.raises(FileRefused, match="is a rate"):
        load_with(db, "reported", path, f"{options} --unit kg")
    load_with(db, "reported", path, f"{options} --unit '8760 kg' --sum-rows")
    assert db.execute(TONNES.format("reported")).fetchone() == (
        len({tuple(row[name] for name in plant.split("+")) for row in rows}),
        approx(8.76 * sum(float(row["ch4_kg_per_hr"]) for row in rows)),
    )
