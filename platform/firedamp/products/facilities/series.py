"""Converts loaded activity to yearly series in tonnes, for facilities and for statistics alike."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import takewhile

from firedamp.db.batch import Row
from firedamp.inventory.place import LONGEST_GAP
from firedamp.products.facilities.factors import LoadedFactors
from firedamp.products.facilities.periods import quarters_of, share_of_year, whole_year
from firedamp.sectors.base import DENSITY, Sector
from firedamp.sectors.catalog import sectors

PARAMETERS = [LONGEST_GAP, DENSITY, *(it for sector in sectors().values() for it in sector.equivalents.values())]


def in_tonnes(
    rows: Iterable[Row],
    sector: Sector,
    region_ids: Sequence[str],
    factors: LoadedFactors,
    parameters: Mapping[str, float],
) -> dict[str, dict[str, float]]:
    """Return the tonnes by quantity and period, with saleable coal converted to raw where its washing loss is known.

    A row is the quantity, the period, the amount in tonnes, m3 or people, its unit as loaded, and its coal_basis.
    """
    given_t: dict[str, dict[str, float]] = defaultdict(dict)
    for quantity, period, value, unit, coal_basis in rows:
        if unit == "m3":
            value *= parameters[DENSITY.name] / 1000
        elif coal_basis == "saleable" and quantity == sector.activity:
            loss = factors.in_force(region_ids, sector, int(period[:4])).get("washing_loss")
            value /= 1 - loss.value / (100 if loss.unit == "%" else 1) if loss else 1
        given_t[quantity][period] = value
    for quantity, multiplier in sector.equivalents.items():
        principal = given_t[sector.quantities[0]]
        known = {period[:4] for period in principal if whole_year(principal, int(period[:4])) is not None}
        for period, value in given_t.get(quantity, {}).items():
            if period[:4] not in known:
                principal.setdefault(period, value * parameters[multiplier.name])
    return given_t


def by_year(
    given_t: Mapping[str, float], census_years: Collection[int], life: range, longest_gap: float, *, fills: bool = False
) -> Iterator[Row]:
    """Yield a series' years, with the short gaps between them interpolated.

    A row holds the year, its total, its four quarters, whether it was interpolated, the periods that it rests on, and
    whether it was idle. With `fills`, a year of which only some quarters are given always has a total.
    """
    by_year = defaultdict(list)
    for period in sorted(given_t):
        by_year[int(period[:4])].append(period)
    given_t = {**_quarters_outside_life(given_t, life), **given_t} if fills else given_t
    years = set(by_year)
    idle = set(census_years) - years
    whole = {year: total for year in years if (total := whole_year(given_t, year)) is not None}
    whole |= dict.fromkeys(idle, 0.0)
    for year in range(min(years | idle, default=0), max(years | idle, default=-1) + 1):
        year_t, sources, interpolated = whole.get(year), {year}, False
        if year_t is None and year in life:
            before = max((known for known in whole if known < year), default=None)
            after = min((known for known in whole if known > year), default=None)
            if before and after and after - before - 1 <= longest_gap:
                year_t = whole[before] + (whole[after] - whole[before]) * (year - before) / (after - before)
                sources, interpolated = {before, year, after}, True
                if before in idle and after in idle and year not in years:
                    idle.add(year)
        if year_t is None and year not in years:
            continue
        quarters_t = _quarters_t(given_t, year, year_t, interpolated)
        if interpolated and year in years:
            year_t = sum(tonnes or 0.0 for tonnes in quarters_t)
        elif year_t is None and fills:
            usual_t = sum(given_t[period] for period in by_year[year]) / len(by_year[year])
            filled_t = [usual_t if tonnes is None else tonnes for tonnes in quarters_t]
            year_t, quarters_t, interpolated = sum(filled_t), [*filled_t], True
        periods = [period for source in sorted(sources) for period in by_year.get(source, ())]
        yield year, year_t, quarters_t, interpolated, periods, year in idle


def _quarters_outside_life(given_t: Mapping[str, float], life: range) -> dict[str, float]:
    """Return zero for the opening year's quarters before its first figure, and the closing year's after its last."""
    found: dict[str, float] = {}
    for year, step in ((life.start, 1), (life.stop - 1, -1)):
        quarters = quarters_of(year)[::step]
        if str(year) not in given_t and not given_t.keys().isdisjoint(quarters):
            found |= dict.fromkeys(takewhile(lambda quarter: quarter not in given_t, quarters), 0.0)
    return found


def _quarters_t(
    given_t: Mapping[str, float], year: int, year_t: float | None, interpolated: bool
) -> list[float | None]:
    """Return a year's four quarters.

    Those without a figure share by days what the given ones leave of the year. If the year's total is only
    interpolated, they take their share of that whole total instead.
    """
    quarters = quarters_of(year)
    lacking = [quarter for quarter in quarters if quarter not in given_t]
    if year_t is not None and len(lacking) == 4:
        return [year_t * share_of_year(quarter) for quarter in quarters]
    if year_t is not None and not interpolated and lacking:
        rest_t = max(year_t - sum(given_t.get(quarter, 0) for quarter in quarters), 0)
        year_t = rest_t / sum(map(share_of_year, lacking))
    return [given_t.get(quarter, None if year_t is None else year_t * share_of_year(quarter)) for quarter in quarters]
