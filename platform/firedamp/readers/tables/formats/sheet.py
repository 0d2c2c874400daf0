"""A grid of text cells, whatever held it."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import islice
from operator import itemgetter

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import compute

from firedamp.readers import limits
from firedamp.readers.faults import Faults
from firedamp.readers.tables.selection import may_be_kept

# Ends a fraction that was stored as a number. Its point is a decimal point, whatever the text cells around it use.
STORED_NUMBER = "\ue000"
CHUNK_ROWS = 20_000
_CHUNK_CELLS = 400_000
_PADDING = " \t\r\n\u00a0\u2007\u202f\u3000\u200b\ufeff\x1a"

TOTAL = r"(?i)((grand|sub|u\.?s\.?)[ -]?)?(totals?|totale|sum|summe|gesamt|suma|razem|ogółem|celkem|toplam|jumlah|"
TOTAL += r"итого|всего|合计|总计)(\s*[:(].*|\s.*)?"
FOOTNOTE = r"(?is)(#|\*|©|(data )?(sources?|notes?|footnotes?|copyright|generated|exported|downloaded|end of)\b).*"

Rows = Iterator[list[str]]


@dataclass(frozen=True)
class Merged:
    """A cell that spans several rows, numbered as a spreadsheet shows them."""

    first_row: int
    last_row: int
    place: int
    text: str


@dataclass(frozen=True)
class Sheet:
    name: str
    # The first rows, among which is the header.
    head: Sequence[Sequence[str]]
    # Given the header's place in `head` and the places of some columns: those columns, in chunks indexed by row
    # number. It can be called again.
    body: Callable[[int, Sequence[int], Faults], Iterator[pd.DataFrame]]
    separator: str | None = None
    # The column `wkt` is a layer's own geometry, already in degrees.
    is_layer: bool = False
    # A shapefile cuts names to this length.
    longest_name: int | None = None
    merges: Callable[[], Sequence[Merged]] = tuple


def sheet_of_rows(
    name: str, rows: Callable[[], Rows], head: Sequence[list[str]], spans: Sequence[tuple[int, int, int]]
) -> Sheet:
    """For a workbook, whose rows may end early. `spans` are merged cells' first rows, last rows and columns, from 0."""

    @cache
    def merges() -> list[Merged]:
        starting = defaultdict(list)
        for first, last, place in spans:
            starting[first].append((last, place))
        return [
            Merged(first + 1, last + 1, place, text)
            for first, row in enumerate(islice(rows(), max(starting, default=-1) + 1))
            for last, place in starting.get(first, ())
            if 0 <= place < len(row) and (text := row[place].strip(_PADDING))
        ]

    def body(header_place: int, places: Sequence[int], faults: Faults) -> Iterator[pd.DataFrame]:
        below = islice(rows(), header_place + 1, None)
        return chunks_of(below, header_place + 2, head[header_place], places, faults, uneven_rows=True)

    return Sheet(name, trimmed(head), body, merges=merges)


def chunks_of(
    rows: Rows, first: int, header: Sequence[str], places: Sequence[int], faults: Faults, *, uneven_rows: bool
) -> Iterator[pd.DataFrame]:
    while chunk := list(islice(rows, min(CHUNK_ROWS, _CHUNK_CELLS // len(header)))):
        numbers = np.arange(first, first + len(chunk))
        first += len(chunk)
        if set(map(len, chunk)) != {len(header)}:
            chunk = _evened(chunk, numbers, header, faults, uneven_rows=uneven_rows)
        yield frame_of({at: pa.array(list(map(itemgetter(at), chunk)), pa.string()) for at in places}, numbers)


def trimmed(rows: Sequence[Sequence[str]]) -> list[list[str]]:
    return [[cell.strip(_PADDING) for cell in row] for row in rows]


def head_of(rows: Rows, file_name: str) -> list[list[str]]:
    head = []
    for row in islice(rows, limits.HEAD_ROWS):
        limits.check_columns(file_name, len(row))
        head.append(row)
    return head


def frame_of(columns: dict[int, pa.Array], numbers: np.ndarray) -> pd.DataFrame:
    bare = {place: compute.utf8_trim(cells.fill_null(""), _PADDING) for place, cells in columns.items()}
    return pd.DataFrame({place: pd.array(cells, dtype="str") for place, cells in bare.items()}, index=numbers)


def _evened(
    chunk: list[list[str]], numbers: np.ndarray, header: Sequence[str], faults: Faults, *, uneven_rows: bool
) -> list[list[str]]:
    """Rows of the header's width. A row whose cells may have slipped into other columns is a fault."""
    width = len(header)
    named = max((place + 1 for place, name in enumerate(header) if name.strip()), default=0)
    # A separator at the end of every row is a habit. At the end of only some, it may be a comma inside a number.
    widths = {len(row) for row in chunk if len(row) > 1 and any(row)}
    habit = len(widths) == 1 and sum(map(any, chunk)) > 1 and min(widths) >= named
    evened = []
    for number, row in zip(numbers.tolist(), chunk, strict=True):
        filled = [cell.strip() for cell in row if cell.strip(_PADDING)]
        not_data = len(row) < width and filled and (re.fullmatch(TOTAL, filled[0]) or re.fullmatch(FOOTNOTE, filled[0]))
        fits = uneven_rows or len(row) == width or not filled or not_data or (habit and not any(row[width:]))
        if not fits and may_be_kept(row, faults.conditions):
            faults.add(number, None, "it has {} cells where the header has {}", len(row), width)
        evened.append((row + [""] * width)[:width] if fits else [""] * width)
    return evened
