"""CSV and its kin. Arrow cuts all of it into cells."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import islice
from pathlib import Path
from typing import TextIO

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from firedamp.readers import limits
from firedamp.readers.encodings import encoding_of
from firedamp.readers.faults import Fault, FileRefused, refusal
from firedamp.readers.reading import Reading
from firedamp.readers.tables.formats.sheet import FOOTNOTE, PADDING, TOTAL, Sheet, text_column

_SEPARATORS = ",;\t|"
BLOCK_CHARACTERS = 2**22
_IN_QUOTES = '"(?:[^"]++|"")*+'

# By a row's place among the rows of a block.
Rows = dict[int, list[str]]


def delimited_sheets(path: Path, reading: Reading) -> list[Sheet]:
    """The file as each separator would cut it, for the header to decide. Counting misleads among decimal commas."""
    encoding, name = encoding_of(path, reading), reading.file_name
    with _opened(path, encoding, name) as text:
        start = "".join(islice(iter(partial(_line, text, name), ""), limits.HEAD_ROWS))
    sheets = []
    for separator in [mark for mark in _SEPARATORS if mark in start] or ",":
        single, others = _cut(start or "\n", separator, 1, [0], name)
        singles = iter(single["0"].to_pylist())
        rows = [others.get(place) or [next(singles)] for place in range(len(single) + len(others))]
        head = [[cell.strip(PADDING) for cell in row] for row in rows]
        sheets.append(Sheet("", head, partial(_body, path, encoding, separator, rows), separator))
    return sheets


def _body(
    path: Path,
    encoding: str,
    separator: str,
    head: Sequence[list[str]],
    header_place: int,
    places: Sequence[int],
    reading: Reading,
) -> Iterator[pd.DataFrame]:
    header, first, name = head[header_place], header_place + 2, reading.file_name
    with _opened(path, encoding, name) as text:
        for _ in range(sum(1 + "".join(row).count("\n") for row in head[: header_place + 1])):
            text.readline()
        for block, is_sound in _blocks(text, separator, name):
            table, uneven = _cut(block, separator, len(header), places, name)
            numbers = np.arange(first, first := first + len(table) + len(uneven))
            if not is_sound:
                raise FileRefused(name, [Fault(first - 1, None, "a quote is unclosed or misplaced")])
            cells = pd.DataFrame({at: text_column(table[str(at)]) for at in places}, np.delete(numbers, list(uneven)))
            if uneven:
                rows = {int(numbers[place]): row for place, row in uneven.items()}
                rows = _evened(rows, header, reading, has_even_rows=bool((cells != "").any(axis=None)))
                cells = pd.concat([cells, pd.DataFrame(rows.values(), list(rows), range(len(header)), "str")[places]])
            yield cells.sort_index()


def _blocks(text: TextIO, separator: str, name: str) -> Iterator[tuple[str, bool]]:
    """Whole rows, and whether their quotes are sound. If not, the block ends in the row that is at fault.

    Arrow would take a stray quote for the start of a cell, and swallow the rows after it.
    """
    sound = re.compile(rf'(?:(?: *+{_IN_QUOTES}" *+|(?! *")[^{separator}\n]*+)(?:[{separator}\n]|\Z))*+')
    block = ""
    while more := text.read(BLOCK_CHARACTERS) + _line(text, name):
        block += more
        end = found.end() if '"' in block and (found := sound.match(block)) else len(block)
        if end == len(block):
            yield block, True
            block = ""
        elif len(block) > limits.LINE_CHARACTERS or not re.fullmatch(f" *{_IN_QUOTES}", block[end:]):
            break
    if block:
        yield block[:end] + "?", False


def _cut(block: str, separator: str, width: int, places: Sequence[int], name: str) -> tuple[pa.Table, Rows]:
    """Some columns of the rows that have this many cells, and all the cells of the others."""
    by_width: dict[int, dict[int, str]] = defaultdict(dict)

    def set_aside(row: csv.InvalidRow) -> str:
        by_width[row.actual_columns][row.number - 1] = row.text
        return "skip"

    if '"' in block and ' "' in block:  # To Arrow, a quote after a space is a letter.
        block = re.sub(rf'(?<![^{separator}\n]) *+({_IN_QUOTES}")', r"\1", block)
    wanted = [str(place) for place in places]
    table = csv.read_csv(
        pa.py_buffer(block.encode() + b"\n" * (not block.endswith("\n"))),
        csv.ReadOptions(column_names=list(map(str, range(width))), use_threads=False, block_size=2**30),
        csv.ParseOptions(
            delimiter=separator, newlines_in_values=True, ignore_empty_lines=False, invalid_row_handler=set_aside
        ),
        csv.ConvertOptions(include_columns=wanted, column_types=dict.fromkeys(wanted, pa.large_string())),
    )
    others: Rows = {}
    for own_width, texts in by_width.items():
        limits.check_columns(name, own_width)
        alike, _ = _cut("\n".join(texts.values()), separator, own_width, range(own_width), name)
        others.update(zip(texts, map(list, zip(*alike.to_pydict().values(), strict=True)), strict=True))
    return table, others


def _evened(rows: Mapping[int, list[str]], header: Sequence[str], reading: Reading, *, has_even_rows: bool) -> Rows:
    """By row number, at the header's width. A row whose cells may have slipped into other columns is a fault."""
    width = len(header)
    n_named = max((place + 1 for place, name in enumerate(header) if name.strip()), default=0)
    # A separator at the end of every row means nothing. At the end of only some, it may be a comma inside a number.
    widths = [len(row) for row in rows.values() if len(row) > 1 and any(row)]
    all_alike = not has_even_rows and len(widths) > 1 and len(set(widths)) == 1 and widths[0] >= n_named
    evened = {}
    for number, written in rows.items():
        row = [cell.strip(PADDING) for cell in written]
        label = next(filter(None, row), "")
        is_note = len(row) < width and (re.fullmatch(TOTAL, label) or re.fullmatch(FOOTNOTE, label))
        if not label or is_note or (all_alike and len(row) == widths[0] and not any(row[width:])):
            evened[number] = (row + [""] * width)[:width]
        # Unless a value that --where wants is in none of its cells, it may be a wanted row.
        elif all(it.negated or any(map(it.holds, row)) for it in reading.options.where):
            reading.faults.add(number, None, "it has {} cells where the header has {}", len(row), width)
    return {number: evened.get(number, [""] * width) for number in rows}


@contextmanager
def _opened(path: Path, encoding: str, name: str) -> Iterator[TextIO]:
    try:
        with path.open(encoding=encoding) as text:
            yield text
    except UnicodeError as error:
        raise refusal(name, f"it is not {encoding} throughout ({error}); give --encoding") from error


def _line(text: TextIO, name: str) -> str:
    if len(line := text.readline(limits.LINE_CHARACTERS)) == limits.LINE_CHARACTERS:
        raise refusal(name, f"a line is over the limit of {limits.LINE_CHARACTERS:,} characters")
    return line
