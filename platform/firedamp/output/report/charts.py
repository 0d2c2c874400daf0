"""The report's own charts, from rows of the api views."""

from collections.abc import Sequence
from itertools import cycle, groupby
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from firedamp.output.outlines import outlines

STYLE: Any = {
    "text.parse_math": False,  # A $ in a mine's name is a $.
    "svg.fonttype": "none",
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
}
_ACCENT, _MUTED, _INK = "#c2410c", "#8aa1b1", "#22303a"
_SERIES = ("#0072b2", "#e69f00", "#009e73", "#cc79a7")
_PLAIN = FuncFormatter(lambda value, _: f"{value:,.10g}")


def _chart(width_in: float, height_in: float) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(width_in, height_in), layout="constrained")
    return figure, figure.subplots()


def _name(text: str) -> str:
    shown = "".join(filter(str.isprintable, text))
    return shown if len(shown) <= 28 else shown[:27] + "…"


def bars(estimates: Sequence[tuple[str, float, tuple[float, float], bool]], highlight: str, unit: str) -> Figure:
    """Each is a label, a value, the ends of its error bar, and whether it is partial."""
    figure, axes = _chart(5.2, 0.7 + 0.33 * len(estimates))
    for place, (label, value, (lower, upper), partial) in enumerate(estimates):
        colour = _ACCENT if label == highlight else _MUTED
        look: dict[str, Any] = {"color": "white", "hatch": "////"} if partial else {"color": colour}
        axes.barh(
            place,
            value,
            0.65,
            xerr=[[max(value - lower, 0)], [max(upper - value, 0)]],
            edgecolor=colour,
            ecolor=_INK,
            capsize=2,
            **look,
        )
    axes.set_yticks(range(len(estimates)), [_name(label) for label, *_ in estimates])
    axes.invert_yaxis()
    axes.xaxis.set_major_formatter(_PLAIN)
    axes.set_xlabel(unit)
    return figure


def series(rows: Sequence[Any], parent: str) -> Figure:
    """A category's children stacked year by year, with the interval of their sum."""
    figure, axes = _chart(8, 3.8)
    totals = {row.year: row for row in rows if row.category == parent}
    pale = {row.year for row in rows if row.is_leaf and row.partial}
    stacked_kt = dict.fromkeys(totals, 0.0)
    leaves = sorted((row for row in rows if row.is_leaf), key=lambda row: row.category)
    keys = []
    for (title, own), colour in zip(
        groupby(leaves, lambda row: row.title), cycle((*_SERIES, "#56b4e9", "#d55e00", _MUTED))
    ):
        keys.append(Patch(color=colour, label=title))
        for row in own:
            axes.bar(
                row.year,
                row.emission_t / 1000,
                0.8,
                stacked_kt[row.year],
                color=colour,
                alpha=0.4 if row.year in pale else 1,
            )
            stacked_kt[row.year] += row.emission_t / 1000
    lower_kt, upper_kt = np.array([(row.lower_t, row.upper_t) for row in totals.values()]).T / 1000
    axes.vlines(list(totals), lower_kt, upper_kt, color=_INK, linewidth=1)
    figure.legend(handles=keys, loc="outside lower center", ncols=2, fontsize=8)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.yaxis.set_major_formatter(_PLAIN)
    axes.set_ylabel("Methane, kt")
    return figure


def facility_map(facilities: Sequence[Any]) -> Figure:
    longitude, latitude = np.array([(row.longitude, row.latitude) for row in facilities]).T
    tonnes = np.array([row.emission_t for row in facilities], float)
    margin = max(np.ptp(longitude), np.ptp(latitude), 10) * 0.1
    west, east = max(longitude.min() - margin, -180), min(longitude.max() + margin, 180)
    south, north = max(latitude.min() - margin, -90), min(latitude.max() + margin, 90)
    aspect = 1 / max(np.cos(np.radians((south + north) / 2)), 0.2)
    figure, axes = _chart(8, float(np.clip(7.4 * aspect * (north - south) / (east - west) + 0.9, 3, 7)))
    near = outlines().cx[west:east, south:north]
    for kind, fill, edge in (("country", "#f3f1ea", "#9a9a9a"), ("state", "none", "#c8c8c8")):
        if len(shapes := near[near.kind == kind]):
            shapes.plot(ax=axes, facecolor=fill, edgecolor=edge, linewidth=0.5, aspect=None)

    known, largest_t = tonnes > 0, np.nanmax(tonnes, initial=1e-9)
    area = (420 if len(tonnes) < 200 else 140) / largest_t
    look: dict[str, Any] = {"color": _ACCENT, "alpha": 0.55, "edgecolors": "white", "linewidths": 0.5}
    axes.scatter(longitude[known], latitude[known], tonnes[known] * area + 2, rasterized=len(tonnes) > 2000, **look)
    step_t = 10 ** np.floor(np.log10(largest_t))
    for size_t in (step_t * np.floor(largest_t / step_t), step_t, step_t / 10) if known.any() else ():
        axes.scatter([], [], size_t * area + 2, label=f"{size_t:,.10g} t", **look)
    if not known.all():
        axes.scatter(
            longitude[~known], latitude[~known], 9, _INK, marker="x", linewidths=0.6, label="zero or no estimate"
        )
    handles, labels = axes.get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True))
    figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=4, borderpad=0.8)
    axes.set(xlim=(west, east), ylim=(south, north), aspect=aspect, xlabel="", ylabel="", facecolor="#eaf1f5")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda degrees, _: f"{degrees:g}°".replace("-", "−")))
    return figure


def regression(factor: Any, samples: Sequence[Any]) -> Figure:
    """A basin's surveyed quarters and the line through the origin. Its largest facilities are named."""
    figure, axes = _chart(4.6, 3.9)
    reach_kt = np.array([0, 1.08 * max(row.activity_t for row in samples) / 1000])
    low, high = factor.ef_kg_t - factor.sigma_kg_t, factor.ef_kg_t + factor.sigma_kg_t
    axes.fill_between(reach_kt, low * reach_kt, high * reach_kt, color=_MUTED, alpha=0.25, linewidth=0)
    axes.plot(reach_kt, factor.ef_kg_t * reach_kt, color=_INK, linewidth=1)
    facilities = [list(rows) for _, rows in groupby(samples, key=lambda row: row.facility_id)]
    for place, rows in enumerate(sorted(facilities, key=lambda rows: -max(row.activity_t for row in rows))):
        kt, tonnes, sigma = np.array([(row.activity_t, row.emission_kg, row.sigma_kg) for row in rows]).T / 1000
        named = place < 12
        look: dict[str, Any] = {"color": _SERIES[place % 4] if named else _MUTED, "marker": "os^"[place // 4 % 3]}
        axes.errorbar(
            kt,
            tonnes,
            sigma,
            linestyle="",
            markersize=4,
            elinewidth=0.7,
            label=_name(rows[0].name) if named else None,
            **look,
        )
    figure.legend(
        loc="outside lower center",
        ncols=3 if len(facilities) > 4 else 2,
        fontsize=7,
        columnspacing=1,
        handletextpad=0.2,
    )
    activity = "Coal produced" if factor.sector.startswith("coal") else "COD treated"
    axes.set(xlabel=f"{activity} in the quarter, kt", ylabel="Methane in the quarter, t", xlim=reach_kt)
    axes.set_ylim(bottom=0)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(_PLAIN)
    return figure


def against_reports(pairs: Sequence[Any]) -> Figure:
    figure, axes = _chart(4.6, 4.4)
    span = np.array([[row.reported_t, row.emission_t] for row in pairs]) / 1000
    limits = (span.min() / 1.5, span.max() * 1.5)
    axes.plot(limits, limits, color=_INK, linewidth=0.8)
    for place, (method, rows) in enumerate(groupby(pairs, key=lambda row: row.method)):
        reported_kt, method_kt = np.array([(row.reported_t, row.emission_t) for row in rows]).T / 1000
        axes.scatter(
            reported_kt,
            method_kt,
            14,
            _SERIES[place],
            marker="os^D"[place],
            alpha=0.8,
            label=method,
            rasterized=len(pairs) > 2000,
        )
    axes.set(xscale="log", yscale="log", xlim=limits, ylim=limits, xlabel="Reported, kt", ylabel="By the method, kt")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(_PLAIN)
        axis.set_minor_formatter(NullFormatter())
    figure.legend(loc="outside lower center", ncols=4, fontsize=8, columnspacing=1, handletextpad=0)
    return figure
