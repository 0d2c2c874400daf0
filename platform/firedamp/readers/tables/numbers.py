"""Numbers with decimal points or commas, and with any thousands marks."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa

from firedamp.readers.tables.formats.sheet import cast

_POWER = r"(?:[eE][+-]?[0-9]+)?"
_SPACES = " \u00a0\u202f\u2009'’"
OTHER_MARK = {".": ",", ",": "."}


def _spelt_with(decimal: str) -> str:
    other = OTHER_MARK[decimal]
    grouped = [rf"[1-9][0-9]{{0,2}}(?:[{marks}][0-9]{{3}})+" for marks in (other, _SPACES)]
    grouped += [r"[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"] if decimal == "." else []  # India's lakhs and crores.
    return rf"[+-]?(?:(?:{'|'.join(grouped)}|[0-9]+)(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+){_POWER}"


_SPELLINGS = {decimal: _spelt_with(decimal) for decimal in OTHER_MARK}


def spelt_with(cells: pd.Series, decimal: str) -> pd.Series:
    """Which cells are numbers if this is the decimal mark."""
    return cells.str.fullmatch(_SPELLINGS[decimal])


def has_two_readings(cells: pd.Series) -> pd.Series:
    """Which cells are one number with a decimal point and another with a decimal comma, as 1,234 is."""
    return cells.str.fullmatch(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")


def marks_shown(cells: pd.Series, maximum: float) -> set[str]:
    """The decimal marks that some cell can only be read with."""
    present = {mark for mark in OTHER_MARK if cells.str.contains(mark, regex=False).any()}
    # Where only one mark occurs, one of the first cells mostly is a plain fraction, which spares a look at the rest.
    fraction = "-?[0-9]+[.,]" + ("[0-9]+" if maximum < 1000 else "([0-9]{1,2}|[0-9]{4,})")
    if not present or (len(present) == 1 and any(re.fullmatch(fraction, it) for it in cells.iloc[:100].dropna())):
        return present
    cells = cells[cells.str.contains("[.,]")].str.replace("−", "-")
    if maximum < 1000:  # A latitude has no thousands.
        return {mark for mark in OTHER_MARK if (cells.str.count(f"[{mark}]") == 1)[_is_number(cells)].any()}
    cells = cells[~has_two_readings(cells)]
    return {mark for mark in OTHER_MARK if spelt_with(cells, mark).any()}


def _is_number(cells: pd.Series) -> pd.Series:
    return spelt_with(cells, ".") | spelt_with(cells, ",")


def to_floats(cells: pd.Series, decimal: str) -> pd.Series:
    """Missing where a cell is not a number with this decimal mark."""
    values = cast(cells, pa.float64()) if decimal == "." else None
    if values is not None and np.isfinite(values).sum() == cells.count():
        return values
    cells = cells.str.replace("−", "-")
    bare = cells.where(spelt_with(cells, decimal)).str.replace(f"[{OTHER_MARK[decimal]}{_SPACES}]", "", regex=True)
    # Arrow parses many times faster than numpy, and as exactly.
    texts = pa.array(bare.str.replace(",", ".").str.removeprefix("+"), pa.large_string())
    return pd.Series(texts.cast(pa.float64()).to_numpy(zero_copy_only=False), cells.index)
