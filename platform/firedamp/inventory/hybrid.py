"""The hybrid method (IPCC 2006, volume 2, sections 4.1.3.1 and 4.1.3.5).

For each facility, year and component, the first that applies:

1. its own report or readings, for as much of the year and of its shafts as they cover;
2. its own tonnes per tonne from its reports within the longest gap, times its activity;
3. its activity times the default factor, less what it recovers, and at most any reporting threshold.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from firedamp.inventory import remainders
from firedamp.inventory.defaults import Defaults
from firedamp.inventory.errors import YEAR, log_variances, relative_errors
from firedamp.inventory.gaps import carried
from firedamp.inventory.place import LONGEST_GAP, Place
from firedamp.inventory.reports import REPORT_SIGMA, Reported, ceiling_t, component_shares, recovered_from
from firedamp.sectors.rows import TOTAL, Array, Mask, Rows, Scope, Source, present_in, sum_known, summed_t

_SPLICE = Source("splice", Scope.FACILITY)


def own_rows(place: Place, defaults: Defaults, reported: Reported) -> list[Rows]:
    """Return the hybrid rows for the facilities' own emission, by the three steps above."""
    # A facility whose activity is unknown lies inside its region's remainder, which counts all that it did not report.
    uncovered = (1 - reported.covered) * (~remainders.lies_inside(place) & place.belongs)
    gap = place.parameters[LONGEST_GAP.name]
    shares = component_shares(place, ~np.isnan(carried(np.where(reported.of_year[:-1] > 0, 0, np.nan), gap)[0]))
    spliced_t, years_off = _spliced_t(place, reported, shares)
    is_needed = (uncovered > 0) & (shares > 0)
    is_spliced = is_needed & ~np.isnan(spliced_t)
    rows = [
        *reported.rows,
        *_spliced_rows(place, spliced_t, years_off, uncovered, is_spliced, shares),
        *_default_rows(place, defaults, uncovered, is_needed & ~is_spliced, shares),
    ]
    return [it for it in rows if it.present.any()]


def filled(rows: Sequence[Rows], others: Sequence[Rows]) -> list[Rows]:
    """Return `rows`, together with `others` in the cells where `rows` give no figure."""
    is_open = ~present_in(rows, others[0].emission_t.shape) if others else np.array(True)
    return [it for it in (*rows, *(it.where(is_open) for it in others)) if it.present.any()]


def _spliced_t(place: Place, reported: Reported, shares: Array) -> tuple[Array, Array]:
    """Estimate each component's whole year from the facility's own reported tonnes for each tonne of activity.

    Also return the number of years to the report that each estimate rests on.
    """
    history, gap = place.history, place.parameters[LONGEST_GAP.name]
    # A rate needs a report of all the shafts, if only for some quarters, since one shaft says little about another.
    is_usable = reported.of_units == 1
    own_t, of_year = reported.emission_t * is_usable, reported.of_year * is_usable
    with np.errstate(divide="ignore", invalid="ignore"):
        year_t = np.where(of_year[:-1] + of_year[-1] > 0, (own_t[:-1] + shares * own_t[-1]), np.nan)
        year_t /= np.minimum(of_year[:-1] + of_year[-1], 1)
        rate_t_t = np.where(history.activity_t > 0, year_t / history.activity_t, np.nan)
    is_excessive = np.nansum(rate_t_t, axis=0) > (place.sector.most_kg_t or np.inf) / 1000
    rate_t_t, years_off, _ = carried(np.where(is_excessive, np.nan, rate_t_t), gap)
    if place.sector.is_mine and is_excessive.any():
        # A mine that emits more than its coal can hold is draining its old workings. That gas does not follow
        # production, so it is carried to other years in tonnes and not as a rate.
        level_t, level_off, _ = carried(np.where(is_excessive, year_t, np.nan), gap)
        years_off = np.where(np.isnan(rate_t_t), level_off, years_off)
        rate_t_t = np.where(
            np.isnan(rate_t_t), level_t / np.where(history.activity_t > 0, history.activity_t, 1), rate_t_t
        )
    # Where activity is unknown, the tonnes are interpolated between two reports, and never carried beyond the last.
    between_t, between_off, is_between = carried(np.where(place.is_abandoned, np.nan, year_t), gap)
    by_time = np.isnan(history.activity_t) & place.is_operating & is_between
    spliced_t = np.where(by_time, between_t, np.where(history.activity_t > 0, rate_t_t * history.activity_t, np.nan))
    return np.where(np.isnan(year_t), spliced_t, year_t), np.where(by_time, between_off, years_off) * np.isnan(year_t)


def _parts(place: Place, uncovered: Array, is_due: Mask, shares: Array) -> Iterator[tuple[str, slice, Mask, Array]]:
    """Split the cells that one step of the method must estimate into the rows that will hold them.

    Each part has a component's name, a slice of the components, its cells and their share of the activity. Where the
    step estimates the whole of every component, the part is a single `total`.
    """
    is_whole = np.all((is_due & (uncovered == 1)) | (shares == 0), axis=0)
    yield TOTAL, slice(None), is_whole, np.ones(is_whole.shape)
    for number, component in enumerate(place.sector.components):
        if (cells := is_due[number] & ~is_whole).any():
            yield component.name, slice(number, number + 1), cells, uncovered[number]


def _spliced_rows(
    place: Place, spliced_t: Array, years_off: Array, uncovered: Array, is_due: Mask, shares: Array
) -> Iterator[Rows]:
    history, most_t = place.history, ceiling_t(place)
    for name, components, cells, of_activity in _parts(place, uncovered, is_due, shares) if is_due.any() else ():
        whole_t = np.where(is_due, spliced_t, 0)[components].sum(axis=0)
        # The error has two terms: that of the report, and the drift of a facility's rate over the years since then.
        drift = 1 - place.scatter("persistence") ** years_off[components][0]
        change = 2 * (place.scatter("facility_sigma") ** 2 * drift + place.scatter("year_sigma") ** 2)
        rows = Rows(
            "hybrid",
            history.category,
            np.where(cells, whole_t, np.nan),
            "from its own reports of other quarters or years",
            name,
            history.activity_t,
            errors=relative_errors(log_variances({_SPLICE: place.parameters[REPORT_SIGMA.name]}) | {YEAR: change}),
            ceiling_t=None if most_t is None else np.maximum(most_t, whole_t),
            tier=3,
            origin="PS",
            evidence="spliced",
            source_method="spliced",
        ).times(1, of_activity=of_activity)
        yield rows.where(~place.is_abandoned)
        yield replace(rows, category=place.sector.closed_category, in_sector=False).where(place.is_abandoned)


def _default_rows(place: Place, defaults: Defaults, uncovered: Array, is_due: Mask, shares: Array) -> Iterator[Rows]:
    drawn_from = recovered_from(place, shares)
    for name, components, cells, of_activity in _parts(place, uncovered, is_due, shares):
        share = 1 if name == TOTAL else shares[components][0]
        gross = [it.times(share, of_activity=of_activity).where(cells) for it in defaults.gross]
        if components.start is None:
            recovered = [it.where(cells) for it in defaults.recovered]
            yield from under_threshold(place, gross, recovered)
            continue
        yield from (it if it.component != TOTAL else replace(it, component=name) for it in gross)
        for it in defaults.recovered:
            taken_t = np.maximum(it.emission_t * of_activity, -summed_t(gross, cells.shape))
            yield replace(it, emission_t=taken_t, ceiling_t=taken_t).where(drawn_from == components.start)


def nearby_report_t(place: Place) -> Array:
    """Return each facility's reported tonnes, carried to the years within the longest gap.

    If they exceed the reporting threshold, a missing report is taken to be late, and not a sign that the facility is
    small.
    """
    reported_t = sum_known([it.emission_t for it in place.history.reports], place.history.shape)
    return carried(reported_t, place.parameters[LONGEST_GAP.name])[0]


def under_threshold(place: Place, gross: Sequence[Rows], recovered: Sequence[Rows]) -> Iterator[Rows]:
    """Cut the default of a facility that did not have to report, so that its net emission is at most the threshold."""
    shape = place.history.shape
    threshold_t = remainders.threshold_t(place)
    most_t = np.where(nearby_report_t(place) > threshold_t, np.nan, threshold_t)
    most_t -= np.nan_to_num(summed_t(recovered, shape))
    gross_t, is_bounded = summed_t(gross, shape), ~np.isnan(most_t)
    is_cut = gross_t > most_t
    for rows in gross:
        yield rows.where(~is_bounded)
        if is_bounded.any():
            share = np.divide(rows.emission_t, gross_t, out=np.zeros(shape), where=gross_t > 0)
            cut = rows.times(np.divide(most_t, gross_t, out=np.ones(shape), where=is_cut))
            cut = replace(cut, ceiling_t=np.fmin(share * most_t, np.nan if cut.ceiling_t is None else cut.ceiling_t))
            yield cut.where(is_bounded & ~is_cut)
            yield replace(cut.where(is_cut).noting("cut to the reporting threshold"), evidence="threshold")
    yield from recovered
