"""Estimates `best` for one sector of one pool. Reports stand, and the model of docs/best.md gives all the rest.

The model is of the gas set free, as the defaults are. Recovery is added to the evidence and taken off the result.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from firedamp.inventory import evidence as evidence_stage
from firedamp.inventory.best_rows import Predicted, rows_of
from firedamp.inventory.countries import BasinEvidence, Prior, evidence_in, prior_of
from firedamp.inventory.defaults import Defaults
from firedamp.inventory.errors import CALIBRATION_SIGMA, log_variances
from firedamp.inventory.hybrid import nearby_report_t
from firedamp.inventory.place import Place
from firedamp.inventory.pointing import PRIOR_PROBABILITY, PointedYear, Selection, selection_of
from firedamp.inventory.reports import Reported, component_shares, recovered_from
from firedamp.sectors.rows import Array, Mask, Problem, Rows, present_in, summed_t
from firedamp.solvers.hierarchical import recovery
from firedamp.solvers.hierarchical.evidence import TOTAL, Evidence, Kind, Scatter
from firedamp.solvers.hierarchical.prediction import Prediction, predict_emissions


@dataclass(frozen=True)
class BasinRatio:
    """The ratio by which `best` multiplies the default of a facility that has no evidence of its own."""

    component: str
    ratio: float
    sigma: float
    n_facilities: int


@dataclass(frozen=True)
class Known:
    """What the stages before `best` have worked out for one place."""

    place: Place
    defaults: Defaults
    reported: Reported
    hybrid: Sequence[Rows]


@dataclass(frozen=True)
class _Inputs:
    """The model's inputs for a group of places whose facilities are alike.

    Each sequence has one entry for each place.
    """

    pool: Sequence[Known]
    evidence: Sequence[Evidence]
    shares: Sequence[Array]
    bounds_t: Sequence[Array]
    follows_basin: Sequence[Mask]
    prior: Prior
    # This is by facility and year, with the facilities of all the places in turn.
    default_t: Array
    selection: Selection


def best_rows(
    pool: Sequence[Known], other_basins: Sequence[BasinEvidence]
) -> tuple[list[list[Rows | Problem]], list[BasinRatio]]:
    """Return each place's rows wherever the model gives a figure, and the pool's ratios to its defaults.

    Facilities of unlike kinds are solved apart. The ratios are those of the kind with the most facilities that have
    evidence.
    """
    results: list[list[Rows | Problem]] = [[] for _ in pool]
    ratios: list[list[BasinRatio]] = [[]]
    for numbers in _groups_of_like_kind(pool):
        inputs = _inputs_of([pool[number] for number in numbers], other_basins)
        if not (any(map(len, inputs.evidence)) or _rests_on_tier1(inputs.pool)):
            continue
        found, net_t, is_exceeded = _solved(inputs)
        starts = np.cumsum([0, *map(len, inputs.shares)])
        for at, known in enumerate(inputs.pool):
            part = slice(starts[at], starts[at + 1])
            predicted = Predicted(
                _part_of(found, part),
                net_t[part],
                is_exceeded[part],
                _recorded(inputs.evidence[at]),
                inputs.shares[at],
                inputs.bounds_t[at],
                inputs.follows_basin[at],
                inputs.prior,
            )
            results[numbers[at]] = list(rows_of(known.place, known.defaults, known.reported, predicted))
        ratios.append(_ratios(inputs, found))
        results[numbers[0]] += inputs.selection.problems_in(pool[0].place.pool)
    return results, max(ratios, key=lambda own: own[0].n_facilities if own else -1)


def own_evidence(pool: Sequence[Known]) -> BasinEvidence | None:
    """Summarise what a pool's evidence says of Tier 1, or return None if it has none or rests on another default."""
    if not _rests_on_tier1(pool):
        return None
    inputs = _inputs_of(pool, ())
    recorded = [_recorded(it) for it in inputs.evidence]
    if not any(map(len, recorded)):
        return None
    return evidence_in(_solved(replace(inputs, evidence=recorded))[0].basin, inputs.prior)


def _recorded(evidence: Evidence) -> Evidence:
    """Leave out the plumes of lists that lack their empty looks, since such a list shows only the large rates."""
    return evidence.where(evidence.kind != Kind.LISTED)


def _groups_of_like_kind(pool: Sequence[Known]) -> list[list[int]]:
    """Group the indices of the places whose evidence bears on each other.

    Plants of one treatment say nothing about plants of an unlike treatment.
    """
    statistics, kinds = pool[0].place.sector.statistics, [_kinds(it) for it in pool]
    groups: list[list[int]] = []
    for number, own in enumerate(kinds):
        alike = (it for it in groups if all(statistics.are_alike(a, b) for a in own for b in kinds[it[0]]))
        if group := next(alike, None):
            group.append(number)
        else:
            groups.append([number])
    return groups


def _kinds(known: Known) -> list[str]:
    """List the kinds of facility in a place. A remainder may hold several, and then has a row for each."""
    history, statistics = known.place.history, known.place.sector.statistics
    if history.is_remainder:
        emitting = {it.component for it in known.defaults.factors if (it.emission_t > 0).any()}
        return sorted(emitting & history.activity_by_kind_t.keys()) or [""]
    return [(history.column(statistics.kind_column)[0] if statistics.kind_column else None) or ""]


def _rests_on_tier1(pool: Sequence[Known]) -> bool:
    """Tell whether a pool is of mines whose default tonnes come mostly from Tier 1, which ignores their own seams."""
    rows = [rows for it in pool for rows in it.defaults.factors]
    lead_t = sum(np.nansum(it.emission_t) * (1 if it.tier == 1 else -1) for it in rows)
    return pool[0].place.sector.is_mine and bool(lead_t > 0)


def _inputs_of(pool: Sequence[Known], other_basins: Sequence[BasinEvidence]) -> _Inputs:
    first, bounds_t = pool[0].place, [_bound_t(it) for it in pool]
    own = [
        evidence_stage.evidence_of(it.place, it.defaults, it.reported, t) for it, t in zip(pool, bounds_t, strict=True)
    ]
    shares = [_shares(it.place, evidence) for it, evidence in zip(pool, own, strict=True)]
    own = [
        it.where((it.component == TOTAL) | (of[it.facility, it.component] > 0))
        for it, of in zip(own, shares, strict=True)
    ]
    # A basin's ratio corrects only the default methods that its evidence was compared with, and says nothing of others.
    fitted_against = {
        rows.method
        for known, it in zip(pool, own, strict=True)
        for rows in known.defaults.factors
        if rows.present[it.facility, it.year].any()
    }
    prior = Prior(_default_variance(pool), first.scatter("basin_sigma"))
    if _rests_on_tier1(pool):
        prior = prior_of(prior.shared_variance, other_basins, first.parameters)
        fitted_against = fitted_against or {first.sector.defaults[-1]}
    follows = [
        present_in([rows for rows in it.defaults.factors if rows.method in fitted_against], it.place.history.shape)
        for it in pool
    ]
    default_t = np.concatenate([np.where(it.place.idle, 0, it.defaults.gross_t) for it in pool])
    return _Inputs(pool, own, shares, bounds_t, follows, prior, default_t, _selection(pool, default_t))


def _selection(pool: Sequence[Known], default_t: Array) -> Selection:
    first, counts = pool[0].place, [len(it.place.history.facility_ids) for it in pool]
    main = first.sector.components[0].name
    years = [
        PointedYear(
            start + it.facility, it.year, it.pointed_ratio, it.rate_kg_h > 0, it.component == main, it.log_likelihood
        )
        for known, start in zip(pool, np.cumsum([0, *counts]).tolist(), strict=False)
        for it in known.place.surveys
        if it.recorded and it.pointed_ratio > 1 and it.is_sample
    ]
    is_remainder = np.repeat([it.place.history.is_remainder for it in pool], counts)
    return selection_of(default_t, is_remainder, years, first.parameters[PRIOR_PROBABILITY.name])


def _bound_t(known: Known) -> Array:
    """Return the reporting threshold wherever it is an upper bound on a facility's emission, and NaN elsewhere."""
    spliced_t = summed_t([it for it in known.hybrid if it.evidence == "spliced"], known.place.history.shape)
    expected_t = np.where(np.isnan(spliced_t), nearby_report_t(known.place), spliced_t)
    return evidence_stage.bound_t(known.place, known.defaults, expected_t)


def _shares(place: Place, evidence: Evidence) -> Array:
    """Return each component's share of the default, by facility and component.

    A facility has a further component, such as drainage, if it vents gob gas or once that component was reported or
    seen.
    """
    is_known = np.zeros((len(place.sector.components), len(place.history.facility_ids), 1), bool)
    shown = evidence.where(np.isin(evidence.kind, (Kind.REPORT, Kind.SURVEY)))
    is_known[np.maximum(shown.component, 0), shown.facility] = True
    return component_shares(place, is_known)[..., 0].T


def _solved(inputs: _Inputs) -> tuple[Prediction, Array, Mask]:
    """Run the model.

    Return its prediction of the gas set free, the emission after recovery in the parts that were not reported, and the
    cells in which recovery exceeds the gas set free.
    """
    pool, shares, starts = inputs.pool, np.concatenate(inputs.shares), np.cumsum([0, *map(len, inputs.shares)])
    moved = [replace(it, facility=it.facility + at) for it, at in zip(inputs.evidence, starts, strict=False)]
    first, years = pool[0].place, pool[0].place.history.years.astype(float)
    recovered_t = np.concatenate([_recovered_t(it) for it in pool])
    is_open = np.concatenate([it.reported.covered.transpose(1, 0, 2) < 1 for it in pool])
    drawn_from = recovered_from(first, shares.T)
    gross = recovery.set_free(Evidence.joined(moved), recovered_t, drawn_from)
    sigmas = {it.name: first.scatter(it.name) for it in fields(first.sector.scatter)}
    sigmas |= {"basin_sigma": inputs.prior.basin_sigma, "calibration_sigma": first.parameters[CALIBRATION_SIGMA.name]}
    # A remainder under a reporting threshold keeps its default, so a list of plumes may move none of its gas to others.
    is_kept = [it.place.history.is_remainder & ~np.isnan(it.place.threshold_t) for it in pool]
    found = predict_emissions(
        inputs.default_t * inputs.selection.factor * inputs.prior.ratio,
        years,
        gross,
        default_sigma=inputs.prior.shared_variance**0.5,
        shares=shares,
        scatter=Scatter(**sigmas),
        is_free=np.concatenate([it & ~kept for it, kept in zip(inputs.follows_basin, is_kept, strict=True)]),
        opened=np.concatenate([it.place.history.numbers("opened")[:, 0] for it in pool]),
    )
    selection_sigma = inputs.selection.sigma * (1 - found.own_weight)
    found = replace(found, basin_variance=found.basin_variance + selection_sigma**2)
    return found, *recovery.emitted_t(
        found.emission_t, is_open, _recorded(gross), recovered_t, drawn_from, found.baseline_t, years
    )


def _recovered_t(known: Known) -> Array:
    """Return the recovery that the model adds to the evidence and takes off its result.

    It is zero for a facility whose default subtracts no recovery, such as a plant with a digester, whose factor is net
    already.
    """
    history, defaults = known.place.history, known.defaults
    recovered_t = np.where(known.place.is_abandoned, 0, history.recovered_t())
    is_net = (recovered_t > 0) & (defaults.gross_t > 0) & ~present_in(defaults.recovered, history.shape)
    return np.where(is_net.any(axis=1, keepdims=True), 0, recovered_t)


def _default_variance(pool: Sequence[Known]) -> float:
    """Return the log variance of the error that the defaults share in every basin, averaged over the pool's cells."""
    variances = [
        np.broadcast_to(sum(log_variances(rows.errors).values()), rows.present.shape)[rows.present]
        for known in pool
        for rows in known.defaults.factors
        if rows.errors
    ]
    return float(np.concatenate(variances).mean()) if variances else 0


def _part_of(found: Prediction, part: slice) -> Prediction:
    by_facility: dict[str, Any] = {name: it[part] for name, it in vars(found).items() if name != "basin"}
    return replace(found, **by_facility)


def _ratios(inputs: _Inputs, found: Prediction) -> list[BasinRatio]:
    basin, shares = found.basin, np.concatenate(inputs.shares)
    ratios = basin.ratio * inputs.prior.ratio * inputs.selection.passed_over
    sigmas = ratios * np.sqrt(np.expm1(basin.variance))
    return [
        BasinRatio(component.name, float(ratios[number]), float(sigmas[number]), basin.n_facilities)
        for number, component in enumerate(inputs.pool[0].place.sector.components)
        if (basin.n_facilities or inputs.prior.unexplained < 1) and shares[:, number].any()
    ]
