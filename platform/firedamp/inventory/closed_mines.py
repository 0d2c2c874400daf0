"""Estimates a surveyed closed mine in `best`, by weighing what was seen against the mine's decline curve."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from firedamp.inventory.errors import CALIBRATION, CALIBRATION_SIGMA, YEAR
from firedamp.inventory.evidence import of_surveys
from firedamp.inventory.place import Place
from firedamp.inventory.reports import component_shares
from firedamp.sectors.rows import Array, Rows, summed_t
from firedamp.solvers.hierarchical.evidence import Evidence, Kind, stacked
from firedamp.solvers.hierarchical.likelihood import update_by_curve

# The prior is wider than that of a working mine, because a decline curve cannot tell whether a mine has flooded. The
# variance is that of the logarithm, and the share is the chance that the mine emits next to nothing.
_PRIOR_VARIANCE, _FLOODED_SHARE = 1.8**2, 0.1


def with_surveys(place: Place, rows: Sequence[Rows]) -> list[Rows]:
    """Replace the decline curve's rows by the posterior mean, in each year with surveys and without a report."""
    history, category = place.history, place.sector.closed_category
    if not (place.surveys and place.is_abandoned.any()):
        return list(rows)
    seen = of_surveys(place, np.zeros(history.shape))
    is_open = place.is_abandoned & place.belongs & ~history.has_report
    if not len(seen := seen.where(is_open[seen.facility, seen.year] & (seen.kind != Kind.LISTED))):
        return list(rows)
    cells = seen.facility, seen.year
    decline_t = np.nan_to_num(summed_t([it for it in rows if it.category is category], history.shape))
    expected = np.log(np.where(decline_t[cells] > 0, decline_t[cells] * _shares(place, seen), seen.value_t))
    first_log_t, log_likelihoods, seen_log_t = stacked(seen.curve)
    mean, variance = update_by_curve(
        expected - _PRIOR_VARIANCE / 2,
        np.full(len(seen), _PRIOR_VARIANCE),
        first_log_t,
        log_likelihoods,
        (np.full(len(seen), -np.inf), np.maximum(expected, seen_log_t)),
        _FLOODED_SHARE,
    )
    part_t = np.exp(mean + variance / 2) * ((decline_t[cells] > 0) | (seen.kind == Kind.SURVEY))
    emission_t, squares_t, has_first = np.zeros((3, *history.shape))
    for summed, values in ((emission_t, part_t), (squares_t, part_t**2 * np.expm1(variance))):
        np.add.at(summed, cells, values)
    np.add.at(has_first, cells, seen.component <= 0)
    # Surveys of a mine's wells alone cover only a part of it, so they replace the curve only where they exceed it.
    is_used = (emission_t > 0) & ((has_first > 0) | (emission_t > decline_t))
    surveyed = Rows(
        "best",
        category,
        np.where(is_used, emission_t, np.nan),
        "own surveys, weighed against its decline since closure",
        errors={CALIBRATION: place.parameters[CALIBRATION_SIGMA.name] * emission_t, YEAR: np.sqrt(squares_t)},
        errors_of_t=np.ones(history.shape),
        tier=3,
        origin="PS",
        evidence="measured",
        in_sector=False,
    )
    others = (it.where(~is_used) if it.category is category else it for it in rows)
    return [*others, replace(surveyed, source_method="measured")]


def _shares(place: Place, seen: Evidence) -> Array:
    """Return each survey's share of its year's decline, which the components surveyed in that year divide among them.

    The surveys' results are added up, so their priors must add up to the decline once.
    """
    entries = np.maximum(seen.component, 0), seen.facility, seen.year
    is_surveyed = np.zeros((len(place.sector.components), *place.history.shape), bool)
    is_surveyed[entries] = True
    shares = component_shares(place, is_surveyed) * is_surveyed
    return np.asarray(shares[entries] / shares.sum(axis=0)[seen.facility, seen.year])
