"""Collects facilities' own reports and readings, and works out how much of each year and component they cover."""

from calendar import isleap
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from firedamp.inventory.place import Place
from firedamp.parameters import Parameter
from firedamp.sectors.history import Report
from firedamp.sectors.rows import TOTAL, Array, Mask, Rows

REPORT_SIGMA = Parameter("reported_relative_sigma", 0.3, "1", "Relative error of a facility's own report.")

_DRAINAGE = "gob_well"
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Reported:
    """A place's reports, as rows and as arrays by component, facility and year.

    The first axis has one entry for each of the sector's components, and a last one for reports of the facility's
    total.
    """

    rows: Sequence[Rows]
    emission_t: Array
    # `of_year` is the share of the year's activity that falls in quarters with any report. `of_units` is the share of
    # the units that those quarters' reports cover.
    of_year: Array
    of_units: Array

    @property
    def covered(self) -> Array:
        """Return the share of each of the sector's components that reports cover, and that so needs no estimate."""
        share = self.of_year * self.of_units
        return np.asarray(np.where(share[:-1] + share[-1] > 1 - _ROUNDING, 1, share[:-1] + share[-1]))

    @property
    def is_whole(self) -> Mask:
        """Mark the years in which the first component is fully covered.

        A mine's ventilation alone counts as a whole report, and its wells alone do not.
        """
        return np.asarray(self.covered[0] == 1)

    @property
    def whole_rows(self) -> list[Rows]:
        """Return the rows of the method `reported`, which has a figure only for a wholly reported year."""
        return [it.where(self.is_whole) for it in self.rows]


def reported_of(place: Place) -> Reported:
    history, names = place.history, [component.name for component in place.sector.components]
    emission_t = np.zeros((len(names) + 1, *history.shape))
    quarters = np.zeros((*emission_t.shape, 4)) if history.reports else np.zeros((len(names) + 1, 1, 1, 4))
    rows = []
    for report in history.reports:
        rows += _rows_of(place, report)
        if len(names) > 1 and report.component in names:
            number = names.index(report.component)
        elif report.component != _DRAINAGE:
            number = -1
        else:
            # In a sector without drainage, a report of wells adds its tonnes but covers none of the rest.
            continue
        emission_t[number] += np.nan_to_num(report.emission_t)
        quarters[number] = np.maximum(quarters[number], report.covered)
    weights = _quarter_weights(place, np.asarray(quarters.any(axis=0)))
    of_year = np.sum(weights * (quarters > 0), axis=-1)
    of_year = np.where(of_year > 1 - _ROUNDING, 1, of_year)
    of_units = np.sum(weights * quarters, axis=-1) / np.maximum(of_year, _ROUNDING)
    return Reported(rows, emission_t, of_year, np.where(of_units > 1 - _ROUNDING, 1, of_units))


def _quarter_weights(place: Place, has_any: Mask) -> Array:
    """Return each quarter's share of its year's activity, or else of the days on which the facility was open."""
    history = place.history
    is_leap = [isleap(year) for year in history.years.tolist()]
    days = np.array([90, 91, 92, 92]) + np.outer(is_leap, [1, 0, 0, 0])
    # In its opening year a facility is taken to start with its first report, and in its closing year to end with its
    # last.
    has_begun, goes_on = has_any.cumsum(axis=-1) > 0, has_any[..., ::-1].cumsum(axis=-1)[..., ::-1] > 0
    is_first, is_last = ((history.years == history.numbers(end))[..., None] for end in ("opened", "closed"))
    weights = days * ((has_begun | ~is_first) & (goes_on | ~is_last))
    weights = weights / np.maximum(weights.sum(axis=-1, keepdims=True), 1)
    given = place.quarter_shares
    return np.asarray(weights if given is None else np.where(np.isnan(given), weights, given))


def _rows_of(place: Place, report: Report) -> list[Rows]:
    sigma = np.where(np.isnan(report.relative_sigma), place.parameters[REPORT_SIGMA.name], report.relative_sigma)
    most_t = ceiling_t(place)
    rows = Rows(
        "reported",
        place.history.category,
        report.emission_t,
        report.basis,
        report.component or TOTAL,
        errors={report.source: sigma},
        ceiling_t=None if most_t is None else np.maximum(most_t, report.emission_t),
        tier=3,
        origin="PS",
        evidence="reported",
    )
    closed = replace(rows, category=place.sector.closed_category, in_sector=False)
    return [rows.where(~place.is_abandoned), closed.where(place.is_abandoned)]


def ceiling_t(place: Place) -> Array | None:
    """Return the most methane that a plant's load can make, with NaN where the load is unknown.

    A mine has no such limit, and gets None.
    """
    most_kg_t = place.sector.most_kg_t
    return None if place.sector.is_mine or most_kg_t is None else place.history.activity_t * most_kg_t / 1000


def component_shares(place: Place, is_known: Mask) -> Array:
    """Return each component's share of a default.

    `is_known` marks the further components that a facility has reported or was seen to have. The first component takes
    what those leave.
    """
    vents = place.history.numbers("vents_gob_gas") == 1
    shares = np.array(
        [
            (is_known[number] | (vents & it.is_gob_gas)) * (place.parameters[it.share] if it.share else 0.0)
            for number, it in enumerate(place.sector.components)
        ]
    )
    shares[0] = 1 - shares.sum(axis=0)
    return shares


def recovered_from(place: Place, shares: Array) -> NDArray[np.intp]:
    """Return the index of the component that recovered gas comes off: drainage if a mine has any, or else the first.

    The first axis of `shares` is the component.
    """
    is_gob_gas = [it.is_gob_gas for it in place.sector.components]
    return np.asarray((np.moveaxis(shares, 0, -1) * is_gob_gas).argmax(axis=-1))
