"""The stages of the inventory, in order. docs/methods.md gives their arithmetic, and the laws that they keep.

Before these, statistics.py works out what each region's statistics leave. After them, sums.py and totals.py add up.
"""

from collections.abc import Iterator, Sequence

from firedamp.inventory import choice, closed_mines, hybrid, measured, remainders
from firedamp.inventory.best import BasinRatio, Known, best_rows, own_evidence
from firedamp.inventory.countries import BasinEvidence
from firedamp.inventory.defaults import Defaults, defaults_of, lapsed_factors, own_factor_rows, with_own_factors
from firedamp.inventory.place import Place
from firedamp.inventory.reports import reported_of
from firedamp.inventory.sums import figures_of
from firedamp.sectors.rows import Amount, Finding, Problem, Rows


def without_neighbours(place: Place) -> Iterator[Finding]:
    """Estimate one place by every method but `best`.

    No facility's rows depend on another's evidence, or on which facilities are estimated together.
    """
    known = _known(place)
    place, defaults = known.place, known.defaults
    rows, further = _completed(place, "hybrid", list(known.hybrid), defaults)
    rows += [*defaults.by_method, *own_factor_rows(place, defaults), *measured.measured_rows(place, defaults)]
    rows += known.reported.whole_rows
    yield from choice.decided(place, rows)
    yield from choice.figure_rows(place)
    yield from choice.beside_figures(place, [*defaults.other_findings, *further])
    yield from (*lapsed_factors(place), *remainders.problems_of(place, defaults))


def with_neighbours(
    pool: Sequence[Place], other_basins: Sequence[BasinEvidence] = ()
) -> tuple[list[list[Finding]], list[BasinRatio]]:
    """Estimate `best` for the places of one pool, sector and category, which must all have the same years."""
    known = [_known(place, always_scatters=True) for place in pool]
    predictions, ratios = best_rows(known, other_basins)
    found: list[list[Finding]] = []
    for it, predicted in zip(known, predictions, strict=True):
        own = hybrid.filled([each for each in predicted if isinstance(each, Rows)], it.hybrid)
        rows, _ = _completed(it.place, "best", own, it.defaults)
        rows = closed_mines.with_surveys(it.place, rows)
        found.append([*choice.decided(it.place, rows), *(each for each in predicted if isinstance(each, Problem))])
    return found, ratios


def for_other_basins(pool: Sequence[Place]) -> BasinEvidence | None:
    """Summarise what a pool's own evidence says of Tier 1, for use in the other basins of its country."""
    return own_evidence([_known(place, always_scatters=True) for place in pool])


def _known(place: Place, *, always_scatters: bool = False) -> Known:
    """Apply the region's statistics, and then work out the sector's defaults, the reports and the hybrid of the two."""
    place = remainders.with_allotments(with_own_factors(place))
    defaults, reported = defaults_of(place, always_scatters=always_scatters), reported_of(place)
    return Known(place, defaults, reported, hybrid.own_rows(place, defaults, reported))


def _completed(
    place: Place, method: str, own: list[Rows], defaults: Defaults
) -> tuple[list[Rows], list[Amount | Problem]]:
    """Complete a method's rows for the facilities themselves with their further categories and their closed years.

    Return the rows, and apart from them the amounts and problems that arose.
    """
    own = [*own, *remainders.less_listed(place, own)]
    figures = figures_of(own, place.history.shape, [it.name for it in place.sector.components[1:]])
    following = list(place.sector.afterwards(place.history, figures))
    rows = [*own, *defaults.further, *(it for it in following if isinstance(it, Rows))]
    return [it.by(method) for it in rows], [it for it in following if not isinstance(it, Rows)]
