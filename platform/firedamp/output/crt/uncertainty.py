"""The IPCC's Approach 1 worksheet for one year and its base year."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from firedamp.output.crt.figures import GWP, Figures, is_known
from firedamp.solvers.propagation import WorksheetRow, worksheet_row

KT_CO2E = GWP / 1000


@dataclass(frozen=True)
class Line:
    code: str
    title: str
    # None where it was not estimated.
    base_t: float | None
    latest_t: float | None
    activity_percent: float
    factor_percent: float
    # Whether the two years share the factor's error: yes, no or partly.
    correlated: str
    worked: WorksheetRow


@dataclass(frozen=True)
class Worksheet:
    lines: Sequence[Line]
    base_t: float
    latest_t: float
    # Two years that hold different categories have no trend.
    has_trend: bool

    @property
    def variance_in_year(self) -> float:
        return sum(it.worked.variance_in_year for it in self.lines)

    @property
    def variance_in_trend(self) -> float:
        return sum(it.worked.variance_in_trend for it in self.lines)


def leaves(*years: Figures) -> list[str]:
    """Those without children, but a parent in their place if it has a figure that they do not add up to."""
    codes = sorted({code for it in years for code in it.categories})
    found: list[str] = []
    for code in codes:
        children = [it for it in codes if it.rpartition(".")[0] == code]
        is_more = any(_tonnes(it, [code]) > (1 + 1e-9) * _tonnes(it, children) for it in years)
        if (is_more or not children) and not any(code.startswith(f"{it}.") for it in found):
            found.append(code)
    return found


def _tonnes(figures: Figures, codes: Collection[str]) -> float:
    return sum(row.emission_t or 0 for code, row in figures.categories.items() if code in codes)


def worksheet(base: Figures, latest: Figures, within: str = "") -> Worksheet | None:
    """Of the categories whose codes begin so. None if the year has no emission whose error can be shown."""
    codes = [code for code in leaves(base, latest) if code.startswith(within) and latest.key(code) != "C"]
    # A sum that holds a confidential part is shown without its error.
    codes = [code for code in codes if code in latest.uncertainties or not _tonnes(latest, [code])]
    codes = [code for code in codes if not (base.key(code) and latest.key(code))]
    base_total_t, total_t = _tonnes(base, codes), _tonnes(latest, codes)
    if not total_t:
        return None
    lines = []
    for code in codes:
        rows = [it.categories.get(code) for it in (base, latest)]
        base_t, latest_t = (_tonnes(it, [code]) if is_known(it.categories.get(code)) else None for it in (base, latest))
        # A source that has ended still bears on the trend, by the errors that it had in the base year.
        known = next(
            (it.uncertainties[code] for it in (latest, base) if _tonnes(it, [code]) and code in it.uncertainties), None
        )
        activity, factor, yearly = known[-3:] if known else (0, 0, 0)
        worked = worksheet_row(base_t or 0, latest_t or 0, base_total_t or total_t, total_t, activity, factor, yearly)
        correlated = "yes" if not yearly else "no" if math.isclose(yearly, factor) else "partly"
        title = next(it.title for it in rows if it)
        lines.append(Line(code, title, base_t, latest_t, activity, factor, correlated, worked))
    is_whole = all(None not in (it.base_t, it.latest_t) for it in lines)
    return Worksheet(lines, base_total_t, total_t, bool(base_total_t) and base.year != latest.year and is_whole)
