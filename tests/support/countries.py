"""Simulated countries whose mines do not follow the model of `best`, with a few of them surveyed.

The model takes mines, days and errors to be lognormal, with a scatter that it knows. Here mines follow a gamma
distribution whose width differs between countries, days are uniform, and the survey has a detection limit.
"""

import numpy as np

from firedamp.db.copy import copy_rows

_MINES, _SHAFTS, _YEAR = 30, 2, 2021
_DETECTION_LIMIT_KG_H = 60


def store_countries(connection, n_surveyed, seed, shapes=(0.8, 4), gas_content_sigma=0.5):
    """One country of one basin for each number in `n_surveyed`. Returns their true totals in tonnes."""
    rng = np.random.default_rng(seed)
    rows = {table: [] for table in _COLUMNS}
    true_t = []
    for number, surveyed in enumerate(n_surveyed):
        country, basin = f"{number:05}", f"basin {number}"
        content_kg_t, shape = rng.uniform(2, 8), rng.uniform(*shapes)
        # Uniform in the logarithm, and right on average.
        half = gas_content_sigma * np.sqrt(3)
        basin_kg_t = 1.9 * content_kg_t * np.exp(rng.uniform(-half, half)) * half / np.sinh(half)
        production_t = rng.lognormal(13.5, 0.7, _MINES)
        emission_t = production_t * basin_kg_t * rng.gamma(shape, 1 / shape, _MINES) / 1000
        true_t.append(emission_t.sum())
        calibration = rng.uniform(0.8, 1.2)
        rows["region"] += [(country, "Simulated", "country", None, True), (basin, "Simulated", "basin", country, True)]
        rows["factor"].append((basin, "gas_content", content_kg_t, "kg/t"))
        for mine in range(_MINES):
            name = f"{number}-{mine}"
            rows["facility"].append((name, "Simulated", "coal_underground", basin))
            rows["activity"].append((name, _YEAR, "coal_production", production_t[mine], "t"))
            for shaft, share in enumerate(rng.dirichlet([2] * _SHAFTS) if mine < surveyed else ()):
                unit, place = f"{name}-{shaft}", f"SRID=4326;POINT({number / 20} {(mine * _SHAFTS + shaft) / 20})"
                rows["unit"].append((unit, name, "ventilation_shaft", place))
                for day in range(1, 4):
                    rate_kg_h = (
                        emission_t[mine] * share / 8.76 * rng.uniform(0.2, 1.8) * calibration * rng.normal(1, 0.2)
                    )
                    seen = f"{unit}-{day}", f"{_YEAR}-05-0{day}"
                    if rate_kg_h > _DETECTION_LIMIT_KG_H:
                        rows["plume"].append((*seen, rate_kg_h, 0.2 * rate_kg_h, place))
                    else:
                        rows["overpass"].append((unit, *seen, "not_detected"))
    for table, columns in _COLUMNS.items():
        copy_rows(connection, f"input.{table}", columns.split(), rows[table])
    connection.execute("ANALYZE")
    return np.array(true_t)


_COLUMNS = {
    "region": "region_id name kind parent_id simulated",
    "factor": "region_id factor value unit",
    "facility": "facility_id name sector region_id",
    "unit": "unit_id facility_id kind geom",
    "activity": "facility_id period quantity value unit",
    "plume": "plume_id observed_at rate_kg_h uncertainty_kg_h geom",
    "overpass": "unit_id scene_id observed_at outcome",
}


def national(connection, method, true_t):
    """By country: the error as a share of the truth, and whether the 95% interval holds the truth."""
    totals = "SELECT emission_t, lower_t, upper_t FROM api.inventory_national WHERE method = %s ORDER BY region_id"
    found_t, lower_t, upper_t = np.array(connection.execute(totals, (method,)).fetchall()).T
    return found_t / true_t - 1, (lower_t <= true_t) & (true_t <= upper_t)
