"""The IPCC's default for an aerobic plant, against plants that were measured.

python benchmarks/wastewater_plants.py wastewater_plant_measurements.csv

The file has each plant's flow or size, but neither its load nor its sludge. So the load is 60 g of BOD a day for each
population equivalent, or else 200 g/m3, which is sewage of medium strength, and no sludge is taken off.
"""

import sys

import numpy as np
import pandas as pd

from firedamp.db.copy import copy_rows
from scratch import build, scratch_database

FIGURES = """SELECT emission_t, lower_t, upper_t FROM api.inventory_facility
WHERE method = 'best' ORDER BY facility_id::integer"""


def main(path: str) -> None:
    plants = pd.read_csv(path)
    size, flow, rate = (
        pd.to_numeric(plants[name], errors="coerce") for name in ("size_PE", "flow_m3_per_day", "ch4_kg_per_hr")
    )
    plants = plants.assign(bod_t=(size * 60).fillna(flow * 200) * 365e-6, measured_t=rate * 8.76).query(
        "bod_t > 0 and measured_t > 0"
    )
    with scratch_database() as connection:
        copy_rows(
            connection,
            "input.facility",
            ("facility_id", "name", "sector"),
            [(n, n, "wastewater") for n in plants.index],
        )
        rows = [(n, "2021", "bod_load", tonnes, "t") for n, tonnes in plants["bod_t"].items()]
        copy_rows(connection, "input.activity", ("facility_id", "period", "quantity", "value", "unit"), rows)
        build(connection)
        plants[["default_t", "lower_t", "upper_t"]] = np.array(connection.execute(FIGURES).fetchall())
    for name, group in [("all", plants), *plants.groupby("has_ad"), *plants.groupby("source")]:
        measured_t, ratio = group["measured_t"], group["measured_t"] / group["default_t"]
        print(
            f"{name}: {len(group)} plants, measured over default {measured_t.sum() / group['default_t'].sum():.2f} "
            f"in sum and {ratio.median():.2f} at the median, {ratio.between(0.5, 2).mean():.0%} within a factor "
            f"of two, {measured_t.between(group['lower_t'], group['upper_t']).mean():.0%} in the interval"
        )


if __name__ == "__main__":
    main(sys.argv[1])
