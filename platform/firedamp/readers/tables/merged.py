"""Cells merged down several rows. A workbook holds their text in the first row alone."""

from collections.abc import Sequence

import pandas as pd

from firedamp.readers.faults import Faults
from firedamp.readers.tables.fields import MISSING, Field
from firedamp.readers.tables.formats.sheet import STORED_NUMBER, Merged

# Numbers that are as true of each row as of all. Any other may be the rows' sum.
_SHARED = ("latitude", "longitude", "depth_m", "year", "quarter")


def filled_down(cells: pd.Series, merges: Sequence[Merged], field: Field, faults: Faults) -> pd.Series:
    """One column, indexed by row number, with each merged cell's text in all its rows. An amount is a fault."""
    is_amount = field.type in ("number", "integer") and field.name not in _SHARED
    texts = cells.to_numpy(dtype=object, copy=True)
    starts = cells.index.searchsorted([merge.first_row for merge in merges], "right")
    ends = cells.index.searchsorted([merge.last_row for merge in merges], "right")
    for merge, start, end in zip(merges, starts, ends, strict=True):
        if start < end and is_amount and merge.text not in MISSING:
            cause = "{} is merged down to row {}, and may be of each row or of all; unmerge it and give each its own"
            faults.add(merge.first_row, field.name, cause, merge.text.removesuffix(STORED_NUMBER), merge.last_row)
        texts[start:end] = merge.text
    return pd.Series(texts, cells.index, "str")
