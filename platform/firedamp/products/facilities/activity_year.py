"""A facility's activity for each year and quarter, with the gaps between its years filled."""

from collections.abc import Iterator, Mapping
from itertools import groupby

from firedamp.db.batch import Batch, Output, Row
from firedamp.db.product import Product, Watch
from firedamp.db.queries import Queries
from firedamp.db.tables import facilities
from firedamp.products.facilities.periods import quarters_of, share_of_year, whole_year

_SQL = Queries("facilities/activity_year")

_YEARS = Output(facilities.activity_year, "facility_id")


def rebuild(batch: Batch) -> None:
    rows = [
        (*series, *year)
        for series, periods in groupby(batch.fetch(_SQL["rows"]), key=lambda row: row[:2])
        for year in _years({period: tonnes for _, _, period, tonnes in periods})
    ]
    batch.replace_rows(_YEARS, rows)


def _years(given_t: Mapping[str, float]) -> Iterator[Row]:
    """Year, its total, its four quarters, whether it was interpolated, and the loaded periods behind it."""
    years = {int(period[:4]) for period in given_t}
    whole = {year: total for year in years if (total := whole_year(given_t, year)) is not None}
    for year in range(min(years), max(years) + 1):
        before = max((known for known in whole if known <= year), default=None)
        after = min((known for known in whole if known >= year), default=None)
        interpolated = year not in whole and before is not None and after is not None
        if interpolated and before is not None and after is not None:
            year_t: float | None = whole[before] + (whole[after] - whole[before]) * (year - before) / (after - before)
            sources = (before, year, after)
        elif year in years:
            year_t, sources = whole.get(year), (year, year, year)
        else:
            continue
        quarters_t = [
            given_t.get(quarter, None if year_t is None else year_t * share_of_year(quarter))
            for quarter in quarters_of(year)
        ]
        if interpolated and year in years:
            year_t = sum(tonnes or 0.0 for tonnes in quarters_t)
        yield (
            year,
            year_t,
            quarters_t,
            interpolated,
            sorted(period for period in given_t if int(period[:4]) in sources),
        )


PRODUCT = Product(
    "activity_year",
    "Production and other activity by year and quarter. Years between known ones are interpolated, none beyond.",
    all_keys=_SQL["all_keys"],
    watches=[
        Watch("input.activity", "facility_id"),
    ],
    outputs=[_YEARS],
    rebuild=rebuild,
    batch_size=2500,
)
