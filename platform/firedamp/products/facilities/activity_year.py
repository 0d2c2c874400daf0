"""A facility's activity for each year and quarter, with the short gaps between its years filled."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping

from firedamp.db.batch import Batch, Output, Row
from firedamp.db.product import Product, Watch
from firedamp.db.queries import Queries
from firedamp.db.tables import facilities
from firedamp.products.facilities.periods import LONGEST_GAP, quarters_of, share_of_year, whole_year
from firedamp.sectors.catalog import sectors

_SQL = Queries("facilities/activity_year")

_YEARS = Output(facilities.activity_year, "facility_id")


def rebuild(batch: Batch) -> None:
    given_t: dict[str, dict[str, dict[str, float]]] = defaultdict(lambda: defaultdict(dict))
    for facility_id, quantity, period, tonnes in batch.fetch(_SQL["rows"]):
        given_t[facility_id][quantity][period] = tonnes
    censuses = defaultdict(set)
    for country_id, quantity, year in batch.fetch(_SQL["censuses"]):
        censuses[country_id, quantity].add(year)
    types: dict[str, dict[int, str]] = defaultdict(dict)
    for facility_id, year, sector in batch.fetch(_SQL["types"]):
        types[facility_id][year] = sector

    rows = []
    for facility_id, own_sector, country_id, opened, closed in batch.fetch(_SQL["facilities"]):
        life = range(opened or 0, (closed or 9999) + 1)
        for quantity in {*given_t[facility_id], sectors()[own_sector].activity} - {None}:
            series = _years(given_t[facility_id][quantity or ""], censuses[country_id, quantity], life, batch)
            for year, *figures in series:
                # A year that was filled in is of the type that went before it.
                typed = [known for known in types[facility_id] if known == year or (figures[2] and known < year)]
                sector = types[facility_id][max(typed)] if typed else own_sector
                rows.append((facility_id, quantity, year, *figures, sector, quantity == sectors()[sector].activity))
    batch.replace_rows(_YEARS, rows)


def _years(given_t: Mapping[str, float], census_years: Collection[int], life: range, batch: Batch) -> Iterator[Row]:
    """Year, its total, its four quarters, whether it was interpolated, its periods, and whether it was idle."""
    years = {int(period[:4]) for period in given_t}
    idle = set(census_years) - years
    whole = {year: total for year in years if (total := whole_year(given_t, year)) is not None}
    whole |= dict.fromkeys(idle, 0.0)
    for year in range(min(years | idle, default=0), max(years | idle, default=-1) + 1):
        year_t, sources, interpolated = whole.get(year), {year}, False
        if year_t is None and year in life:
            before = max((known for known in whole if known < year), default=None)
            after = min((known for known in whole if known > year), default=None)
            if before and after and after - before - 1 <= batch.parameters[LONGEST_GAP.name]:
                year_t = whole[before] + (whole[after] - whole[before]) * (year - before) / (after - before)
                sources, interpolated = {before, year, after}, True
                if before in idle and after in idle and year not in years:
                    idle.add(year)
        if year_t is None and year not in years:
            continue
        quarters_t = _quarters_t(given_t, year, year_t, interpolated)
        if interpolated and year in years:
            year_t = sum(tonnes or 0.0 for tonnes in quarters_t)
        periods = sorted(period for period in given_t if int(period[:4]) in sources)
        yield year, year_t, quarters_t, interpolated, periods, year in idle


def _quarters_t(
    given_t: Mapping[str, float], year: int, year_t: float | None, interpolated: bool
) -> list[float | None]:
    """Quarters without a figure share what a known year leaves, by days. An interpolated year knows no such rest."""
    quarters = quarters_of(year)
    lacking = [quarter for quarter in quarters if quarter not in given_t]
    if year_t is not None and not interpolated and 0 < len(lacking) < 4:
        rest_t = max(year_t - sum(given_t.get(quarter, 0) for quarter in quarters), 0)
        year_t = rest_t / sum(map(share_of_year, lacking))
    return [given_t.get(quarter, None if year_t is None else year_t * share_of_year(quarter)) for quarter in quarters]


PRODUCT = Product(
    "activity_year",
    "Production and other activity by year and quarter. Short gaps are interpolated, and nothing is extrapolated.",
    all_keys=_SQL["all_keys"],
    watches=[
        Watch("input.activity", "facility_id"),
        Watch("input.facility", "facility_id", "sector, opened, closed, sources -> 'sector_by_year'"),
        Watch("result.facility_profile", "facility_id", "country_id"),
        Watch("result.census", "country_id", lookup=_SQL["on_census"]),
    ],
    parameters=[LONGEST_GAP],
    outputs=[_YEARS],
    rebuild=rebuild,
    batch_size=2500,
)
