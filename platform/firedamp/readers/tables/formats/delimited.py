"""CSV and its kin. Arrow cuts all delimited text into cells, that of instruments' logs too."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TextIO

import pandas as pd
import pyarrow as pa
from pyarrow import csv

from firedamp.readers import limits
from firedamp.readers.encodings import encoding_of
from firedamp.readers.faults import Fault, FileRefused, Unusable
from firedamp.readers.reading import Reading
from firedamp.readers.tables.formats.sheet import FOOTNOTE, PADDING, TOTAL, Sheet, text_column

_SEPARATORS = ",;\t|"
BLOCK_CHARACTERS = 2**22
_IN_QUOTES = '"(?:[^"]++|"")*+'

# By a row's number, or by its place in a block.
Rows = dict[int, list[str]]


def delimited_sheets(path: Path, reading: Reading) -> list[Sheet]:
    """The file as each separator would cut it, for the header to decide. Counting misleads among decimal commas."""
    encoding = encoding_of(path, reading)
    with _opened(path, encoding) as text:
        start = "\n".join((text.read(2**18) + _line(text)).split("\n")[: limits.HEAD_ROWS])
    sheets = []
    for separator in [mark for mark in _SEPARATORS if mark in start] or ",":
        rows = rows_of(start, separator)
        head = [[cell.strip(PADDING) for cell in row] for row in rows]
        sheets.append(Sheet("", head, partial(_body, path, encoding, separator, rows), separator))
    return sheets


def rows_of(text: str, separator: str) -> list[list[str]]:
    """For a few rows of any widths."""
    single, others = _cut(text, separator, 1, [0])
    singles = iter(single["0"].to_pylist())
    return [others.get(place) or [next(singles)] for place in range(len(single) + len(others))]


def columns_of(
    block: str, separator: str, width: int, places: Sequence[int], first: int, kept: Callable[[Rows, bool], Rows]
) -> pd.DataFrame:
    """Some columns of whole rows, which are numbered from `first`.

    Of the rows that are not `width` cells wide, those that `kept` gives back are padded or cut, and the rest are blank.
    It is also told whether any other row holds something.
    """
    table, uneven = _cut(block, separator, width, places)
    index = pd.RangeIndex(first, first + len(table) + len(uneven))
    cells = pd.DataFrame({at: text_column(table[str(at)]) for at in places}, index.delete(list(uneven)))
    if not uneven:
        return cells
    rows = {first + place: [cell.strip(PADDING) for cell in row] for place, row in uneven.items()}
    rows = kept(rows, bool((cells != "").any(axis=None)))
    evened = [[row[at] if at < len(row) else "" for at in places] for row in rows.values()]
    return pd.concat([cells, pd.DataFrame(evened, list(rows), places, "str")]).reindex(index, fill_value="")


def _body(
    path: Path,
    encoding: str,
    separator: str,
    head: Sequence[list[str]],
    header_place: int,
    places: Sequence[int],
    reading: Reading,
) -> Iterator[pd.DataFrame]:
    header, first = head[header_place], header_place + 2
    with _opened(path, encoding) as text:
        for _ in range(sum(1 + "".join(row).count("\n") for row in head[: header_place + 1])):
            text.readline()
        for block, is_sound in _blocks(text, separator):
            cells = columns_of(block, separator, len(header), places, first, partial(_unslipped, header, reading))
            first += len(cells)
            if not is_sound:
                raise FileRefused(reading.file_name, [Fault(first - 1, None, "a quote is unclosed or misplaced")])
            yield cells


def _blocks(text: TextIO, separator: str) -> Iterator[tuple[str, bool]]:
    """Whole rows, and whether their quotes are sound. If not, the block ends in the row that is at fault.

    Arrow would take a stray quote for the start of a cell, and swallow the rows after it.
    """
    sound = re.compile(rf'(?:(?: *+{_IN_QUOTES}" *+|(?! *")[^{separator}\n]*+)(?:[{separator}\n]|\Z))*+')
    block = ""
    while more := text.read(BLOCK_CHARACTERS) + _line(text):
        block += more
        end = found.end() if '"' in block and (found := sound.match(block)) else len(block)
        if end == len(block):
            yield block, True
            block = ""
        elif len(block) > limits.LINE_CHARACTERS or not re.fullmatch(f" *{_IN_QUOTES}", block[end:]):
            break
    if block:
        yield block[:end] + "?", False


def _cut(block: str, separator: str, width: int, places: Sequence[int]) -> tuple[pa.Table, Rows]:
    """Some columns of the rows that have this many cells, and all the cells of the others."""
    by_width: dict[int, dict[int, str]] = defaultdict(dict)

    def set_aside(row: csv.InvalidRow) -> str:
        by_width[row.actual_columns][row.number - 1] = row.text
        return "skip"

    quote = '"' if '"' in block else False  # Arrow is quicker where it need not look for one.
    if quote and ' "' in block:  # To Arrow, a quote after a space is a letter.
        block = re.sub(rf'(?<![^{separator}\n]) *+({_IN_QUOTES}")', r"\1", block)
    wanted = [str(place) for place in places]
    table = csv.read_csv(
        pa.py_buffer(block.encode() + b"\n" * (not block.endswith("\n"))),
        csv.ReadOptions(column_names=list(map(str, range(width))), use_threads=False, block_size=2**30),
        csv.ParseOptions(
            delimiter=separator, quote_char=quote, ignore_empty_lines=False, invalid_row_handler=set_aside
        ),
        csv.ConvertOptions(
            include_columns=wanted, column_types=dict.fromkeys(wanted, pa.large_string()), check_utf8=False
        ),
    )
    others: Rows = {}
    for own_width, texts in by_width.items():
        limits.check_columns(own_width)
        alike, _ = _cut("\n".join(texts.values()), separator, own_width, range(own_width))
        others.update(zip(texts, map(list, zip(*alike.to_pydict().values(), strict=True)), strict=True))
    return table, others


def _unslipped(header: Sequence[str], reading: Reading, rows: Rows, has_even_rows: bool) -> Rows:
    """A row whose cells may have slipped into other columns is a fault."""
    width = len(header)
    n_named = max((place + 1 for place, name in enumerate(header) if name.strip()), default=0)
    # A separator at the end of every row means nothing. At the end of only some, it may be a comma inside a number.
    widths = [len(row) for row in rows.values() if len(row) > 1 and any(row)]
    all_alike = not has_even_rows and len(widths) > 1 and len(set(widths)) == 1 and widths[0] >= n_named
    kept = {}
    for number, row in rows.items():
        label = next(filter(None, row), "")
        is_note = len(row) < width and (re.fullmatch(TOTAL, label) or re.fullmatch(FOOTNOTE, label))
        if not label or is_note or (all_alike and len(row) == widths[0] and not any(row[width:])):
            kept[number] = row
        # Unless a value that --where wants is in none of its cells, it may be a wanted row.
        elif all(it.negated or any(map(it.holds, row)) for it in reading.options.where):
            reading.faults.add(number, None, "it has {} cells where the header has {}", len(row), width)
    return kept


@contextmanager
def _opened(path: Path, encoding: str) -> Iterator[TextIO]:
    try:
        with path.open(encoding=encoding) as text:
            yield text
    except UnicodeError as error:
        raise Unusable(f"it is not {encoding} throughout ({error}); give --encoding") from error


def _line(text: TextIO) -> str:
    if len(line := text.readline(limits.LINE_CHARACTERS)) == limits.LINE_CHARACTERS:
        raise Unusable(f"a line is over the limit of {limits.LINE_CHARACTERS:,} characters")
    return line
