"""Two short drives past a wastewater plant in the coal field, and every way to change them."""

import numpy as np
import pandas as pd

from edits.coal import REGIONS, attempt, insert
from firedamp.demo.simulators.era5_file import write_era5
from firedamp.demo.simulators.plant import to_degrees, write_drive
from support.plants import road_drive

TABLES = ["transect", "transect_reading"]
ROUNDS = 8
ORIGIN = (10.1, 50.1)
TANKS = {"tank1": (-100, 0), "tank2": (60, 0), "tank3": (62, -10)}
STARTS = {"d1": "2021-04-01 12:00Z", "d2": "2021-04-02 12:00Z"}

SETTINGS = {
    "wind_speed_m_s": [None, 0.1, 2.5, 4],
    "wind_from_deg": [None, 170, 185, 0],
    "stability": [None, "B", "D", "EF"],
    "lag_s": [None, 2, 9999],
    "inlet_height_m": [None, 3],
    "obukhov_length_m": [None, -40],
    "pressure_hpa": [None, 900],
    "plume_rise_m": [None, 0, 5],
    "dispersion": [None, "briggs"],
    "facility_id": ["plant", "plant", "f1"],
}


def _point(place_m):
    return "SRID=4326;POINT({} {})".format(*to_degrees(np.array([place_m], dtype=float), ORIGIN)[0])


def _load(db, rng, name):
    drive = road_drive(list(TANKS.values()), [9, 4, 4], seed=rng.randrange(99), laps=1)
    write_drive(drive, STARTS[name], ORIGIN, db.folder / f"{name}.csv", db.folder / "weather.csv")
    if db.value("SELECT count(*) FROM input.facility WHERE facility_id = 'plant'"):
        weather = "weather.csv" if name == "d1" else ""
        db.load("transects", f"transect_id,path,facility_id,weather_path\n{name},{name}.csv,plant,{weather}")


def _load_wind(db, rng):
    hours_s = pd.Timestamp("2021-04-02 11:00Z").timestamp() + 3600 * np.arange(3)
    db.load("wind", write_era5(db.folder / "era5.nc", hours_s, [50.5, 50], [10, 10.5], {"10m": (0, rng.uniform(2, 4))}))


def populate(db, rng):
    insert(db, "facility", {"facility_id": "plant", "name": "a plant", "sector": "wastewater", "region_id": "X"})
    insert(db, "factor", {"region_id": "X", "factor": "wastewater", "value": 4.6, "unit": "kg/t"})
    insert(db, "activity", {"facility_id": "plant", "period": "2021", "quantity": "cod_load", "value": 9, "unit": "kt"})
    for name, place_m in TANKS.items():
        insert(db, "unit", {"unit_id": name, "kind": "point", "facility_id": "plant", "geom": _point(place_m)})
    insert(db, "unit", {"unit_id": "channel", "kind": "line", "geom": _point((0, -900))})
    for name in STARTS:
        _load(db, rng, name)


def edit(db, rng):
    name, tank, column = rng.choice(list(STARTS)), rng.choice(list(TANKS)), rng.choice(list(SETTINGS))
    survey, unit = f"WHERE transect_id = '{name}'", f"WHERE unit_id = '{tank}'"
    course = f"SRID=4326;LINESTRING(10 50, {10 + rng.random() / 1000} 50)"
    change = rng.choice(
        [
            *[(f"UPDATE input.transect SET {column} = %s {survey}", rng.choice(SETTINGS[column]))] * 4,
            (f"UPDATE input.transect SET transect_id = transect_id || 'x' {survey}",),
            (f"DELETE FROM input.transect WHERE transect_id LIKE '{name}_'",),
            (f"UPDATE input.transect_reading SET ch4_ppm = ch4_ppm * 1.1 {survey} AND number < 50",),
            (f"DELETE FROM input.transect_reading {survey} AND number > %s", rng.randrange(90, 130)),
            (f"UPDATE input.unit SET geom = %s {unit}", _point((rng.uniform(-120, 120), rng.uniform(-30, 130)))),
            (f"UPDATE input.unit SET kind = %s {unit}", rng.choice(["point", "line", "area", "ventilation_shaft"])),
            (f"UPDATE input.unit SET kind = 'line', line = %s {unit}", course),
            (
                f"UPDATE input.unit SET kind = 'area', outline = ST_Multi(ST_Expand(geom, %s)) {unit}",
                rng.random() / 3000,
            ),
            (f"UPDATE input.transect_reading SET height_m = 1 + number / %s {survey}", rng.choice([20, 1000])),
            (f"UPDATE input.transect_reading SET latitude = NULL, longitude = NULL {survey}",),
            (f"UPDATE input.transect SET latitude = %s, longitude = 10.1 {survey}", 50.1 + rng.random() / 500),
            (f"UPDATE input.unit SET height_m = %s {unit}", rng.uniform(0, 5)),
            (f"UPDATE input.unit SET facility_id = %s {unit}", rng.choice(["plant", "plant", None])),
            ("UPDATE input.facility SET region_id = %s WHERE facility_id = 'plant'", rng.choice(REGIONS)),
            ("UPDATE input.factor SET value = %s WHERE factor = 'wastewater'", rng.uniform(1, 9)),
            *["reload"] * 2,
            *["wind"] * 2,
        ]
    )
    if change == "reload":
        _load(db, rng, name)
    elif change == "wind":
        _load_wind(db, rng)
    else:
        attempt(db, *change)
