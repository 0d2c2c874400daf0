"""What facilities reported or read themselves, and how much of each year and component that covers."""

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
    """The arrays are by component, facility and year. After the sector's components comes the total of them all."""

    rows: Sequence[Rows]
    emission_t: Array
    # The share of the year's activity in the quarters that have anything, and the share of those quarters' units.
    of_year: Array
    of_units: Array

    @property
    def covered(self) -> Array:
        """For the sector's components: the share that needs no estimate."""
        share = self.of_year * self.of_units
        return np.asarray(np.where(share[:-1] + share[-1] > 1 - _ROUNDING, 1, share[:-1] + share[-1]))

    @property
    def is_whole(self) -> Mask:
        """Wells alone make no report of a mine, but ventilation alone does."""
        return np.asarray(self.covered[0] == 1)

    @property
    def whole_rows(self) -> list[Rows]:
        """The method `reported`."""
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
            continue  # Wells where the sector has none count, but say nothing of the rest.
        emission_t[number] += np.nan_to_num(report.emission_t)
        quarters[number] = np.maximum(quarters[number], report.covered)
    weights = _quarter_weights(place, np.asarray(quarters.any(axis=0)))
    of_year = np.sum(weights * (quarters > 0), axis=-1)
    of_year = np.where(of_year > 1 - _ROUNDING, 1, of_year)
    of_units = np.sum(weights * quarters, axis=-1) / np.maximum(of_year, _ROUNDING)
    return Reported(rows, emission_t, of_year, np.where(of_units > 1 - _ROUNDING, 1, of_units))


def _quarter_weights(place: Place, has_any: Mask) -> Array:
    """Each quarter's share of its year's activity, or else of the days on which the facility was open."""
    history = place.history
    is_leap = (history.years % 4 == 0) & ((history.years % 100 != 0) | (history.years % 400 == 0))
    days = np.array([90, 91, 92, 92]) + np.outer(is_leap, [1, 0, 0, 0])
    # In its first year it was not yet there before its first report, and in its last no longer after its last one.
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
    """The most that a plant's load can make, and NaN where the load is not known. A mine has no such limit."""
    most_kg_t = place.sector.most_kg_t
    return None if place.sector.is_mine or most_kg_t is None else place.history.activity_t * most_kg_t / 1000


def component_shares(place: Place, is_known: Mask) -> Array:
    """By component: its share of a default. `is_known` marks the further components that a facility has shown."""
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
    """The component that gas is recovered from: drainage, where a mine has any. `shares` is by component first."""
    is_gob_gas = [it.is_gob_gas for it in place.sector.components]
    return np.asarray((np.moveaxis(shares, 0, -1) * is_gob_gas).argmax(axis=-1))
