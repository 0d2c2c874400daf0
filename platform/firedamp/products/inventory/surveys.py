"""A sample of a facility's year, as evidence for `best`."""

import math
from calendar import isleap
from collections.abc import Sequence
from dataclasses import dataclass, replace

from firedamp.solvers.hierarchical.evidence import Kind

_QUARTER_DAYS = 365.25 / 4


@dataclass(frozen=True)
class Survey:
    """A row of result.survey_year."""

    component: str
    rate_kg_h: float
    sigma_kg_h: float
    sampling_relative_sigma: float
    n_looks: int

    @property
    def detected(self) -> bool:
        return self.rate_kg_h > self.sigma_kg_h

    def plus(self, other: "Survey") -> "Survey":
        larger = max(self, other, key=lambda survey: survey.rate_kg_h)
        sigma_kg_h = math.hypot(self.sigma_kg_h, other.sigma_kg_h)
        return replace(larger, rate_kg_h=self.rate_kg_h + other.rate_kg_h, sigma_kg_h=sigma_kg_h)

    @classmethod
    def of_quarters(cls, component: str, quarters_t: Sequence[float], quarter_sigma: float) -> "Survey":
        """Reports of some quarters are a survey of all their days."""
        n_days, sampling = len(quarters_t) * _QUARTER_DAYS, quarter_sigma * math.sqrt(1 / len(quarters_t) - 1 / 4)
        return cls(component, sum(quarters_t) / (0.024 * n_days), 0, sampling, round(n_days))

    def as_evidence(self, year: int) -> tuple[Kind, float, float, int]:
        """Its kind, its tonnes a year, the error of their logarithm, and its number of looks."""
        t_per_kg_h, variance = 0.024 * (365 + isleap(year)), self.sampling_relative_sigma**2
        kind, rate_kg_h = Kind.NON_DETECTION, max(self.rate_kg_h + 2 * self.sigma_kg_h, 1e-3)
        if self.detected:
            kind, rate_kg_h = Kind.SURVEY, self.rate_kg_h
            variance += (self.sigma_kg_h / self.rate_kg_h) ** 2
        return kind, rate_kg_h * t_per_kg_h, math.sqrt(math.log1p(variance)), self.n_looks
