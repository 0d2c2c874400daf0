"""Applies a region's statistics to the facilities inside it, and takes their reports off the region's remainder."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from firedamp.inventory.defaults import Defaults
from firedamp.inventory.gaps import carried
from firedamp.inventory.place import LONGEST_GAP, Place
from firedamp.inventory.statistics import HAS_REMAINDER, KEPT_SHARE, LISTED_REPORTS, allotment_of
from firedamp.sectors.base import FACILITY_COUNT
from firedamp.sectors.rows import Array, Mask, Problem, Rows, summed_t

WITHOUT_ACTIVITY = "listed_without_activity"


def lies_inside(place: Place) -> Mask:
    """Mark the years in which a facility was open with unknown activity, and so is part of its region's remainder."""
    history, has_remainder = place.history, place.allotments.get(HAS_REMAINDER, np.nan) > 0
    is_unknown = np.isnan(history.activity_t) & history.is_open & ~np.asarray(place.idle)
    return np.asarray(is_unknown & has_remainder & (not history.is_remainder))


def with_allotments(place: Place) -> Place:
    """Give each facility its share of its region's recovery and sludge, unless it has figures of its own.

    A mine that is partly underground and partly at the surface also keeps only its own sector's share of its activity.
    """
    history, is_inside = place.history, lies_inside(place)
    if not place.allotments:
        return place
    # The share is carried to nearby years without a statistic. Otherwise a rate that was worked out on a part of a
    # mixed mine's coal would be spliced onto all of it.
    stated = np.where(np.isnan(history.activity_t), np.nan, place.allotments.get(KEPT_SHARE, np.nan))
    kept_share = np.nan_to_num(carried(stated, place.parameters[LONGEST_GAP.name])[0], nan=1)
    activity_t = {kind: tonnes * kept_share for kind, tonnes in history.activity_by_kind_t.items()}
    others_t = {}
    for kind in dict.fromkeys([*activity_t, *history.others_by_kind_t]):
        # What a facility inside a remainder recovers has been given to that remainder.
        own = {name: np.where(is_inside, np.nan, it) for name, it in history.others_by_kind_t.get(kind, {}).items()}
        for name in place.sector.quantities if kind in activity_t else ():
            if (per_tonne := place.allotments.get(allotment_of(name, kind))) is not None:
                given = own.get(name, np.nan)
                own[name] = np.where(np.isnan(given), per_tonne * activity_t[kind], given)
        others_t[kind] = own
    return replace(place, history=replace(history, activity_by_kind_t=activity_t, others_by_kind_t=others_t))


def threshold_t(place: Place) -> Array:
    """Return the most that a facility or a remainder can have emitted without having to report.

    It is NaN without a threshold, in a year with a report, and for a remainder whose number of facilities is unknown.
    """
    history = place.history
    n_facilities = history.quantity(FACILITY_COUNT) if history.is_remainder else np.where(history.has_report, np.nan, 1)
    return np.asarray(place.threshold_t * n_facilities)


def less_listed(place: Place, own: Sequence[Rows]) -> Iterator[Rows]:
    """Yield a negative row that takes the reports of facilities inside a remainder off it, so that they count once."""
    listed_t = place.history.quantity(LISTED_REPORTS)
    if (listed_t > 0).any() and own:
        taken_t = -np.minimum(np.where(listed_t > 0, listed_t, np.nan), summed_t(own, listed_t.shape))
        basis = "less the reports of facilities without activity on record"
        yield Rows(own[0].method, own[0].category, taken_t, basis, WITHOUT_ACTIVITY, tier=None, origin="")


def problems_of(place: Place, defaults: Defaults) -> Iterator[Problem]:
    history, sector = place.history, place.sector.name
    if not history.is_remainder:
        return
    region_id, listed_t = history.region_ids[0], history.quantity(LISTED_REPORTS)
    net_t = summed_t([*defaults.gross, *defaults.recovered], history.shape)
    for _, year, cell in history.cells(listed_t > net_t):
        message = (
            f"In {year} facilities without activity on record report {listed_t[cell]:,.0f} t, more than the "
            f"{net_t[cell]:,.0f} t of the remainder of {region_id}, which then counts 0 t. Load their activity."
        )
        yield Problem("facilities_exceed_statistic", "region", region_id, message)
    n_needed = (net_t - np.nan_to_num(listed_t)) / place.threshold_t
    for _, year, cell in history.cells((n_needed > 1) & np.isnan(threshold_t(place))):
        message = (
            f"The {sector} remainder of {region_id} for {year} would need over {n_needed[cell]:,.0f} facilities under "
            f"the reporting threshold. If there are fewer it is too high: load them, or the statistic {FACILITY_COUNT}."
        )
        yield Problem("remainder_not_bounded", "region", region_id, message)
