"""The sheets that go with the tables: methods, recalculations, and the IPCC's uncertainty worksheet."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import astuple

from firedamp.output.crt.figures import GWP, Figures
from firedamp.solvers.propagation import worksheet_row

Table = tuple[Sequence[str], Sequence[Sequence[object]]]

_FACTOR_ORIGINS = {"T1": "D", "T2": "CS", "T3": "PS"}
_KT_CO2E = GWP / 1000


def _leaves(figures: Figures) -> list[str]:
    return [code for code in figures.categories if not any(it.startswith(f"{code}.") for it in figures.categories)]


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
    ]
    rows = []
    for code, row in figures.categories.items():
        tiers = row.tier.split(",") if row.tier else []
        tonnes = [None] * 3 if figures.key(code) else [it / 1000 for it in (row.emission_t, row.lower_t, row.upper_t)]
        origins = ",".join(_FACTOR_ORIGINS[tier] for tier in tiers)
        explanation = row.explanation or ("No data are loaded for it." if row.notation_key == "NE" else None)
        rows.append(
            [code, row.title, row.tier, origins, *tonnes, row.notation_key, "no" if row.partial else "yes", explanation]
        )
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
        if figures.key(it.category) != "C"
    ]
    return header, rows


def _sources(figures: Figures) -> Iterator[tuple[str, str, float, float, float, float]]:
    """Code, name, and in tonnes: both years, and the half intervals that years do not share and do share."""
    hidden = []
    for code in _leaves(figures):
        row, base = figures.categories[code], figures.base_categories.get(code)
        base_t = base.emission_t if base else None
        if row.emission_t is None and base_t is None:
            continue
        # Approach 1 replaces an uneven interval by its larger side.
        half_t = row.upper_t - row.emission_t if row.sigma_t else 0.0
        yearly_t = half_t * row.yearly_sigma_t / row.sigma_t if row.sigma_t else 0.0
        amounts = base_t or 0.0, row.emission_t or 0.0, yearly_t, math.sqrt(max(half_t**2 - yearly_t**2, 0))
        if figures.key(code) == "C":
            hidden.append(amounts)
        else:
            yield code, row.title, *amounts
    if hidden:
        bases, latest, yearly, shared = zip(*hidden, strict=True)
        yield "C", "Confidential categories", sum(bases), sum(latest), math.hypot(*yearly), math.hypot(*shared)


def uncertainty(figures: Figures) -> Table:
    """Errors that are independent between years stand as the activity's, and all others as the factor's."""
    header = ["Category", "Name", "Gas", f"{figures.base_year} (kt CO2e)", f"{figures.year} (kt CO2e)", "Activity (%)"]
    header += ["Correlated", "Factor (%)", "Correlated", "Combined (%)", "Variance in the year", "Type A", "Type B"]
    header += ["Trend from factor", "Trend from activity", "Variance in the trend"]
    sources = list(_sources(figures))
    base_total, total = sum(it[2] for it in sources), sum(it[3] for it in sources)
    if not (base_total and total):
        return ["Uncertainty"], [["There is no emission in the year or in the base year."]]
    rows: list[Sequence[object]] = []
    in_year = in_trend = 0.0
    for code, title, base_t, latest_t, *halves_t in sources:
        activity, factor = (100 * half_t / latest_t if latest_t else 0.0 for half_t in halves_t)
        found = worksheet_row(base_t, latest_t, base_total, total, activity, factor)
        in_year, in_trend = in_year + found.variance_in_year, in_trend + found.variance_in_trend
        rows.append(
            [code, title, "CH4", base_t * _KT_CO2E, latest_t * _KT_CO2E, activity, "no", factor, "yes", *astuple(found)]
        )
    rows.append(
        ["Total", None, "CH4", base_total * _KT_CO2E, total * _KT_CO2E, *[None] * 5, in_year, *[None] * 4, in_trend]
    )
    trend = math.sqrt(in_trend) if figures.base_year != figures.year else "NA"
    rows.append(
        [None, "Uncertainty of the total (%) and trend (points)", *[None] * 8, math.sqrt(in_year), *[None] * 4, trend]
    )
    return header, rows
