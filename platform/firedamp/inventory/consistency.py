"""Lists what a reviewer would ask about a country's series: changes of method, jumps and disputed figures."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby, pairwise

from firedamp.inventory.choice import DEFAULT_METHOD
from firedamp.inventory.decisions import CONFIDENTIAL
from firedamp.inventory.sums import METHOD, ORIGIN, REASON, TIER, Total
from firedamp.inventory.totals import CategoryTotal, Region
from firedamp.parameters import Parameter
from firedamp.sectors.catalog import categories, children
from firedamp.sectors.rows import Problem

EVIDENCE_JUMP = Parameter(
    "evidence_jump",
    0.2,
    "1",
    "A change between years is listed when this share of the total changed its evidence, or the tier changed, and the "
    "emission for each tonne of activity moved by as much.",
    maximum=10,
)
SERIES_JUMP = Parameter(
    "series_jump",
    0.3,
    "1",
    "A category is listed where one year exceeds the next or the last by this share.",
    maximum=100,
)
PARAMETERS = [EVIDENCE_JUMP, SERIES_JUMP]

# These are the reporting tables' codes for where a factor comes from.
_ORIGINS = {
    "D": "default factors",
    "CS": "the country's own factors",
    "PS": "facilities' own figures",
    "M": "modelled factors",
    "OTH": "factors of another origin",
}


def problems_of(country: Region, rows: Sequence[CategoryTotal], parameters: Mapping[str, float]) -> Iterator[Problem]:
    region_id, series = country.region_ids[0], defaultdict(list)
    for it in rows:
        if it.inventory and not children(it.category):
            series[it.category.code].append(it)
    for code, own in series.items():
        name, totals = f"{code} of {region_id}", [(it.year, it.inventory) for it in own if it.inventory]
        for kind, message in (
            *_changes_of_method(name, totals),
            *_jumps_with_evidence(name, totals, parameters[EVIDENCE_JUMP.name]),
            *_series_jumps(name, totals, parameters[SERIES_JUMP.name]),
            *_outside_range(name, own, country),
            *_filled_by_hybrid(name, totals),
        ):
            yield Problem(kind, "region", region_id, message)
    yield from _without_statistics(country)
    yield from _keys_overruled(country)


def _basis_of(total: Total) -> list[str]:
    """List in words the methods, tiers and kinds of factor that a total rests on."""
    return [
        *("entered figures" if it == "figure" else f"the method {it}" for it in total.listed(METHOD)),
        *(f"Tier {it.removeprefix('T')}" for it in total.listed(TIER)),
        *(_ORIGINS.get(it, it) for it in total.listed(ORIGIN)),
    ]


def _change_between(before: Total, after: Total) -> str:
    """Say what a category starts and stops using, or return an empty text if nothing changes."""
    old, new = _basis_of(before), _basis_of(after)
    changes = {"starts": [it for it in new if it not in old], "stops": [it for it in old if it not in new]}
    return ", and ".join(f"{verb} using {' and '.join(what)}" for verb, what in changes.items() if what)


def _changes_of_method(name: str, totals: Sequence[tuple[int, Total]]) -> Iterator[tuple[str, str]]:
    steps = pairwise((year, total) for year, total in totals if total.emission_t)
    changes = {year: _change_between(before, after) for (_, before), (year, after) in steps}
    if told := " ".join(f"In {year} it {change}." for year, change in changes.items() if change):
        yield "method_changed", f"The method of {name} changes within its series. {told}"


def _jumps_with_evidence(name: str, totals: Sequence[tuple[int, Total]], jump: float) -> Iterator[tuple[str, str]]:
    """List the jumps between years that come with a change of evidence or tier, and that activity cannot explain."""
    for (first, before), (year, after) in pairwise(totals):
        if year != first + 1 or not (before.emission_t and after.emission_t):
            continue
        shares = [[t / it.emission_t for t in (it.reported_t, it.measured_t, it.default_t)] for it in (before, after)]
        has_changed = max(abs(old - new) for old, new in zip(*shares, strict=True)) > jump
        ratio = after.emission_t / before.emission_t
        growth = after.covered_t / before.covered_t if before.covered_t and after.covered_t else 1
        unexplained = min(abs(math.log(ratio)), abs(math.log(ratio / growth)))
        if (has_changed or before.listed(TIER) != after.listed(TIER)) and unexplained > math.log1p(jump):
            yield (
                "jump_with_evidence",
                f"{name} goes from {before.emission_t:,.0f} t in {first} to {after.emission_t:,.0f} t in {year}, more "
                f"than its activity explains, while its reported share goes from {shares[0][0]:.0%} to "
                f"{shares[1][0]:.0%}. It {_change_between(before, after) or 'keeps its method'}. "
                "The jump may be no real change.",
            )


def _series_jumps(name: str, totals: Sequence[tuple[int, Total]], jump: float) -> Iterator[tuple[str, str]]:
    steps = [
        f"from {before.emission_t:,.0f} t to {after.emission_t:,.0f} t in {year}"
        for (first, before), (year, after) in pairwise(totals)
        if year == first + 1
        if max(before.emission_t, after.emission_t) > (1 + jump) * min(before.emission_t, after.emission_t)
    ]
    if steps:
        yield "series_jump", f"{name} jumps {'; '.join(steps)}. Check its inputs, or explain it in the document."


def _outside_range(name: str, rows: Sequence[CategoryTotal], country: Region) -> Iterator[tuple[str, str]]:
    category, outside = rows[0].category, {}
    if not category.ipcc_range_kg_t:
        return
    low, high = category.ipcc_range_kg_t
    sharing = [code for code, it in categories().items() if category.activity_code in it.codes]
    for it in rows:
        activity_t = sum(country.amounts.get((it.year, code, str(category.activity)), 0) for code in sharing)
        if it.inventory and activity_t:
            factor_kg_t = 1000 * (it.inventory.emission_t + it.recovered_t) / activity_t
            if not low * (1 - 1e-3) <= factor_kg_t <= high * (1 + 1e-3):
                outside[it.year] = factor_kg_t
    if outside:
        yield (
            "implied_factor_outside_range",
            f"The implied factor of {name} lies outside the IPCC's range of {low:.4g} to {high:.4g} kg/t in "
            f"{in_words(outside)}. In the last of those years it is {outside[max(outside)]:.4g} kg/t.",
        )


def in_words(years: Iterable[int]) -> str:
    """Write years as a list of ranges.

    >>> in_words([1992, 1990, 1991, 2005])
    '1990 to 1992, 2005'
    """
    runs = [[year for _, year in run] for _, run in groupby(enumerate(sorted(years)), lambda it: it[1] - it[0])]
    return ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def _filled_by_hybrid(name: str, totals: Sequence[tuple[int, Total]]) -> Iterator[tuple[str, str]]:
    """List the years in which `hybrid` stands in because the chosen method gives no figure."""
    years = defaultdict(list)
    for year, total in totals:
        for reason in {
            labels[REASON] for labels in total.labels if labels[REASON].startswith(f"{DEFAULT_METHOD} where")
        }:
            years[reason].append(str(year))
    for reason, own in sorted(years.items()):
        yield "method_filled", f"{name} takes {reason}, in {', '.join(own)}."


def _without_statistics(country: Region) -> Iterator[Problem]:
    lacking = defaultdict(list)
    for sector, year in sorted({(it.sector, it.year) for it in country.subtotals if it.in_sector and it.chosen}):
        for region_id in country.extent.without_statistic(sector, year):
            lacking[region_id, sector].append(str(year))
    for (region_id, sector), years in lacking.items():
        message = (
            f"{region_id} has no statistic of {sector} for {', '.join(years)}, so those years hold only its facilities "
            "on record. In other years its statistics hold more."
        )
        yield Problem("year_without_statistic", "region", region_id, message)


def _keys_overruled(country: Region) -> Iterator[Problem]:
    for key in (it for it in country.keys if it.choice != CONFIDENTIAL and not it.gives_way):
        years = [
            it.year
            for it in country.subtotals
            if it.chosen and it.total.emission_t and key.from_year <= it.year <= key.to_year
            if it.category and key.covers([it.pool, country.region_ids[0]], categories()[it.category])
        ]
        if years:
            message = (
                f"{key.category.code} of {key.region_ids[0]} is marked {key.choice}, but has a report or a figure from "
                f"{min(years)} to {max(years)}, which counts."
            )
            yield Problem("notation_contradicted", "region", key.region_ids[0], message)
