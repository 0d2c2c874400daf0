"""The chart of a national series."""

from collections import Counter
from collections.abc import Sequence
from itertools import cycle, groupby
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

STYLE: Any = {
    "text.parse_math": False,  # A $ in a mine's name is a $.
    "svg.fonttype": "none",
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
}
_INK = "#22303a"
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#8aa1b1")
_PLAIN = FuncFormatter(lambda value, _: f"{value:,.10g}")


def series(rows: Sequence[Any], parent: str) -> Figure:
    """A category's children stacked year by year, with the interval of their sum."""
    figure = Figure(figsize=(8, 3.4), layout="constrained")
    axes = figure.subplots()
    totals = {row.year: row for row in rows if row.category == parent}
    # A year whose total is confidential may still show some of its parts.
    pale = {row.year for row in rows if (row.is_leaf and row.partial) or row.year not in totals}
    stacked_kt = {row.year: 0.0 for row in rows}
    leaves = sorted((row for row in rows if row.is_leaf), key=lambda row: row.category)
    n_leaves = Counter(row.year for row in leaves)
    # A year that has not estimated a category which other years have would look like a fall.
    pale |= {year for year, row in totals.items() if row.partial and n_leaves[year] < max(n_leaves.values(), default=0)}
    keys = []
    for (title, own), colour in zip(groupby(leaves, lambda row: row.title), cycle(_COLOURS)):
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
    lower_kt, upper_kt = (
        np.array([(row.lower_t, row.upper_t) for row in totals.values()], float).reshape(-1, 2).T / 1000
    )
    axes.vlines(list(totals), lower_kt, upper_kt, color=_INK, linewidth=1)
    figure.legend(handles=keys, loc="outside lower center", ncols=2, fontsize=8)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.yaxis.set_major_formatter(_PLAIN)
    axes.set_ylabel("Methane, kt")
    return figure
