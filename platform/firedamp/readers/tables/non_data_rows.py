"""Rows among the data that are not data: blank rows, gaps, totals, footnotes and the header over again."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from firedamp.readers.reading import Reading
from firedamp.readers.tables.cells import recoded
from firedamp.readers.tables.fields import GAP, MISSING, Field
from firedamp.readers.tables.formats.sheet import FOOTNOTE, TOTAL, as_text, is_filled, text_of
from firedamp.readers.tables.numbers import OTHER_MARK, to_floats


def without_gaps(cells: pd.DataFrame, reading: Reading, *, blank_is_gap: bool) -> pd.DataFrame:
    """Less the rows whose value is marked as a gap, or is recoded to a blank."""
    if "value" not in cells:
        return cells
    written, values = as_text(cells["value"]), as_text(recoded(cells, "value", reading))
    is_gap = values.str.fullmatch(GAP) | ((values == "") & (written != ""))
    if is_gap.any():
        reading.note("Cells that mark a gap, such as : or .., were read as no figure.")
    return cells[~(is_gap | (values.isin(["", *MISSING]) & blank_is_gap))]


def data_rows(
    cells: pd.DataFrame,
    fields: Sequence[Field],
    header: Mapping[str, str],
    merged: Mapping[str, np.ndarray],
    reading: Reading,
) -> pd.DataFrame:
    """Only a row that could not be data is dropped, or one that is shown to be a sum. A mine may be called Total.

    The rest of a `merged` cell counts as blank here, or a row of totals beside it would look like data.
    """
    if cells.empty:
        return cells
    bare = cells.assign(**{name: as_text(cells[name]).mask(rows, "") for name, rows in merged.items()})
    kept = _kept_rows(bare, fields, header, reading)
    return cells if len(kept) == len(cells) else cells.loc[kept]


def _kept_rows(cells: pd.DataFrame, fields: Sequence[Field], header: Mapping[str, str], reading: Reading) -> pd.Index:
    filled = pd.DataFrame({name: is_filled(column) for name, column in cells.items()}, copy=False)
    is_header = cells.iloc[:, 0] == header[cells.columns[0]]
    if filled.all(axis=None) and not is_header.any():
        return _without_a_last_sum(cells, fields, reading)
    required = [it.name for it in fields if it.required and it.name in cells]
    lacking = ~filled[required].all(axis=1) if required else filled.sum(axis=1) < len(cells.columns)
    if is_header.any():
        is_header &= (cells == pd.Series(header)[cells.columns]).all(axis=1) & (len(cells.columns) > 1)
    not_data = is_header | ~filled.any(axis=1)
    if (is_suspect := lacking & ~not_data).any():
        suspects = cells[is_suspect].apply(as_text)
        first = suspects.where(suspects != "").bfill(axis=1).iloc[:, 0].astype("str")
        n_filled = (suspects != "").sum(axis=1)
        is_total = first.str.fullmatch(TOTAL) & (_n_blank(suspects, required) >= min(2, max(len(required) - 1, 1)))
        is_total &= first.str.fullmatch(r"(?i)\S+( totals?)?") | ~_has_text_beside(suspects, fields)
        left_out = suspects.index[is_total | (first.str.fullmatch(FOOTNOTE) & (n_filled == 1))]
        not_data.loc[left_out] = True
        for row in left_out[:5]:
            reading.note(f"Row {row} was left out as a total or a note: {first[row][:60]!r}.")
    return _without_a_last_sum(cells[~not_data], fields, reading)


def _without_a_last_sum(cells: pd.DataFrame, fields: Sequence[Field], reading: Reading) -> pd.Index:
    if len(cells) > 2 and _ends_in_a_sum(cells, fields):
        reading.note(f"Row {cells.index[-1]} was left out as the total of the rows above it.")
        return cells.index[:-1]
    return cells.index


def _n_blank(rows: pd.DataFrame, required: Sequence[str]) -> pd.Series:
    return (rows[list(required) or rows.columns] == "").sum(axis=1)


def _has_text_beside(rows: pd.DataFrame, fields: Sequence[Field]) -> pd.Series:
    """Beside the label. `Total Energies` with a sector is a facility that lacks something, and no total."""
    texts = [it.name for it in fields if it.type == "text" and it.name in rows and it.name != "unit"]
    return (rows[texts] != "").sum(axis=1) > 1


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
