"""Solves one study, and gives its rows for the result tables."""

from collections.abc import Iterator
from dataclasses import astuple, dataclass

import numpy as np

from firedamp.db.batch import Batch, Row
from firedamp.db.queries import Queries
from firedamp.products.studies.bayesian.setup import Setup, Study
from firedamp.products.studies.bayesian.sums import WHOLE_PERIOD, Sum, Sums
from firedamp.products.studies.stored_days import unsteadiness
from firedamp.solvers.basin.estimate import NoEstimate
from firedamp.solvers.inversion.posterior import Posterior, invert, tune_gamma
from firedamp.solvers.inversion.priors import cholesky_of

_SQL = Queries("studies/bayesian_solution")


@dataclass(frozen=True)
class Solution:
    study: Study
    setup: Setup
    posterior: Posterior
    instruments: list[Row]
    sums: list[Sum]
    notes: list[tuple[str, str]]

    def element_rows(self) -> Iterator[Row]:
        found = np.array([self.posterior.mean, self.posterior.sigma, self.posterior.averaging_kernel.diagonal()])
        for position, (element, own) in enumerate(zip(self.setup.elements, found.T.tolist(), strict=True)):
            label = element.element_id, position, element.kind, element.group, element.year
            yield self.study.study_id, *label, element.prior, element.prior_sigma, *own, element.t_yr, element.geom

    def sum_rows(self) -> Iterator[Row]:
        return ((self.study.study_id, *astuple(total)) for total in self.sums)

    def estimate_rows(self) -> Iterator[Row]:
        study = self.study
        if total := _headline(study, self.sums):
            scope = study.region_id, study.start_date, study.end_date, study.prior, total.prior
            n_observations = sum(own.n_observations for own in self.setup.equations.values())
            flags = sorted({kind for kind, _ in self.notes})
            yield study.study_id, "bayesian", total.posterior, total.sigma, *scope, n_observations, flags


def solve(batch: Batch, study: Study, setup: Setup) -> Solution:
    if not any(own.n_observations for own in setup.equations.values()):
        raise NoEstimate("study_without_observations", "it has no observations")
    try:
        cholesky_of(setup.prior_covariance)
    except ValueError as error:
        raise NoEstimate("prior_not_positive_definite", str(error)) from error
    gammas: dict[str, float | None] = dict(batch.fetch(_SQL["given"], study=study.study_id))
    notes, used = list(setup.notes), {}
    for name, own in sorted(setup.equations.items()):
        if name not in gammas:
            raise NoEstimate("instrument_without_gamma", f"input.instrument has no row for {name}")
        if (gamma := gammas[name]) is None:
            highest = batch.parameters["inversion_highest_gamma"]
            gamma = tune_gamma(setup.prior_covariance, own.information, own.gradient, highest=highest)
            if gamma is None:
                cause = f"no γ up to {highest:g} brings the prior cost of {name} to the number of elements, so it is 1"
                notes.append(("gamma_not_tuned", cause))
            elif gamma > 1:
                cause = f"{name} was tuned to γ = {gamma:.3g}, which trusts it more than its errors say"
                notes.append(("gamma_above_one", cause))
        used[name] = (1.0 if gamma is None else gamma), gammas[name] is None and gamma is not None

    prior = np.array([element.prior for element in setup.elements])
    information = np.asarray(sum(gamma * setup.equations[name].information for name, (gamma, _) in used.items()))
    gradient = np.asarray(sum(gamma * setup.equations[name].gradient for name, (gamma, _) in used.items()))
    posterior = invert(prior, setup.prior_covariance, information, gradient)

    instruments = []
    for name, (gamma, tuned) in used.items():
        own = setup.equations[name]
        freedom = gamma * float(np.vdot(posterior.covariance, own.information))
        misfits = [max(at.misfit, 0) / max(own.n_observations, 1) for at in (own, own.moved(posterior.mean - prior))]
        instruments.append((study.study_id, name, gamma, tuned, own.n_observations, freedom, *misfits))
    sums = list(Sums(setup, posterior))
    return Solution(
        study, setup, posterior, instruments, sums, [*notes, *_cautions(batch, study, setup, posterior, sums)]
    )


def _headline(study: Study, sums: list[Sum]) -> Sum | None:
    wanted = ("region", study.region_id) if study.region_id else ("total", "all")
    return next((total for total in sums if (total.kind, total.name, total.year) == (*wanted, WHOLE_PERIOD)), None)


def _cautions(
    batch: Batch, study: Study, setup: Setup, posterior: Posterior, sums: list[Sum]
) -> Iterator[tuple[str, str]]:
    pairs = zip(setup.elements, posterior.mean, strict=True)
    if negative := [element.element_id for element, value in pairs if value < 0 and element.kind != "boundary"]:
        listed = ", ".join(negative[:5]) + (f" and {len(negative) - 5} more" if len(negative) > 5 else "")
        yield "negative_posterior", f"the posterior is negative at {listed}, and is kept so in every sum"
    sources = [element for element in setup.elements if element.kind == "emission"]
    if (total := _headline(study, sums)) is None:
        unknown = sum(element.t_yr is None for element in sources)
        cause = f"{unknown} emission elements have no prior_t_yr" if unknown else "no emission element lies in it"
        yield "no_total_in_tonnes", f"there is no total for {study.region_id or 'the study'}: {cause}"
        return
    if total.coverage is not None and total.coverage < batch.parameters["full_coverage"]:
        yield "region_partly_covered", f"the elements cover {total.coverage:.0%} of {study.region_id}"
    if total.averaging_kernel < batch.parameters["inversion_weak_kernel"]:
        yield "mostly_prior", f"the total's averaging kernel is {total.averaging_kernel:.2f}, so it is mostly the prior"
    if study.soundings and abs(shift_t_yr := _shift_with_a_free_total(setup, posterior)) > total.sigma > 0:
        freed = f"without its prior's hold on the total, that would be {total.posterior + shift_t_yr:,.0f} t/yr"
        yield "pulled_by_prior", f"{freed}, which lies beyond the stated error"
    yield from unsteadiness(
        batch, total.posterior, total.sigma, setup.relative_variability * abs(total.posterior)
    ).items()


def _shift_with_a_free_total(setup: Setup, posterior: Posterior) -> float:
    """How far the region's total moves as the prior error that its elements share grows without limit."""
    prior, t_yr = np.array([(element.prior, element.t_yr) for element in setup.elements], float).T
    inside = setup.regions[0].shares
    seen, weights = (
        posterior.averaging_kernel @ (inside * prior),
        np.linalg.solve(setup.prior_covariance, inside * prior),
    )
    if weights @ seen <= 0:
        return 0.0
    return float((inside * t_yr) @ (inside * prior - seen) * (weights @ (posterior.mean - prior)) / (weights @ seen))
