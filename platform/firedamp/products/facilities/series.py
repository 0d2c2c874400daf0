"""Loaded activity as yearly series in tonnes, for facilities and for statistics alike."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from firedamp.db.batch import Row
from firedamp.products.facilities.factors import LoadedFactors
from firedamp.products.facilities.periods import LONGEST_GAP, quarters_of, share_of_year, whole_year
from firedamp.sectors.catalog import sectors
from firedamp.sectors.post_mining import DENSITY

PARAMETERS = [LONGEST_GAP, DENSITY, *(it for sector in sectors().values() for it in sector.equivalents.values())]


def in_tonnes(
    rows: Iterable[Row], sector: str, region_ids: Sequence[str], factors: LoadedFactors, parameters: Mapping[str, float]
) -> dict[str, dict[str, float]]:
    """By quantity and period, with saleable coal made raw where its washing loss is known.

    A row is the quantity, the period, the amount in tonnes, m3 or people, its unit as loaded, and its coal_basis.
    """
    given_t: dict[str, dict[str, float]] = defaultdict(dict)
    for quantity, period, value, unit, coal_basis in rows:
        if unit == "m3":
            value *= parameters[DENSITY.name] / 1000
        elif coal_basis == "saleable" and quantity == sectors()[sector].activity:
            loss = factors.in_force(region_ids, sector, int(period[:4])).get("washing_loss")
            value /= 1 - loss.value / (100 if loss.unit == "%" else 1) if loss else 1
        given_t[quantity][period] = value
    for quantity, multiplier in sectors()[sector].equivalents.items():
        principal = given_t[sectors()[sector].quantities[0]]
        known = {period[:4] for period in principal if whole_year(principal, int(period[:4])) is not None}
        for period, value in given_t.get(quantity, {}).items():
            if period[:4] not in known:
                principal.setdefault(period, value * parameters[multiplier.name])
    return given_t


def by_year(
    given_t: Mapping[str, float], census_years: Collection[int], life: range, longest_gap: float
) -> Iterator[Row]:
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
