"""The model of docs/best.md for one component, by importance sampling. It shares no code with the solver."""

import numpy as np
from scipy import stats

from firedamp.solvers.hierarchical.evidence import Evidence, Kind

_GROSS_PROBABILITY, _GROSS_SIGMA = 0.03, 3


def _likelihood(entry, log_t, scatter):
    kind, value_t, sigma, n_looks = entry
    if kind == Kind.UPPER_BOUND:
        return log_t < np.log(value_t)
    seen = stats.norm(log_t - sigma**2 / 2, sigma)
    if kind == Kind.NON_DETECTION:
        missed = scatter.miss_probability**n_looks
        return missed + (1 - missed) * seen.cdf(np.log(value_t))
    gross = _GROSS_PROBABILITY**n_looks
    wild = stats.norm(log_t.mean(axis=-1, keepdims=True), np.hypot(_GROSS_SIGMA, log_t.std()))
    return (1 - gross) * seen.pdf(np.log(value_t)) + gross * wild.pdf(np.log(value_t))


def sampled_t(default_t, evidence, default_sigma, scatter, n_draws=4000):
    """The posterior mean by facility and year. Facilities are independent, given the basin's mean on a grid."""
    rng, years = np.random.default_rng(0), np.arange(default_t.shape[1])
    basin_variance = default_sigma**2 + scatter.basin_sigma**2
    basin = np.linspace(-4, 4, 41) * np.sqrt(basin_variance) - basin_variance / 2
    log_weight = stats.norm.logpdf(basin, -basin_variance / 2, np.sqrt(basin_variance))
    means_t = []
    for facility, own_default_t in enumerate(default_t):
        own = evidence.where(evidence.facility == facility)
        reports = own.where(own.kind == Kind.REPORT)
        change = np.clip((reports.value_t.mean() / 10_000) ** -0.25, 0.75, 2) ** 2 if len(reports) else 1
        covariance = scatter.facility_sigma**2 * scatter.persistence ** (change * np.abs(years[:, None] - years))
        covariance += change * scatter.year_sigma**2 * np.eye(len(years))
        mean = np.log(own_default_t) + basin[:, None] - covariance.diagonal() / 2
        if len(reports):
            among, off = covariance[np.ix_(reports.year, reports.year)], np.log(reports.value_t) - mean[:, reports.year]
            log_weight += stats.multivariate_normal(cov=among).logpdf(off)
            gain = np.linalg.solve(among, covariance[reports.year])
            mean, covariance = mean + off @ gain, covariance - covariance[:, reports.year] @ gain
        log_t = mean[..., None] + rng.multivariate_normal(0 * years, covariance, n_draws, check_valid="ignore").T
        weight = np.ones((len(basin), n_draws))
        others = own.where(own.kind != Kind.REPORT)
        for year, *entry in zip(others.year, others.kind, others.value_t, others.sigma, others.n_looks, strict=True):
            weight *= _likelihood(entry, log_t[:, year], scatter)
        weight += 1e-300
        log_weight += np.log(weight.mean(axis=1))
        means_t.append(np.einsum("byd,bd->by", np.exp(log_t), weight) / weight.sum(axis=1, keepdims=True))
    weight = np.exp(log_weight - log_weight.max())
    return np.einsum("fby,b->fy", means_t, weight / weight.sum())


def simulated_basin(seed, scatter, n_mines=12, n_years=4):
    """Drawn from the model: the defaults, the evidence and the truth. Mines under 2,000 t may be known to be so."""
    rng, entries = np.random.default_rng(seed), []
    default_t = np.repeat(rng.lognormal(9, 0.7, (n_mines, 1)), n_years, axis=1)

    def factor(sigma, *shape):
        return rng.lognormal(-(sigma**2) / 2, sigma, shape)

    true_t = (
        default_t
        * factor(0.55)
        * factor(scatter.facility_sigma, n_mines, 1)
        * factor(scatter.year_sigma, n_mines, n_years)
    )
    for mine in range(n_mines):
        kind = rng.choice(["report", "survey", "nothing"])
        for year in np.flatnonzero(rng.random(n_years) < 0.5) if kind != "nothing" else ():
            seen_t = true_t[mine, year] * factor(0.5).item()
            if kind == "report":
                is_small = true_t[mine, year] < 2000
                entry = (Kind.UPPER_BOUND, 2000, 0, 0) if is_small else (Kind.REPORT, true_t[mine, year], 0, 0)
            else:
                entry = (Kind.NON_DETECTION, 1500, 0.5, 2) if seen_t < 1500 else (Kind.SURVEY, seen_t, 0.5, 2)
            entries.append((mine, year, -1, *entry))
    table = np.array(entries, float).T
    return default_t, Evidence(*table[:4].astype(int), *table[4:]), true_t
