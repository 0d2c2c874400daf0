"""The IPCC's Approach 1 worksheet for the uncertainty of a total and of its trend (2019, volume 1, table 3.2)."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class WorksheetRow:
    """Columns K to Q. Each uncertainty is half a 95% interval, in per cent or percentage points."""

    combined: float
    variance_in_year: float
    type_a_sensitivity: float
    type_b_sensitivity: float
    trend_from_factor: float
    trend_from_activity: float
    variance_in_trend: float


def worksheet_row(
    base: float,
    latest: float,
    base_total: float,
    latest_total: float,
    activity_percent: float,
    factor_percent: float,
    yearly_factor_percent: float = 0,
) -> WorksheetRow:
    """The activity's error is independent between the years, and so is a given part of the factor's."""
    combined = math.hypot(activity_percent, factor_percent)
    nudged = (0.01 * latest + latest_total) / (0.01 * base + base_total)
    type_a, type_b = abs(100 * (nudged - latest_total / base_total)), abs(latest / base_total)
    shared_percent = math.sqrt(max(factor_percent**2 - yearly_factor_percent**2, 0))
    from_factor = math.hypot(type_a * shared_percent, type_b * yearly_factor_percent * math.sqrt(2))
    from_activity = type_b * activity_percent * math.sqrt(2)
    in_year = (combined * latest / latest_total) ** 2
    return WorksheetRow(
        combined, in_year, type_a, type_b, from_factor, from_activity, from_factor**2 + from_activity**2
    )
