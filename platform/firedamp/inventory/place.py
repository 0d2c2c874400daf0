"""The input of the inventory's core: the history of one place's facilities, and all that bears on it from outside.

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
    """A row of result.survey_year, whose facility and year are indices into the place's arrays."""

    facility: int
    year: int
    component: str
    # This is False for the plumes of a list that lacks its empty looks.
    recorded: bool
    rate_kg_h: float
    is_part: bool
    seen_kg_h: float
    shared_sigma: float
    # The likelihood is given at each point of the grid LOG_RATES.
    log_likelihood: Array
    pointed_ratio: float = 1
    is_sample: bool = True


@dataclass(frozen=True)
class FittedFactor:
    ef_kg_t: float
    sigma_kg_t: float
    facility_relative_sigma: float
    n_facilities: int
    few_facilities: bool
    kind: str = ""


@dataclass(frozen=True)
class Place:
    """Facilities that share their regions, sector and category and are estimated together, or a region's remainder."""

    sector: Sector
    history: History
    # The pool is the place's basin, or else its country. In `best`, the facilities of a pool share their evidence.
    pool: str
    is_basin: bool = False
    # This is False for a remainder, and for a report that counts for its country but matches no facility.
    on_record: bool = True
    # These mark the years in which a facility is of this sector, those in which a census shows it to be idle, and those
    # whose activity was filled in between other years.
    belongs: Mask | bool = True
    idle: Mask | bool = False
    interpolated: Mask | bool = False
    # Where activity is given by quarter, this is each quarter's share of its year, by facility, year and quarter.
    quarter_shares: Array | None = None
    surveys: Sequence[Survey] = ()
    # These are the factors that were fitted to the pool's surveys, by component.
    fitted: Mapping[str, FittedFactor] = field(default_factory=dict)
    # Both are by year. The threshold is the reporting threshold in force. The allotments are what statistics.py hands
    # down from the regions' statistics to their facilities, such as recovery for each tonne of activity.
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
        """Mark the years after closure, in a sector whose closed facilities count in a category of their own."""
        return np.asarray(self.history.is_shut & (self.sector.closed_category is not None))

    def scatter(self, name: str) -> float:
        return self.parameters[getattr(self.sector.scatter, name).name]
