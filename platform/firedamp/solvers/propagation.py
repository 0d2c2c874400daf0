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
    base: float, latest: float, base_total: float, latest_total: float, activity_percent: float, factor_percent: float
) -> WorksheetRow:
    """The factor's error is the same in both years, and the activity's is independent between them."""
    combined = math.hypot(activity_percent, factor_percent)
    nudged = (0.01 * latest + latest_total) / (0.01 * base + base_total)
    type_a, type_b = abs(100 * (nudged - latest_total / base_total)), abs(latest / base_total)
    from_factor, from_activity = type_a * factor_percent, type_b * activity_percent * math.sqrt(2)
    in_year = (combined * latest / latest_total) ** 2
    return WorksheetRow(
        combined, in_year, type_a, type_b, from_factor, from_activity, from_factor**2 + from_activity**2
    )
