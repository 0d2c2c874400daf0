"""A grid of cells, whatever held it. A cell is text, or a number or a time where the file stores it as one."""

import datetime
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import compute

from firedamp.readers.reading import Reading

CHUNK_ROWS = 20_000
PADDING = " \t\r\n\u00a0\u2007\u202f\u3000\u200b\ufeff\x1a"

TOTAL = r"(?i)((grand|sub|u\.?s\.?)[ -]?)?(totals?|totale|sum|summe|gesamt|suma|razem|og..em|celkem|toplam|jumlah|"
TOTAL += r"итого|всего|合计|总计)(\s*[:(].*|\s.*)?"
FOOTNOTE = r"(?is)(#|\*|©|(data )?(sources?|notes?|footnotes?|copyright|generated|exported|downloaded|end of)\b).*"


class Percent(float):
    """A stored number that its cell shows as so many per cent."""


class Merged(NamedTuple):
    """A cell that spans several rows, numbered as a spreadsheet shows them."""

    first_row: int
    last_row: int
    place: int


@dataclass(frozen=True)
class Sheet:
    name: str
    # The first rows, as text. The header is among them.
    head: Sequence[Sequence[str]]
    # Given the header's place in `head` and the places of some columns: those columns, in chunks indexed by row
    # number. It can be called again. A column that mixes text and numbers holds objects.
    body: Callable[[int, Sequence[int], Reading], Iterator[pd.DataFrame]]
    separator: str | None = None
    # The column `wkt` is a layer's own geometry, already in degrees.
    is_layer: bool = False
    # A shapefile cuts names to this length.
    longest_name: int | None = None
    # `body` gives their value in each of their rows.
    merges: Sequence[Merged] = ()
    # A cell that shows 30% comes as 0.3, and nothing tells it from one that shows 0.3.
    hides_percent: bool = False


def text_column(cells: pa.Array | pa.ChunkedArray) -> pd.api.extensions.ExtensionArray:
    cells = pa.chunked_array(cells).fill_null("")
    # Most columns hold only visible ASCII, which is far quicker to see than to trim. Other bytes are negative here.
    is_bare = all(np.frombuffer(it.buffers()[2] or b"", np.int8).min(initial=33) > 32 for it in cells.chunks)
    return pd.array(cells if is_bare else compute.utf8_trim(cells, PADDING), dtype="str")


def cast(cells: pd.Series, kind: pa.DataType) -> pd.Series | None:
    """Text as numbers or times, if every cell goes. Arrow is slow to fail on many, so a few are tried first."""
    try:
        pa.array(cells.iloc[:100], pa.large_string()).cast(kind)
        return pa.array(cells, pa.large_string()).cast(kind).to_pandas().set_axis(cells.index)
    except (pa.ArrowInvalid, pa.ArrowTypeError):
        return None


def text_of(cell: object) -> str:
    if cell is pd.NaT or (isinstance(cell, float) and math.isnan(cell)):
        return ""
    if isinstance(cell, float):
        digits = str(int(cell)) if cell.is_integer() and abs(cell) < 1e15 else repr(float(cell))
        return f"{digits}%" if isinstance(cell, Percent) else digits
    return cell.isoformat() if isinstance(cell, datetime.date) else str(cell).strip(PADDING)


def as_text(cells: pd.Series) -> pd.Series:
    """For what is compared or shown. A number is never parsed from this."""
    return cells if cells.dtype == "str" else pd.Series(list(map(text_of, cells)), cells.index, "str")


def is_stored(cells: pd.Series) -> pd.Series:
    """Which cells the file holds as numbers or times."""
    if cells.dtype == object:
        return pd.Series([not isinstance(cell, str) for cell in cells], cells.index, bool)
    return pd.Series(False, cells.index) if cells.dtype == "str" else cells.notna()


def typed_in(cells: pd.Series) -> pd.Series:
    """The cells that are text, and blanks for the others."""
    if cells.dtype == object:
        return cells.mask(is_stored(cells), "").astype("str")
    return cells if cells.dtype == "str" else pd.Series(pd.array(pa.repeat("", len(cells)), "str"), cells.index)


def is_filled(cells: pd.Series) -> pd.Series:
    return cells != "" if cells.dtype in ("str", object) else cells.notna()


def column_number(letters: str) -> int:
    """A is 1."""
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def column_letters(number: int) -> str:
    return column_letters((number - 1) // 26) + chr(65 + (number - 1) % 26) if number else ""
