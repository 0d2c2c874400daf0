"""Turns the model's prediction for one place into component rows, each labelled with the evidence that decided it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from firedamp.inventory import remainders
from firedamp.inventory.countries import Prior
from firedamp.inventory.defaults import Defaults
from firedamp.inventory.errors import CALIBRATION, basin_of, log_variances, relative_errors, scatter_variances
from firedamp.inventory.gaps import carried
from firedamp.inventory.place import LONGEST_GAP, Place
from firedamp.inventory.reports import Reported, ceiling_t
from firedamp.inventory.sums import leading
from firedamp.sectors.rows import Array, Mask, Problem, Rows, Source
from firedamp.solvers.hierarchical.evidence import Evidence, Kind
from firedamp.solvers.hierarchical.prediction import Prediction

# A facility's own evidence is named as the basis of a figure only if it has at least this weight in it.
_LEAST_WEIGHT = 0.1
# A survey that is more than this many times the final figure is listed as a problem.
_OVERRULED = 4


@dataclass(frozen=True)
class Predicted:
    """The model's results for one place, beside the inputs that are needed to explain them."""

    gross: Prediction
    # `net_t` is the emission after recovery, by facility, component and year. `is_exceeded` marks the facilities and
    # years in which recovery exceeds the gas set free.
    net_t: Array
    is_exceeded: Mask
    evidence: Evidence
    shares: Array
    bound_t: Array
    # This marks the cells whose default comes from a method that the basin's evidence was compared with.
    follows_basin: Mask
    prior: Prior

    def has(self, *kinds: Kind) -> Mask:
        """Mark the facilities and years that have evidence of any of these kinds."""
        own = self.evidence.where(np.isin(self.evidence.kind, kinds))
        found = np.zeros(self.bound_t.shape, bool)
        found[own.facility, own.year] = True
        return found


def rows_of(place: Place, defaults: Defaults, reported: Reported, predicted: Predicted) -> Iterator[Rows | Problem]:
    """Yield the reports as they stand, and the model's tonnes for whatever share of each year they leave uncovered."""
    uncovered = (1 - reported.covered) * (predicted.shares.T[..., None] > 0)
    net_t, gross_t = predicted.net_t.transpose(1, 0, 2), predicted.gross.emission_t.transpose(1, 0, 2)
    is_predicted = _can_predict(place, defaults, reported, predicted) & uncovered.any(axis=0)
    is_predicted &= np.isfinite(gross_t).all(axis=0)
    most_t = ceiling_t(place)
    if most_t is not None:
        net_t = net_t * np.where(net_t.sum(axis=0) > most_t, most_t / np.maximum(net_t.sum(axis=0), 1e-300), 1)
    emitted_t, set_free_t = (np.sum(uncovered * it, axis=0) for it in (net_t, gross_t))
    emitted = np.divide(emitted_t, set_free_t, out=np.ones(emitted_t.shape), where=set_free_t > 0)
    is_bounded = np.isfinite(predicted.gross.upper_t)
    upper_t = np.where(is_bounded, np.maximum(emitted * predicted.gross.upper_t, emitted_t), np.nan)
    most_t = np.fmin(upper_t, np.nan if most_t is None else most_t)

    yield from (it.where(is_predicted) for it in reported.rows)
    for template in _templates(place, defaults, reported, predicted, is_predicted, emitted):
        for number, component in enumerate(place.sector.components):
            if (cells := template.present & (uncovered[number] > 0)).any():
                tonnes = uncovered[number] * net_t[number]
                share = np.divide(tonnes, emitted_t, out=np.zeros(tonnes.shape), where=emitted_t > 0)
                yield replace(
                    template,
                    component=component.name,
                    emission_t=np.where(cells, tonnes, np.nan),
                    errors_of_t=np.where(is_bounded, tonnes, uncovered[number] * gross_t[number]),
                    ceiling_t=share * most_t,
                )
    # A facility's own evidence is net of recovery, and so are the components predicted from it. For a facility without
    # evidence, recovery is a negative row of its own.
    recovered_t = np.where(
        is_predicted & ~predicted.has(*Kind).any(axis=1, keepdims=True), place.history.recovered_t(), np.nan
    )
    for it in defaults.recovered:
        taken_t = np.where(it.present, -np.minimum(recovered_t, emitted_t), np.nan)
        yield replace(it, emission_t=taken_t, ceiling_t=None, tier=None, origin="")
    yield from _problems(place, predicted, is_predicted, net_t)


def _can_predict(place: Place, defaults: Defaults, reported: Reported, predicted: Predicted) -> Mask:
    """Mark the cells in which the model's figure is used.

    A year without a default needs evidence that the facility still emitted, and must lie neither inside a remainder nor
    under a reporting threshold.
    """
    history, gap = place.history, place.parameters[LONGEST_GAP.name]
    has_default, has_threshold = ~np.isnan(defaults.gross_t), ~np.isnan(place.threshold_t)
    if history.is_remainder:
        # Under a threshold, a remainder holds the facilities too small to report, so the reporters say nothing of it.
        return np.asarray((defaults.gross_t > 0) & predicted.follows_basin & ~has_threshold)
    has_evidence = predicted.has(*Kind).any(axis=1, keepdims=True)
    # Where the default is zero, as for an industrial aerobic plant, the facility's own reports and surveys replace it.
    has_shown = predicted.has(Kind.REPORT, Kind.SURVEY).any(axis=1, keepdims=True) & (history.activity_t > 0)
    is_between = carried(np.where(reported.is_whole, 0, np.nan), gap)[2]
    still_emits = (has_default & has_shown) | predicted.has(Kind.SURVEY) | is_between | history.has_report
    is_free = history.is_open & ~remainders.lies_inside(place) & ~(has_threshold & ~history.has_report)
    is_usual = (defaults.gross_t > 0) & (has_evidence | predicted.follows_basin)
    return np.asarray((is_usual | (~(defaults.gross_t > 0) & still_emits & is_free)) & place.belongs)


def _templates(
    place: Place, defaults: Defaults, reported: Reported, predicted: Predicted, cells: Mask, emitted: Array
) -> Iterator[Rows]:
    """Yield templates with errors and labels but no tonnes, one for each default and each kind of deciding evidence."""
    history, found = place.history, predicted.gross
    # Empty looks alone can lower a default, but they are not labelled as a measurement that replaces it.
    has_figures = predicted.has(Kind.REPORT, Kind.SURVEY, Kind.UPPER_BOUND).any(axis=1, keepdims=True)
    is_own = (found.own_weight >= _LEAST_WEIGHT) & has_figures
    is_surveyed = predicted.has(Kind.SURVEY, Kind.NON_DETECTION) & ~history.has_report
    has_reports = history.has_report.any(axis=1, keepdims=True)
    # Each entry holds a mask of cells, their evidence and their basis. A cell takes the first entry that holds for it.
    # In a basis, {} stands for the basis of the default.
    kinds = [
        (~np.isnan(predicted.bound_t), "threshold", "{}; under the reporting threshold"),
        (is_own & is_surveyed, "measured", "own surveys, weighed against its other years and its basin"),
        (is_own & (reported.covered == 1).any(axis=0), "basin", "added in the usual proportion to what it reported"),
        (is_own & history.has_report, "spliced", "from its own reports of a part of the year or of its shafts"),
        (is_own & has_reports, "spliced", "from its own reports in other years"),
        (is_own, "spliced", "from its own surveys or bounds in other years"),
        (is_surveyed & ~has_figures, "basin", "{}; weighed against looks that gave no rate"),
        (np.array(found.basin.n_facilities > 0), "basin", "{}; adjusted to the evidence of its basin"),
        (np.array(predicted.prior.unexplained < 1), "basin", "{}; adjusted to the other basins of its country"),
        (np.abs(np.log(found.moved)) > 0.01, "default", "{}; shared out within its basin by a list of plumes"),
        (np.array(True), "default", "{}"),
    ]
    blank = Rows("spliced", history.category, np.zeros(history.shape), "no activity")
    priors, prior_of = [*defaults.factors, blank], leading(defaults.factors, history.shape)
    scatter = scatter_variances(place, found.basin_variance, found.facility_variance, found.year_variance)
    country = Source(f"country:{(place.pool, *history.region_ids)[-1]}:{place.sector.name}")
    for number in np.unique(prior_of[cells]).tolist():
        prior, left = priors[number], cells & (prior_of == number)
        shared = log_variances(prior.errors)
        if predicted.prior.country_variance:
            shared[country] = predicted.prior.country_variance
        weight = predicted.prior.unexplained * found.default_weight**2
        variances = {source: weight * it for source, it in shared.items()}
        errors = relative_errors(variances | {CALIBRATION: emitted**2 * found.calibration_variance} | scatter)
        rows = replace(prior, emission_t=np.zeros(history.shape), errors=errors, source_method=prior.method)
        rows = replace(rows, factor_ids=[*prior.factor_ids, basin_of(place).name])
        if history.is_remainder:
            rows = replace(rows, activity_t=history.activity_t)
        for holds, evidence, basis in kinds:
            if (own := left & holds).any():
                yield _labelled(rows.where(own), evidence, basis)
                left = left & ~own


def _labelled(rows: Rows, evidence: str, basis: str) -> Rows:
    if basis != "{}":
        rows = rows.noting(basis.removeprefix("{}; ")) if basis.startswith("{}") else replace(rows, basis=basis)
    if evidence == "default":
        return rows
    if evidence in ("measured", "spliced"):
        return replace(rows, evidence=evidence, source_method=evidence, tier=3, origin="PS")
    return replace(rows, evidence=evidence, tier=2, origin="M")


def _problems(place: Place, predicted: Predicted, is_predicted: Mask, net_t: Array) -> Iterator[Problem]:
    """List the recoveries that exceed the gas set free, and the surveys that lie far above the final figure."""
    history = place.history
    for name, year, cell in history.cells(predicted.is_exceeded & is_predicted):
        message = (
            f"{name} recovered more in {year} than its other years show it to set free, so best keeps only "
            f"{net_t[:, *cell].sum():,.0f} t. Check the recovery, or load that year's report."
        )
        yield Problem("recovery_exceeds_emission", "facility", name, message, name)
    surveys = predicted.evidence.where((predicted.evidence.kind == Kind.SURVEY) & (predicted.evidence.component >= 0))
    held_t = net_t[surveys.component, surveys.facility, surveys.year]
    for at in np.flatnonzero(is_predicted[surveys.facility, surveys.year] & (surveys.value_t > _OVERRULED * held_t)):
        name, component = history.facility_ids[surveys.facility[at]], place.sector.components[surveys.component[at]]
        is_bounded = not np.isnan(predicted.bound_t[surveys.facility[at], surveys.year[at]])
        cause = "the reporting threshold, since it has no report," if is_bounded else "its other evidence"
        message = (
            f"The surveys of {name} in {history.years[surveys.year[at]]} come to {surveys.value_t[at]:,.0f} t "
            f"({component.name}), but {cause} holds best to {held_t[at]:,.0f} t. Check the surveys and its activity."
        )
        yield Problem(
            "threshold_contradicted" if is_bounded else "survey_contradicted", "facility", name, message, name
        )
