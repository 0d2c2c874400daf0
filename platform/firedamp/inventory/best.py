"""`best` for one sector of one pool: reports as they stand, and the model of docs/best.md for all the rest.

The model is of the gas set free, as the defaults are. Recovery is added to the evidence and taken off the result.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from firedamp.inventory import evidence as evidence_stage
from firedamp.inventory.best_rows import Predicted, rows_of
from firedamp.inventory.defaults import Defaults
from firedamp.inventory.errors import CALIBRATION_SIGMA, log_variances
from firedamp.inventory.hybrid import nearby_report_t
from firedamp.inventory.place import Place
from firedamp.inventory.reports import Reported, component_shares, recovered_from
from firedamp.parameters import Parameter
from firedamp.sectors.rows import Array, Mask, Problem, Rows, present_in, summed_t
from firedamp.solvers.hierarchical import recovery
from firedamp.solvers.hierarchical.evidence import TOTAL, Evidence, Kind, Scatter
from firedamp.solvers.hierarchical.prediction import Prediction, predict_emissions

MISS_PROBABILITY = Parameter(
    "survey_miss_probability", 0.18, "1", "Chance that one look at an emitting unit finds nothing.", maximum=0.99
)


@dataclass(frozen=True)
class BasinRatio:
    """What `best` multiplies the default by, for a facility with no evidence of its own."""

    component: str
    ratio: float
    sigma: float
    n_facilities: int


@dataclass(frozen=True)
class Known:
    """All that the stages before have found for one place."""

    place: Place
    defaults: Defaults
    reported: Reported
    hybrid: Sequence[Rows]


def best_rows(pool: Sequence[Known]) -> tuple[list[list[Rows | Problem]], list[BasinRatio]]:
    """For each place, its facilities' own rows wherever the model gives a figure."""
    bounds_t = [_bound_t(it) for it in pool]
    own = [
        evidence_stage.evidence_of(it.place, it.defaults, it.reported, t) for it, t in zip(pool, bounds_t, strict=True)
    ]
    if not any(map(len, own)):
        return [[] for _ in pool], []
    shares = [_shares(it.place, evidence) for it, evidence in zip(pool, own, strict=True)]
    own = [
        it.where((it.component == TOTAL) | (of[it.facility, it.component] > 0))
        for it, of in zip(own, shares, strict=True)
    ]
    starts = np.cumsum([0, *map(len, shares)])
    evidence = Evidence.joined([replace(it, facility=it.facility + at) for it, at in zip(own, starts, strict=False)])
    found, net_t, is_exceeded = _solved(pool, evidence, np.concatenate(shares))

    # A basin's ratio says how far off one kind of default is, and nothing of another.
    fitted_against = {
        rows.method
        for known, it in zip(pool, own, strict=True)
        for rows in known.defaults.factors
        if rows.present[it.facility, it.year].any()
    }
    results = []
    for number, known in enumerate(pool):
        part = slice(starts[number], starts[number + 1])
        alike = [rows for rows in known.defaults.factors if rows.method in fitted_against]
        predicted = Predicted(
            _part_of(found, part),
            net_t[part],
            is_exceeded[part],
            own[number],
            shares[number],
            bounds_t[number],
            present_in(alike, known.place.history.shape),
        )
        results.append(list(rows_of(known.place, known.defaults, known.reported, predicted)))
    return results, _ratios(pool[0].place, found, np.concatenate(shares))


def _bound_t(known: Known) -> Array:
    spliced_t = summed_t([it for it in known.hybrid if it.evidence == "spliced"], known.place.history.shape)
    expected_t = np.where(np.isnan(spliced_t), nearby_report_t(known.place), spliced_t)
    return evidence_stage.bound_t(known.place, known.defaults, expected_t)


def _shares(place: Place, evidence: Evidence) -> Array:
    """By facility and component. A facility has a further component once that was reported or seen."""
    is_known = np.zeros((len(place.sector.components), len(place.history.facility_ids), 1), bool)
    shown = evidence.where(np.isin(evidence.kind, (Kind.REPORT, Kind.SURVEY)))
    is_known[np.maximum(shown.component, 0), shown.facility] = True
    return component_shares(place, is_known)[..., 0].T


def _solved(pool: Sequence[Known], evidence: Evidence, shares: Array) -> tuple[Prediction, Array, Mask]:
    """The prediction, what is emitted of it where nothing was reported, and where recovery left nothing."""
    first, years = pool[0].place, pool[0].place.history.years.astype(float)
    default_t = np.concatenate([np.where(it.place.idle, 0, it.defaults.gross_t) for it in pool])
    recovered_t = np.concatenate([_recovered_t(it) for it in pool])
    is_open = np.concatenate([it.reported.covered.transpose(1, 0, 2) < 1 for it in pool])
    drawn_from = recovered_from(first, shares.T)
    gross = recovery.set_free(evidence, recovered_t, drawn_from)
    names = [it.name for it in fields(first.sector.scatter)]
    scatter = Scatter(
        **{name: first.scatter(name) for name in names},
        calibration_sigma=first.parameters[CALIBRATION_SIGMA.name],
        miss_probability=first.parameters[MISS_PROBABILITY.name],
    )
    found = predict_emissions(
        default_t, years, gross, default_sigma=_default_sigma(pool), shares=shares, scatter=scatter
    )
    return found, *recovery.emitted_t(
        found.emission_t, is_open, gross, recovered_t, drawn_from, found.baseline_t, years
    )


def _recovered_t(known: Known) -> Array:
    """None for a facility whose default takes none off, as for a digester, whose factor is net already."""
    history, defaults = known.place.history, known.defaults
    recovered_t = np.where(known.place.is_abandoned, 0, history.recovered_t())
    is_net = (recovered_t > 0) & (defaults.gross_t > 0) & ~present_in(defaults.recovered, history.shape)
    return np.where(is_net.any(axis=1, keepdims=True), 0, recovered_t)


def _default_sigma(pool: Sequence[Known]) -> float:
    """The error that the defaults have in every basin alike, as the mean over the pool."""
    variances = [
        np.broadcast_to(sum(log_variances(rows.errors).values()), rows.present.shape)[rows.present]
        for known in pool
        for rows in known.defaults.factors
        if rows.errors
    ]
    return math.sqrt(np.concatenate(variances).mean()) if variances else 0


def _part_of(found: Prediction, part: slice) -> Prediction:
    by_facility: dict[str, Any] = {name: it[part] for name, it in vars(found).items() if name != "basin"}
    return replace(found, **by_facility)


def _ratios(place: Place, found: Prediction, shares: Array) -> list[BasinRatio]:
    basin = found.basin
    sigmas = basin.ratio * np.sqrt(np.expm1(basin.variance))
    return [
        BasinRatio(component.name, float(basin.ratio[number]), float(sigmas[number]), basin.n_facilities)
        for number, component in enumerate(place.sector.components)
        if basin.n_facilities and shares[:, number].any()
    ]
