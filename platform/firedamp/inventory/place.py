"""All that the core is given about the facilities of one place: their history, and what bears on it from outside.

Arrays are by facility and year, except those that say otherwise.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from firedamp.inventory.decisions import Decisions
from firedamp.parameters import Parameter
from firedamp.sectors.base import Sector
from firedamp.sectors.history import History
from firedamp.sectors.rows import Array, Mask

LONGEST_GAP = Parameter(
    "longest_gap_years", 4, "year", "A longer run of years without a figure is not filled.", maximum=300
)


@dataclass(frozen=True)
class Survey:
    """A row of result.survey_year, with the places of its facility and year."""

    facility: int
    year: int
    component: str
    # False for the plumes of a list without its empty looks.
    recorded: bool
    rate_kg_h: float
    is_part: bool
    seen_kg_h: float
    shared_sigma: float
    # On the grid LOG_RATES.
    log_likelihood: Array


@dataclass(frozen=True)
class FittedFactor:
    ef_kg_t: float
    sigma_kg_t: float
    facility_relative_sigma: float
    n_facilities: int
    few_facilities: bool


@dataclass(frozen=True)
class Place:
    sector: Sector
    history: History
    # Its basin, or else its country. The facilities of a pool lend each other their evidence in `best`.
    pool: str
    is_basin: bool = False
    # False for a remainder, and for a report that counts for its country and matches no facility.
    on_record: bool = True
    # The years in which a facility is of this sector, in which a census shows it idle, and whose activity is filled in.
    belongs: Mask | bool = True
    idle: Mask | bool = False
    interpolated: Mask | bool = False
    # By facility, year and quarter: the share of the year's activity, where that is given by quarter.
    quarter_shares: Array | None = None
    surveys: Sequence[Survey] = ()
    # By component, the factors that were fitted to the pool's surveys.
    fitted: Mapping[str, FittedFactor] = field(default_factory=dict)
    # By year: the reporting threshold in force, and what its regions' statistics allot, as in statistics.py.
    threshold_t: Array | float = np.nan
    allotments: Mapping[str, Array] = field(default_factory=dict)
    decisions: Decisions = field(default_factory=Decisions)

    @property
    def parameters(self) -> Mapping[str, float]:
        return self.history.parameters

    @property
    def is_operating(self) -> Mask:
        history = self.history
        return np.asarray(self.on_record & ((history.activity_t > 0) | (history.is_open & ~np.asarray(self.idle))))

    @property
    def is_abandoned(self) -> Mask:
        """It has closed, in a sector whose closed facilities count in a category of their own."""
        return np.asarray(self.history.is_shut & (self.sector.closed_category is not None))

    def scatter(self, name: str) -> float:
        return self.parameters[getattr(self.sector.scatter, name).name]
