"""The sheets that go with the tables: methods, recalculations, and the IPCC's uncertainty worksheet."""

import math
from collections.abc import Sequence
from dataclasses import astuple

from firedamp.output.crt.figures import Figures, Series
from firedamp.output.crt.uncertainty import KT_CO2E, worksheet

Table = tuple[Sequence[str], Sequence[Sequence[object]]]

# For editions that did not keep the origin.
_FACTOR_ORIGINS = {"T1": "D", "T2": "CS", "T3": "PS"}
CAUSES = {
    "activity_t": "From activity",
    "emission_factor_t": "From factors",
    "reports_t": "From reports",
    "sources_t": "Sources added or removed",
}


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
        tonnes = [it and it / 1000 for it in (row.emission_t, row.lower_t, row.upper_t)]
        origins = row.factor_origin or ",".join(_FACTOR_ORIGINS[tier] for tier in tiers)
        explanation = row.explanation or ("No data are loaded for it." if row.notation_key == "NE" else None)
        state = [row.notation_key, "no" if row.partial else "yes", explanation]
        rows.append([code, row.title, row.tier, origins, *tonnes, *state, row.method, row.reason])
    return header, rows


def recalculations(series: Series, figures: Figures) -> Table:
    if series.previous is None:
        return ["Recalculations"], [["No earlier edition has been published, and no submission loaded."]]
    if all(it.old_t is None for it in figures.changes):
        return ["Recalculations"], [
            [f"The earlier inventory, {series.previous}, has no figure for {figures.year} that can be shown."]
        ]
    header = ["Category", f"Previous: {series.previous} (kt CO2e)", "Latest (kt CO2e)", "Difference (kt CO2e)"]
    header += ["Difference (%)", *(f"{cause} (kt CO2e)" for cause in CAUSES.values()), "Reason"]
    rows = [
        [
            it.category,
            "NE" if it.old_t is None else it.old_t * KT_CO2E,
            figures.key(it.category) if it.new_t is None else it.new_t * KT_CO2E,
            it.difference_t * KT_CO2E,
            100 * it.difference_t / it.old_t if it.old_t else None,
            *(getattr(it, cause) * KT_CO2E for cause in CAUSES),
            it.reason,
        ]
        for it in figures.changes
    ]
    return header, rows


def uncertainty(base: Figures, figures: Figures) -> Table:
    if (sheet := worksheet(base, figures)) is None:
        return ["Uncertainty"], [["The year has no emission whose error can be shown."]]
    header = ["Category", "Name", "Gas", f"{base.year} (kt CO2e)", f"{figures.year} (kt CO2e)", "Activity (%)"]
    header += ["Correlated", "Factor (%)", "Correlated", "Combined (%)", "Variance in the year", "Type A", "Type B"]
    header += ["Trend from factor", "Trend from activity", "Variance in the trend"]
    rows: list[Sequence[object]] = []
    for it in sheet.lines:
        years = ["NE" if tonnes is None else tonnes * KT_CO2E for tonnes in (it.base_t, it.latest_t)]
        worked = astuple(it.worked)[: None if sheet.has_trend else 2]
        errors = [it.activity_percent, "no", it.factor_percent, it.correlated, *worked]
        rows.append([it.code, it.title, "CH4", *years, *(() if it.latest_t is None else errors)])
    in_year, in_trend = sheet.variance_in_year, sheet.variance_in_trend
    variance, trend = (in_trend, math.sqrt(in_trend)) if sheet.has_trend else ("NE", "NE")
    totals = sheet.base_t * KT_CO2E or "NE", sheet.latest_t * KT_CO2E
    rows.append(["Total", None, "CH4", *totals, *[None] * 5, in_year, *[None] * 4, variance])
    rows.append(
        [None, "Uncertainty of the total (%) and trend (points)", *[None] * 8, math.sqrt(in_year), *[None] * 4, trend]
    )
    return header, rows
