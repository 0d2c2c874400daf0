"""Rows among the data that are not data: units, blank rows, gaps, totals, footnotes and the header over again."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from firedamp.readers.tables.cells import recoded
from firedamp.readers.tables.fields import MISSING, Field
from firedamp.readers.tables.formats.sheet import FOOTNOTE, TOTAL, as_text, is_filled, text_of
from firedamp.readers.tables.guesses import check_guess
from firedamp.readers.tables.numbers import OTHER_MARK, to_floats
from firedamp.readers.tables.plan import Plan

# How statistical offices mark a year without a figure, perhaps with a flag for the reason.
_GAP = r"(:|\.{2,3}|…) *[a-z]{0,3}"
# Numbers that are as true of each row of a merged cell as of all. Any other may be the rows' sum.
_SHARED = ("latitude", "longitude", "depth_m", "year", "quarter")


def data_rows(plan: Plan, cells: pd.DataFrame) -> pd.DataFrame:
    """Only a row that could not be data is dropped, or one that is shown to be a sum. A mine may be called Total."""
    cells = _without_gaps(plan, cells.drop(plan.units_row.name) if plan.units_row.name in cells.index else cells)
    if cells.empty:
        return cells
    # The rest of a merged cell counts as blank here, or a row of totals beside it would look like data.
    own, merges = cells.copy(), [(it, merge) for it in plan.wanted for merge in plan.merges_of(it)]
    for it, merge in merges:
        own[it.name] = as_text(own[it.name])
        own.loc[merge.first_row + 1 : merge.last_row, it.name] = ""
    if (is_left_out := _is_no_data(plan, own)).any():
        own = own[~is_left_out]
    if len(own) > 2 and _ends_in_a_sum(own, plan.wanted):
        plan.reading.note(f"Row {own.index[-1]} was left out as the total of the rows above it.")
        own = own.iloc[:-1]
    cells = cells if len(own) == len(cells) else cells.loc[own.index]
    for it, (first, last, _) in merges:
        if it.is_number and it.name not in _SHARED and len(cells.loc[first + 1 : last]):
            cause = f"{{}} is merged down to row {last}, and may be of each row or of all; give each row its own"
            plan.column(it, cells).reject(is_filled(cells[it.name].loc[first:last]), cause)
    return cells


def check_no_total_is_summed(plan: Plan, chunk: pd.DataFrame) -> None:
    """A column that is not read may call some rows a total."""
    for place in plan.unread if plan.reading.options.sum_rows else ():
        header, distinct = plan.source.header[place], as_text(chunk[place]).unique()
        cells = [it for it in distinct if len(distinct) > 1 and " " not in it]
        check_guess(cells, plan.reading)
        for cell in cells:
            if re.fullmatch(TOTAL, cell):
                cause = "--sum-rows would add the rows marked {} to their own parts; leave them out with --where {}"
                plan.reading.faults.add(None, header, cause, cell, f"{header}!={cell}")


def _without_gaps(plan: Plan, cells: pd.DataFrame) -> pd.DataFrame:
    """Less the rows whose value is marked as a gap or is recoded to a blank, or is blank in a period's column."""
    if "value" not in cells:
        return cells
    written, values = as_text(cells["value"]), as_text(recoded(cells, "value", plan.reading))
    is_gap = values.str.fullmatch(_GAP) | ((values == "") & (written != ""))
    if is_gap.any():
        plan.reading.note("Cells that mark a gap, such as : or .., were read as no figure.")
    return cells[~(is_gap | (values.isin(MISSING) & bool(plan.says)))]


def _is_no_data(plan: Plan, cells: pd.DataFrame) -> pd.Series:
    filled = pd.DataFrame({name: is_filled(column) for name, column in cells.items()}, copy=False)
    is_header = cells.iloc[:, 0] == plan.header[cells.columns[0]]
    if is_header.any():
        is_header &= (cells == pd.Series(plan.header)[cells.columns]).all(axis=1) & (len(cells.columns) > 1)
    if filled.all(axis=None):
        return is_header
    required = [it.name for it in plan.wanted if it.required and it.name in cells]
    n_lacking = (~filled[required or cells.columns]).sum(axis=1)
    is_no_data = is_header | ~filled.any(axis=1)
    if (is_suspect := (n_lacking > 0) & ~is_no_data).any():
        filled, suspects = filled[is_suspect], cells[is_suspect].apply(as_text)
        label = suspects.where(filled).bfill(axis=1).iloc[:, 0].astype("str")
        is_total = label.str.fullmatch(TOTAL) & (n_lacking[is_suspect] >= min(2, max(len(required) - 1, 1)))
        # `Total Energies` with a sector is a facility that lacks something, and no total.
        texts = [it.name for it in plan.wanted if it.type == "text" and it.name in cells and it.name != "unit"]
        is_total &= label.str.fullmatch(r"(?i)\S+( totals?)?") | (filled[texts].sum(axis=1) <= 1)
        left_out = label[is_total | (label.str.fullmatch(FOOTNOTE) & (filled.sum(axis=1) == 1))]
        is_no_data.loc[left_out.index] = True
        for row, text in left_out.iloc[:5].items():
            plan.reading.note(f"Row {row} was left out as a total or a note: {text[:60]!r}.")
    return is_no_data


def _ends_in_a_sum(cells: pd.DataFrame, fields: Sequence[Field]) -> bool:
    last = {name: text for name, column in cells.items() if (text := text_of(column.iloc[-1]))}
    numbers = [it.name for it in fields if it.type == "number" and it.name in last]
    label = next((text for name, text in last.items() if name not in numbers), None)
    needs_words = any(it.required and it.type != "number" and it.name in cells for it in fields)
    if not (re.fullmatch(TOTAL, label) if label else needs_words):
        return False
    sums = [to_floats(as_text(cells[name]).replace("", None), mark) for name in numbers for mark in OTHER_MARK]
    return any(
        column.iloc[-1] > 0 and np.isclose(column.iloc[:-1].sum(), column.iloc[-1], rtol=1e-4) for column in sums
    )
