"""Each shaft's and drainage station's tonnes a year, from its own instruments."""

from calendar import isleap
from itertools import groupby

import numpy as np

from firedamp.db.batch import Batch, Output, Row
from firedamp.db.product import Product, Watch
from firedamp.db.queries import Queries
from firedamp.db.tables import facilities
from firedamp.parameters import Parameter
from firedamp.sectors.post_mining import DENSITY
from firedamp.solvers.sampling import sampled_year

_SQL = Queries("facilities/reading_year")

_YEARS = Output(facilities.reading_year, "unit_id")
_LEAST_QUARTERS = Parameter(
    "least_quarters_read", 2, "1", "Readings in fewer quarters than this give no figure for their year.", 1, 4
)


def rebuild(batch: Batch) -> None:
    rows: list[Row] = []
    for (unit_id, year), days in groupby(batch.fetch(_SQL["days"]), key=lambda row: row[:2]):
        day, n_readings, tonnes = map(np.array, zip(*(row[2:] for row in days), strict=True))
        t_day = np.full(365 + isleap(year), np.nan)
        t_day[day - 1] = tonnes
        quarters = np.split(t_day, np.array([90, 181, 273]) + isleap(year))
        n_quarters = sum(bool(np.isfinite(quarter).any()) for quarter in quarters)
        found = sampled_year(quarters) if n_quarters >= batch.parameters[_LEAST_QUARTERS.name] else None
        longest_gap = int(np.diff(day, prepend=0, append=len(t_day) + 1).max()) - 1
        figure = (found.emission_t, found.sigma_t) if found else (None, None)
        rows.append((unit_id, year, *figure, int(n_readings.sum()), len(day), n_quarters, longest_gap))
    batch.replace_rows(_YEARS, rows)


PRODUCT = Product(
    "reading_year",
    "Each unit's yearly emission from its own readings of flow and concentration, with the gaps filled.",
    all_keys=_SQL["all_keys"],
    watches=[Watch("input.reading", "unit_id")],
    parameters=[DENSITY, _LEAST_QUARTERS],
    outputs=[_YEARS],
    rebuild=rebuild,
    batch_size=20,
)
