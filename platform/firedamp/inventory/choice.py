"""Applies the team's decisions to component rows: its notation keys, its choices of method and its entered figures."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from firedamp.inventory import remainders
from firedamp.inventory.decisions import Decision, any_in_force, in_force
from firedamp.inventory.errors import activity_errors
from firedamp.inventory.place import Place
from firedamp.parameters import Parameter
from firedamp.sectors.catalog import sector_of
from firedamp.sectors.categories import Category
from firedamp.sectors.rows import (
    LEFT_OUT,
    UNITS,
    Amount,
    Errors,
    Finding,
    Mask,
    Problem,
    Rows,
    Scope,
    Source,
    present_in,
    summed_t,
)

DEFAULT_METHOD, FIGURE = "hybrid", "figure"
# These two methods keep their rows in every category. Another method keeps its rows of further categories, such as
# post-mining, only where the team has chosen it.
_COMPLETE = (DEFAULT_METHOD, "best")
_ONLY_IF_CHOSEN = "own_factor"

FIGURE_SIGMA = Parameter(
    "figure_relative_sigma", 0.365, "1", "Relative error of an entered figure that states none: a factor of two at 95%."
)


def decided(place: Place, rows: Sequence[Rows]) -> Iterator[Finding]:
    """Yield the rows that the notation keys leave standing, and mark those that count in the inventory as chosen."""
    for category, in_sector in dict.fromkeys((it.category, it.in_sector) for it in rows):
        alike = [it.where(place.belongs) for it in rows if (it.category, it.in_sector) == (category, in_sector)]
        alike = [it for it in alike if it.present.any()]
        yield from _overruled(place, category, alike)
        for it in _marked_as_chosen(place, category, _under_keys(place, category, alike)):
            if it.chosen or it.method in _COMPLETE or (it.in_sector and it.method != _ONLY_IF_CHOSEN):
                yield from _split_by_interpolation(place, it)


def _under_keys(place: Place, category: Category | None, rows: Sequence[Rows]) -> list[Rows]:
    """Remove the estimates that a notation key replaces.

    A key that `gives_way` yields to any estimate above zero, and every key yields to a year in which the facility
    itself reported an emission.
    """
    history = place.history
    if not (keys := in_force(place.decisions.keys, history.region_ids, category, history.years)):
        return list(rows)
    gross_t, net_t = (
        summed_t([it.where(it.emission_t > least) for it in rows if it.method in _COMPLETE], history.shape)
        for least in (0, -np.inf)
    )
    has_key = np.any([years & ~(key.gives_way & (net_t > 1e-9 * gross_t)) for key, years in keys], axis=0)
    is_reported = np.any(
        [np.zeros(history.shape), *(it.emission_t > 0 for it in rows if it.evidence == "reported")], axis=0
    )
    return [it.where(~has_key | is_reported) for it in rows]


def _overruled(place: Place, category: Category | None, rows: Sequence[Rows]) -> Iterator[Problem | Amount]:
    """Yield what follows when a notation key replaces an estimate.

    NE leaves sources out, which makes the totals above it partial. NO is listed as a problem where there is activity on
    record.
    """
    history = place.history
    for key, years in in_force(place.decisions.keys, history.region_ids, category, history.years):
        if key.gives_way:
            continue
        if key.choice == "NE" and category:
            estimates = [it for it in rows if it.method == DEFAULT_METHOD and it.evidence != "reported"]
            yield Amount(category, LEFT_OUT, np.where(present_in(estimates, history.shape) & years, 1, np.nan))
        if key.choice == "NO":
            own = [it for it in rows if it.method == DEFAULT_METHOD and it.activity_t is not None]
            has_activity = present_in([it.where(it.emission_t > 0) for it in own], history.shape)
            message = (
                f"{key.category.code} of {key.region_ids[0]} is marked NO, but has activity on record in those years. "
                "The key counts, and that activity does not."
            )
            for facility_id in history.facilities(has_activity & years & ~np.asarray(place.interpolated)):
                yield Problem("notation_contradicted", "region", key.region_ids[0], message, facility_id)


def _marked_as_chosen(place: Place, category: Category | None, rows: Sequence[Rows]) -> Iterator[Rows]:
    """Mark as chosen the rows of the method in force, or of `hybrid` where that method gives no figure.

    Nothing is chosen in a year for which the team has entered a figure.
    """
    history, decisions = place.history, place.decisions
    is_open = ~any_in_force(decisions.figures, history.region_ids, category, history.years)
    # For each method, this lists the cells in which the method counts, together with the reason.
    chosen: dict[str, list[tuple[Mask, str | None]]] = {DEFAULT_METHOD: []}
    for decision, years in in_force(decisions.methods, history.region_ids, category, history.years):
        method, is_due = str(decision.choice), is_open & years
        # The rows of `best` are built in a later step and are not among these, but it has a figure wherever `hybrid`
        # has.
        has_figure = present_in([it for it in rows if it.method == method], history.shape) | (method in _COMPLETE)
        chosen.setdefault(method, []).append((is_due & has_figure, decision.reason))
        chosen[DEFAULT_METHOD].append((is_due & ~has_figure, f"{DEFAULT_METHOD} where {method} gives no figure"))
        is_open = is_open & ~years
        if method not in _COMPLETE:
            # Facilities inside a remainder count with their own reports, which must come off it so as not to count
            # twice.
            own = [it.where(is_due) for it in rows if it.method == method and it.in_sector]
            for it in remainders.less_listed(place, own):
                yield replace(it, in_sector=False, chosen=True, reason=decision.reason)
    chosen[DEFAULT_METHOD].append((is_open, None))
    for it in rows:
        for cells, reason in chosen.get(it.method, ()):
            yield replace(it.where(cells), chosen=True, reason=reason)
            it = it.where(~cells)
        yield it


def _split_by_interpolation(place: Place, rows: Rows) -> Iterator[Rows]:
    """Split the rows, so that estimates that rest on interpolated activity are marked as such."""
    is_interpolated = place.interpolated & np.array(rows.evidence != "reported")
    for it in (rows.where(~is_interpolated), replace(rows.where(is_interpolated), interpolated=True)):
        if it.present.any():
            yield it


def beside_figures(place: Place, found: Sequence[Amount | Problem]) -> Iterator[Amount | Problem]:
    """Drop each computed amount, such as activity or recovery, for which the team entered its own beside a figure."""
    history, figures = place.history, [it for it in place.decisions.figures if it.amounts]
    for it in found:
        if isinstance(it, Amount) and (own := [each for each in figures if it.quantity in each.amounts]):
            is_entered = any_in_force(own, history.region_ids, it.category, history.years)
            it = replace(it, value=np.where(is_entered, np.nan, it.value))
        yield it


def figure_rows(place: Place) -> Iterator[Finding]:
    """Yield the figures that the team entered for a remainder's own region.

    A figure whose region or category contains other figures counts only with what is left after them.
    """
    history, figures = place.history, place.decisions.figures
    for figure in figures if history.is_remainder else ():
        if (figure.region_ids[0], sector_of(figure.category)) != (history.region_ids[0], place.sector):
            continue
        inner, holds = _outermost([it for it in figures if _contains(figure, it)]), figure.holds_in(history.years)
        inner_t = sum(it.emission_t for it in inner)
        for quantity, value in figure.amounts.items():
            rest = max(value - sum(it.amounts.get(quantity, 0) for it in inner), 0)
            yield Amount(figure.category, quantity, np.where(holds, rest, np.nan), UNITS.get(quantity, "t"))
        if inner_t > figure.emission_t * (1 + 1e-9):
            message = (
                f"The figures inside {figure.category.code} of {figure.region_ids[0]} for {figure.from_year} come to "
                f"{inner_t:,.0f} t, more than its own {figure.emission_t:,.0f} t. They count, and it does not."
            )
            yield Problem("figure_contradicted", "region", figure.region_ids[0], message)
        name = f"{FIGURE}:{figure.region_ids[0]}:{figure.category.code}"
        errors: Errors = {Source(name, Scope.FIGURE): figure.relative_sigma or 0}
        if figure.relative_sigma is None:
            errors = {Source(name, Scope.RANGE): place.parameters[FIGURE_SIGMA.name], **activity_errors(place)}
        yield Rows(
            FIGURE,
            figure.category,
            np.where(holds, max(figure.emission_t - inner_t, 0), np.nan)[None],
            "worked out elsewhere",
            FIGURE,
            errors=errors,
            tier=int(figure.choice[-1]) if figure.choice else None,
            origin="OTH",
            evidence=FIGURE,
            in_sector=False,
            chosen=True,
            reason=figure.reason,
        )


def _contains(outer: Decision, inner: Decision) -> bool:
    return inner is not outer and inner.from_year == outer.from_year and outer.covers(inner.region_ids, inner.category)


def _outermost(figures: Sequence[Decision]) -> list[Decision]:
    return [it for it in figures if not any(_contains(other, it) for other in figures)]
