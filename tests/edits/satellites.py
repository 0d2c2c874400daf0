"""Studies of the coal field, with their soundings and wind."""

import numpy as np
import pandas as pd

from edits.coal import attempt
from firedamp.demo.simulators.era5_file import write_era5

TABLES = ["study", "sounding", "wind"]
ROUNDS = 5

# Across a new year, so that there are two partitions and two years.
FIRST = pd.Timestamp("2020-12-24", tz="UTC")
N_DAYS = 16

COLUMNS = {
    "method": lambda rng: rng.choice(["mass_balance", "wind_assigned"]),
    "region_id": lambda rng: rng.choice(["seen", "seen", "also seen", "B"]),
    "soundings": lambda rng: rng.choice(["one", "one", "one", "other"]),
    "start_date": lambda rng: f"2020-12-{rng.randint(22, 26)}",
    "end_date": lambda rng: f"2021-01-{rng.randint(6, 10):02}",
    "wind_level": lambda rng: rng.choice(["975hPa", None, "100m"]),
    "prior": lambda rng: rng.choice(["best", "reported", "ipcc_tier1"]),
    "background_ratio": lambda rng: rng.choice([None, 2, 2.7]),
    "regime_from_deg": lambda rng: rng.choice([None, None, 80]),
    "second_wind_level": lambda rng: rng.choice([None, None, "950hPa"]),
    "min_qa": lambda rng: rng.choice([None, 0.3]),
}


def _box(rng):
    west, south = rng.uniform(9.7, 9.9), rng.uniform(49.8, 49.9)
    return f"SRID=4326;MULTIPOLYGON((({west} {south}, 10.3 {south}, 10.3 50.2, {west} 50.2, {west} {south})))"


def _load_soundings(db, rng, days, dataset="one", **options):
    draw, n = np.random.default_rng(rng.getrandbits(32)), 40 * len(days)
    table = {
        "observed_at": FIRST + pd.to_timedelta(np.repeat(days, 40) * 24 + draw.choice([11, 13], n), "h"),
        "latitude": draw.uniform(49.6, 50.4, n),
        "longitude": draw.uniform(9.4, 10.6, n) + rng.choice([0, 0, 0, 30]) * (len(days) == 1),
        "xch4_ppb": draw.normal(1850, 10, n),
        "precision_ppb": draw.choice([np.nan, 3, 20], n),
        "qa": draw.choice([1, 1, 1, 0.4], n),
    }
    name = f"soundings{rng.randrange(2) if len(days) == 1 else ''}.csv"
    db.load("soundings", pd.DataFrame(table).to_csv(index=False), file_name=name, dataset=dataset, **options)


def _load_wind(db, rng, level, first_h, n_hours):
    hours = first_h + np.arange(0, n_hours, 3)
    wind = (rng.uniform(2, 6) * np.exp(1j * (hours / 17 + rng.random())))[:, None, None]
    path = write_era5(
        db.folder / "wind.nc", FIRST.timestamp() + 3600 * hours, [51, 49], [9, 11], {level: (wind.real, wind.imag)}
    )
    db.load("wind", path)


def _add_study(db, rng, study_id, **fixed):
    values = {name: draw(rng) for name, draw in COLUMNS.items()} | fixed
    statement = f"INSERT INTO input.study (study_id, {', '.join(values)}) VALUES (%s{', %s' * len(values)})"
    attempt(db, statement, study_id, *values.values())


def populate(db, rng):
    for region_id in ("seen", "also seen"):
        db.execute(
            "INSERT INTO input.region (region_id, name, kind, geom) VALUES (%s, '', 'area', %s)", region_id, _box(rng)
        )
    _load_soundings(db, rng, range(N_DAYS))
    for level in ("975hPa", "100m"):
        _load_wind(db, rng, level, -48, 24 * (N_DAYS + 3))
    for method in ("mass_balance", "wind_assigned"):
        _add_study(db, rng, f"a {method}", method=method, region_id="seen", soundings="one", prior="best")


def edit(db, rng):
    some_study = "fid = (SELECT fid FROM input.study WHERE method <> 'bayesian' ORDER BY md5(fid || %s) LIMIT 1)"
    some_soundings = f"observed_at::date = date '2020-12-24' + {rng.randrange(N_DAYS)} AND ST_X(geom) < 10"
    table = rng.choice(["input.sounding", "input.sounding__2020_12", "input.sounding__2021_01"])
    salt, column = str(rng.random()), rng.choice(list(COLUMNS))
    change = rng.choice(
        [
            "xch4_ppb = xch4_ppb + 5",
            "qa = 0.4",
            "precision_ppb = 30",
            "observed_at = date_trunc('day', observed_at)",
            "surface_pressure_hpa = 900",
            "dataset = 'other'",
            "geom = ST_Translate(geom, 0.01, 0)",
            "observed_at = observed_at + interval '1 hour'",
        ]
    )
    rng.choice(
        [
            lambda: attempt(db, f"UPDATE input.study SET {column} = %s WHERE {some_study}", COLUMNS[column](rng), salt),
            lambda: attempt(db, f"UPDATE input.study SET study_id = %s WHERE {some_study}", f"s {salt}", salt),
            lambda: (db.execute(f"DELETE FROM input.study WHERE {some_study}", salt), _add_study(db, rng, salt)),
            lambda: db.execute("UPDATE input.region SET geom = %s WHERE region_id = 'seen'", _box(rng)),
            lambda: _load_soundings(db, rng, [rng.randrange(N_DAYS)], replace=rng.random() < 0.5),
            lambda: db.execute(f"UPDATE {table} SET {change} WHERE {some_soundings}"),
            lambda: db.execute(f"DELETE FROM {table} WHERE {some_soundings}"),
            lambda: _load_wind(db, rng, rng.choice(["975hPa", "950hPa", "100m"]), 3 * rng.randrange(8 * N_DAYS), 12),
            lambda: db.execute(
                "DELETE FROM input.wind WHERE valid_at = %s", FIRST + pd.Timedelta(hours=3 * rng.randrange(99))
            ),
        ]
    )()
