"""Simulated basins whose default is off, seen by an instrument. They follow neither the model's mines nor its curves.

Mines and days follow gamma distributions, a tenth of the mines have next to no gas, and detection is logistic in the
rate, with a limit that is off by up to a quarter. Each programme has a bias of its own.
"""

from dataclasses import dataclass

import numpy as np

from firedamp.db.copy import copy_rows

YEAR, TIER1_KG_T = 2021, 12.06
# The name, the true half detection rate, and the looks at each mine.
INSTRUMENTS = {
    "aircraft": ("GAO", 21, 4),
    "Tanager": ("Tanager", 115, 5),
    "EMIT": ("EMIT", 600, 15),
    "Sentinel-2": ("Sentinel-2", 3300, 60),
}


@dataclass(frozen=True)
class Basin:
    production_t: np.ndarray
    true_t: np.ndarray
    # By shaft, its mine. By shaft and look, the stated rate, or zero.
    mine: np.ndarray
    rate_kg_h: np.ndarray
    days: np.ndarray

    @property
    def default_t(self):
        return self.production_t * TIER1_KG_T / 1000

    @property
    def is_listed(self):
        return np.bincount(self.mine, self.rate_kg_h.any(axis=1)) > 0


def simulated_basin(seed, instrument, n_mines=25, size=1):
    """Seeds 0 to 9 run through the ratios of the truth to the default, whose mean is one."""
    rng = np.random.default_rng(seed)
    ratios = np.exp(np.linspace(-1.4, 1.4, 10))
    production_t, shape = size * rng.lognormal(14.5, 0.6, n_mines), rng.uniform(1, 3)
    gassiness = rng.gamma(shape, 1 / shape, n_mines) * np.where(rng.random(n_mines) < 0.1, 0.001, 1 / 0.9)
    true_t = production_t * TIER1_KG_T / 1000 * ratios[seed % 10] / ratios.mean() * gassiness
    n_shafts = rng.integers(1, 4, n_mines)
    mine, shares = np.repeat(np.arange(n_mines), n_shafts), np.concatenate([rng.dirichlet([1.5] * n) for n in n_shafts])
    rate_kg_h = stated_rates_kg_h(true_t[mine] * shares, instrument, rng)
    days = np.datetime64(f"{YEAR}-01-01") + np.sort(rng.choice(365, rate_kg_h.shape[1], replace=False))
    return Basin(production_t, true_t, mine, rate_kg_h, days)


def stated_rates_kg_h(true_t, instrument, rng):
    """What one programme states of each source at each look, or zero where it finds nothing."""
    _, limit_kg_h, n_looks = INSTRUMENTS[instrument]
    day_kg_h = (true_t / 8.76)[:, None] * rng.gamma(4, 1 / 4, (len(true_t), n_looks))
    limit_kg_h *= rng.uniform(0.8, 1.25)
    is_seen = rng.random(day_kg_h.shape) < day_kg_h**4 / (day_kg_h**4 + limit_kg_h**4)
    return is_seen * day_kg_h * rng.uniform(0.85, 1.15) * rng.lognormal(-0.08, 0.4, day_kg_h.shape)


_COLUMNS = {
    "region": "region_id name kind simulated",
    "facility": "facility_id name sector region_id depth_m",
    "unit": "unit_id facility_id kind geom",
    "activity": "facility_id period quantity value unit",
    "plume": "plume_id scene_id observed_at rate_kg_h uncertainty_kg_h instrument geom",
    "footprint": "scene_id observed_at instrument geom",
}


def store_basin(connection, name, place, basin, instrument, *, with_footprints):
    """As a country of its own, on the square degree of that number."""
    rows, west, south = {table: [] for table in _COLUMNS}, place % 300 - 150, place // 300
    rows["region"].append((name, "Simulated", "country", True))
    for mine, production_t in enumerate(basin.production_t):
        rows["facility"].append((f"{name} {mine:02}", "Simulated", "coal_underground", name, 300))
        rows["activity"].append((f"{name} {mine:02}", YEAR, "coal_production", production_t, "t"))
    spelling = INSTRUMENTS[instrument][0]
    for shaft, (mine, rates_kg_h) in enumerate(zip(basin.mine, basin.rate_kg_h, strict=True)):
        point = f"SRID=4326;POINT({west + 0.1 + shaft % 10 / 20} {south + 0.1 + shaft // 10 / 20})"
        rows["unit"].append((f"{name} s{shaft}", f"{name} {mine:02}", "ventilation_shaft", point))
        rows["plume"] += [
            (f"{name} {shaft} {day}", f"{name} {day}", str(day), rate_kg_h, 0.25 * rate_kg_h, spelling, point)
            for day, rate_kg_h in zip(basin.days, rates_kg_h, strict=True)
            if rate_kg_h
        ]
    ring = ", ".join(f"{west + x} {south + y}" for x, y in ((0, 0), (0.9, 0), (0.9, 0.9), (0, 0.9), (0, 0)))
    if with_footprints:
        rows["footprint"] = [
            (f"{name} {it}", str(it), spelling, f"SRID=4326;MULTIPOLYGON((({ring})))") for it in basin.days
        ]
    for table, columns in _COLUMNS.items():
        copy_rows(connection, f"input.{table}", columns.split(), rows[table])


def store_trial(connection, seeds, ways, size=1):
    """`ways` are pairs of an instrument and whether its footprints are loaded. Returns each way's basins by name."""
    trial = {way: {} for way in ways}
    for number, (instrument, with_footprints) in enumerate(ways):
        for seed in seeds:
            name, basin = f"{number}-{seed:03}", simulated_basin(seed, instrument, size=size)
            store_basin(connection, name, 300 * number + seed, basin, instrument, with_footprints=with_footprints)
            trial[instrument, with_footprints][name] = basin
    connection.execute("ANALYZE")
    return trial


def point_at_large_emitters(connection, basins, n_mines, rng, sigma=0.5):
    """Keeps only the looks at the mines that seem largest to an operator, whose knowledge has this error."""
    chosen = [
        f"{name} {mine:02}"
        for name, it in basins.items()
        for mine in np.argsort(-np.log(it.true_t) + rng.normal(0, sigma, len(it.true_t)))[:n_mines]
    ]
    connection.execute("CREATE TEMP TABLE aim AS SELECT geom FROM input.unit WHERE facility_id = ANY(%s)", (chosen,))
    connection.execute(
        """DELETE FROM input.plume p WHERE NOT EXISTS (SELECT FROM aim WHERE aim.geom && p.geom);
           UPDATE input.footprint f
           SET geom = (SELECT ST_Multi(ST_Union(ST_Expand(aim.geom, 0.01))) FROM aim WHERE aim.geom && f.geom);
           DROP TABLE aim"""
    )


def forget_units(connection):
    """As in a public list of mines: each has a location, and its plumes lie around that with no shaft on record."""
    connection.execute(
        """UPDATE input.facility f
           SET geom = (SELECT geom FROM input.unit u WHERE u.facility_id = f.facility_id ORDER BY unit_id LIMIT 1);
           UPDATE input.plume p SET geom = ST_Translate(f.geom, 0.005 * (u.number - 2), 0)
           FROM (SELECT *, row_number() OVER (PARTITION BY facility_id ORDER BY unit_id) AS number FROM input.unit) u
           JOIN input.facility f USING (facility_id)
           WHERE u.geom && p.geom;
           DELETE FROM input.unit"""
    )


@dataclass(frozen=True)
class Score:
    total_over_truth: float
    in_interval: float
    # Root mean squares of the logarithm over the truth, each as a share of the default's.
    error: float
    error_at_listed_mines: float

    def __str__(self):
        return ", ".join(f"{name} {it:.2f}" for name, it in vars(self).items())


def score(connection, basins, method="best"):
    totals = """SELECT region_id, emission_t, lower_t, upper_t FROM api.inventory_national
                WHERE method = %s AND region_id = ANY(%s) ORDER BY region_id"""
    names, *columns = zip(*connection.execute(totals, (method, list(basins))), strict=True)
    found_t, lower_t, upper_t = np.array(columns)
    mines = (
        "SELECT emission_t FROM api.inventory_facility WHERE method = %s AND country_id = ANY(%s) ORDER BY facility_id"
    )
    of_mines_t = np.array(connection.execute(mines, (method, list(names))).fetchall())[:, 0]
    true_t, default_t, is_listed = (
        np.array([getattr(basins[name], it) for name in names]) for it in ("true_t", "default_t", "is_listed")
    )

    def error(found_t, default_t, true_t):
        return np.linalg.norm(np.log(found_t / true_t)) / np.linalg.norm(np.log(default_t / true_t))

    whole_t = true_t.sum(axis=1)
    return Score(
        found_t.sum() / whole_t.sum(),
        np.mean((lower_t <= whole_t) & (whole_t <= upper_t)),
        error(found_t, default_t.sum(axis=1), whole_t),
        error(of_mines_t[is_listed.ravel()], default_t[is_listed], true_t[is_listed]),
    )
