"""The sheets that go with the tables: methods, recalculations, and the IPCC's uncertainty worksheet."""

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass

from firedamp.output.crt.figures import GWP, Figures, is_known
from firedamp.solvers.propagation import worksheet_row

Table = tuple[Sequence[str], Sequence[Sequence[object]]]

# For editions that did not keep the origin.
_FACTOR_ORIGINS = {"T1": "D", "T2": "CS", "T3": "PS"}
_KT_CO2E = GWP / 1000


def _leaves(figures: Figures) -> list[str]:
    """Those without children, but a parent in their place if it has a figure that they do not add up to."""
    rows = figures.categories
    found: list[str] = []
    for code, row in rows.items():
        children = [it for it in rows if it.rpartition(".")[0] == code]
        is_more = (row.emission_t or 0) > (1 + 1e-9) * sum(rows[it].emission_t or 0 for it in children)
        if (is_more or not children) and not any(code.startswith(f"{it}.") for it in found):
            found.append(code)
    return found


def methods(figures: Figures) -> Table:
    header = [
        "Category",
        "Name",
        "Method",
        "Emission factor",
        "CH4 (kt)",
        "95% from (kt)",
        "95% to (kt)",
        "Key",
        "Complete",
        "Explanation",
        "Calculation",
        "Reason",
    ]
    rows = []
    for code, row in figures.categories.items():
        tiers = row.tier.split(",") if row.tier else []
        tonnes = [None] * 3 if figures.key(code) else [it / 1000 for it in (row.emission_t, row.lower_t, row.upper_t)]
        origins = row.factor_origin or ",".join(_FACTOR_ORIGINS[tier] for tier in tiers)
        explanation = row.explanation or ("No data are loaded for it." if row.notation_key == "NE" else None)
        state = [row.notation_key, "no" if row.partial else "yes", explanation]
        rows.append([code, row.title, row.tier, origins, *tonnes, *state, row.method, row.reason])
    return header, rows


def recalculations(figures: Figures) -> Table:
    if figures.previous is None:
        return ["Recalculations"], [["No earlier edition has been published."]]
    header = [
        "Category",
        f"Previous: {figures.previous} (kt CO2e)",
        "Latest (kt CO2e)",
        "Difference (kt CO2e)",
        "Difference (%)",
    ]
    header += [
        f"{cause} (kt CO2e)" for cause in ("From activity", "From factors", "From reports", "Sources added or removed")
    ]
    rows = [
        [
            it.category,
            *("NE" if tonnes is None else tonnes * _KT_CO2E for tonnes in (it.old_t, it.new_t, it.difference_t)),
            100 * it.difference_t / it.old_t if it.old_t else None,
            *(tonnes * _KT_CO2E for tonnes in (it.activity_t, it.emission_factor_t, it.reports_t, it.sources_t)),
        ]
        for it in figures.changes
    ]
    return header, rows


@dataclass(frozen=True)
class _Source:
    code: str
    title: str
    # None where it was not estimated.
    base_t: float | None
    latest_t: float | None
    # Half the interval: the part that years do not share, and the part that they do.
    yearly_t: float
    shared_t: float


def _sources(figures: Figures) -> list[_Source]:
    found = []
    for code in _leaves(figures):
        row, base = figures.categories[code], figures.base_categories.get(code)
        if row.notation_key == "C" and row.emission_t is None:
            continue
        if row.emission_t is not None or (base and base.emission_t is not None):
            # Approach 1 replaces an uneven interval by its larger side.
            half_t = row.upper_t - row.emission_t if row.sigma_t else 0.0
            yearly_t = half_t * row.yearly_sigma_t / row.sigma_t if row.sigma_t else 0.0
            base_t, latest_t = ((it.emission_t or 0.0) if it and is_known(it) else None for it in (base, row))
            found.append(
                _Source(code, row.title, base_t, latest_t, yearly_t, math.sqrt(max(half_t**2 - yearly_t**2, 0)))
            )
    return found


def uncertainty(figures: Figures) -> Table:
    """Errors that are independent between years stand as the activity's, and all others as the factor's."""
    header = ["Category", "Name", "Gas", f"{figures.base_year} (kt CO2e)", f"{figures.year} (kt CO2e)", "Activity (%)"]
    header += ["Correlated", "Factor (%)", "Correlated", "Combined (%)", "Variance in the year", "Type A", "Type B"]
    header += ["Trend from factor", "Trend from activity", "Variance in the trend"]
    sources = _sources(figures)
    base_total, total = sum(it.base_t or 0 for it in sources), sum(it.latest_t or 0 for it in sources)
    if not total:
        return ["Uncertainty"], [["The year has no emission that can be shown."]]
    # Two years that hold different categories have no trend.
    has_trend = (
        bool(base_total)
        and figures.base_year != figures.year
        and all(None not in (it.base_t, it.latest_t) for it in sources)
    )
    rows: list[Sequence[object]] = []
    in_year = in_trend = 0.0
    for it in sources:
        years = ["NE" if tonnes is None else tonnes * _KT_CO2E for tonnes in (it.base_t, it.latest_t)]
        if it.latest_t is None:
            rows.append([it.code, it.title, "CH4", *years])
            continue
        activity, factor = (100 * half_t / it.latest_t if it.latest_t else 0.0 for half_t in (it.yearly_t, it.shared_t))
        found = worksheet_row(it.base_t or 0, it.latest_t, base_total or total, total, activity, factor)
        in_year, in_trend = in_year + found.variance_in_year, in_trend + found.variance_in_trend
        rows.append(
            [
                it.code,
                it.title,
                "CH4",
                *years,
                activity,
                "no",
                factor,
                "yes",
                *astuple(found)[: None if has_trend else 2],
            ]
        )
    variance, trend = (in_trend, math.sqrt(in_trend)) if has_trend else ("NE", "NE")
    rows.append(
        [
            "Total",
            None,
            "CH4",
            base_total * _KT_CO2E or "NE",
            total * _KT_CO2E,
            *[None] * 5,
            in_year,
            *[None] * 4,
            variance,
        ]
    )
    rows.append(
        [None, "Uncertainty of the total (%) and trend (points)", *[None] * 8, math.sqrt(in_year), *[None] * 4, trend]
    )
    return header, rows
