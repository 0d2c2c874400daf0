"""Works out each shaft's and each drainage station's tonnes a year, from its own instruments' readings."""

from calendar import isleap
from itertools import groupby

import numpy as np

from firedamp.db.batch import Batch, Output, Row
from firedamp.db.product import Product, Watch
from firedamp.db.queries import Queries
from firedamp.db.tables import facilities
from firedamp.parameters import Parameter
from firedamp.sectors.base import DENSITY
from firedamp.solvers.sampling import sampled_year

_SQL = Queries("facilities/reading_year")

_YEARS = Output(facilities.reading_year, "unit_id")
_LEAST_QUARTERS = Parameter(
    "least_quarters_read", 2, "1", "A shaft that was read in fewer quarters than this counts only for those.", 1, 4
)


def rebuild(batch: Batch) -> None:
    rows: list[Row] = []
    for (unit_id, is_well, year), days in groupby(batch.fetch(_SQL["days"]), key=lambda row: row[:3]):
        day, n_readings, tonnes = map(np.array, zip(*(row[3:] for row in days), strict=True))
        t_day = np.full(365 + isleap(year), np.nan)
        t_day[day - 1] = tonnes
        life = _life_of_a_well(day - 1, len(t_day)) if is_well else slice(0, len(t_day))
        quarters = np.split(t_day[life], np.maximum(np.array([90, 181, 273]) + isleap(year) - life.start, 0))
        quarters_t = [float(len(it) * np.nanmean(it)) if np.isfinite(it).any() else None for it in quarters]
        n_quarters = sum(tonnes is not None for tonnes in quarters_t)
        found = sampled_year(quarters) if is_well or n_quarters >= batch.parameters[_LEAST_QUARTERS.name] else None
        longest_gap = int(np.diff(day, prepend=0, append=len(t_day) + 1).max()) - 1
        figure = (found.emission_t, found.sigma_t) if found else (None, None)
        rows.append((unit_id, year, *figure, int(n_readings.sum()), len(day), n_quarters, longest_gap, quarters_t))
    batch.replace_rows(_YEARS, rows)


def _life_of_a_well(read: np.ndarray, n_days: int) -> slice:
    """Return the days of the year on which a well vented, since wells are drilled and plugged within a year.

    A well vents from its first reading to its last, and for half the usual spacing of its readings beyond them. Where
    the next reading would fall in another year, it vents to that end of the year.
    """
    spacing = int(np.median(np.diff(read))) if len(read) > 1 else 1
    first = 0 if read[0] < spacing else read[0] - (spacing - 1) // 2
    return slice(int(first), n_days if n_days - read[-1] <= spacing else int(read[-1]) + spacing // 2 + 1)


PRODUCT = Product(
    "reading_year",
    "Each unit's yearly emission from its own readings of flow and concentration, with the gaps filled.",
    all_keys=_SQL["all_keys"],
    watches=[Watch("input.reading", "unit_id"), Watch("input.unit", "unit_id", "kind", _SQL["on_unit"])],
    parameters=[DENSITY, _LEAST_QUARTERS],
    outputs=[_YEARS],
    rebuild=rebuild,
    batch_size=20,
)
