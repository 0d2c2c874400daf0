"""CSV and its kin."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import TextIO

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv as arrow_csv

from firedamp.readers import limits
from firedamp.readers.faults import Fault, Faults, FileRefused, refusal
from firedamp.readers.tables.formats.encodings import encoding_of
from firedamp.readers.tables.formats.sheet import Rows, Sheet, chunks_of, frame_of, head_of, trimmed

_SEPARATORS = ",;\t|"
BLOCK_CHARACTERS = 2**22


def delimited_sheets(path: Path, faults: Faults) -> list[Sheet]:
    """The file as each separator would cut it, for the header to decide. Counting misleads among decimal commas."""
    csv.field_size_limit(limits.LINE_CHARACTERS)
    encoding, name = encoding_of(path, faults), faults.file_name
    with _opened(path, encoding, name) as text:
        start = list(islice(_lines(text, name), limits.HEAD_ROWS))
    sheets = []
    for separator in [mark for mark in _SEPARATORS if any(mark in line for line in start)] or ",":
        head = head_of(_rows(start, separator, strict=False), name)
        sheets.append(Sheet("", trimmed(head), partial(_body, path, encoding, separator, head), separator))
    return sheets


def _body(
    path: Path,
    encoding: str,
    separator: str,
    head: Sequence[list[str]],
    header_place: int,
    places: Sequence[int],
    faults: Faults,
) -> Iterator[pd.DataFrame]:
    """Arrow cuts plain blocks far faster. Python takes over at the first quote or uneven row, and names faults."""
    header, first = head[header_place], header_place + 2
    with _opened(path, encoding, faults.file_name) as text:
        lines = _lines(text, faults.file_name)
        for _ in islice(_rows(lines, separator, strict=False), header_place + 1):
            pass
        while block := text.read(BLOCK_CHARACTERS) + next(lines, ""):
            if (table := _plain_block(block, separator, len(header), places)) is None:
                rows = _rows(chain(io.StringIO(block, newline=""), lines), separator, strict=True)
                yield from chunks_of(_numbered(rows, first, faults), first, header, places, faults, uneven_rows=False)
                return
            yield frame_of({place: table[str(place)] for place in places}, np.arange(first, first + len(table)))
            first += len(table)


def _plain_block(block: str, separator: str, width: int, places: Sequence[int]) -> pa.Table | None:
    if '"' in block or ("\r" in block and block.count("\r") != block.count("\r\n")):
        return None
    wanted = [str(place) for place in places]
    try:
        table = arrow_csv.read_csv(
            pa.py_buffer(block.encode()),
            arrow_csv.ReadOptions(column_names=list(map(str, range(width))), use_threads=False, block_size=2**30),
            arrow_csv.ParseOptions(delimiter=separator),
            arrow_csv.ConvertOptions(include_columns=wanted, column_types=dict.fromkeys(wanted, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    # Arrow passes over empty lines, which would shift the row numbers.
    return table if len(table) == block.count("\n") + (not block.endswith("\n")) else None


@contextmanager
def _opened(path: Path, encoding: str, name: str) -> Iterator[TextIO]:
    try:
        with path.open(encoding=encoding, newline="") as text:
            yield text
    except UnicodeError as error:
        raise refusal(name, f"it is not {encoding} throughout ({error}); give --encoding") from error


def _lines(text: TextIO, name: str) -> Iterator[str]:
    while line := text.readline(limits.LINE_CHARACTERS):
        if len(line) == limits.LINE_CHARACTERS:
            raise refusal(name, f"a line is over the limit of {limits.LINE_CHARACTERS:,} characters")
        yield line


def _rows(lines: Iterable[str], separator: str, *, strict: bool) -> Rows:
    """Only `strict` notices a quote left open, which would swallow the rows after it."""
    return csv.reader(lines, delimiter=separator, strict=strict, skipinitialspace=True)


def _numbered(rows: Rows, first: int, faults: Faults) -> Rows:
    """The same rows, with a broken one named by its number."""
    number = first - 1
    try:
        for number, row in enumerate(rows, first):  # noqa: B007
            yield row
    except csv.Error as error:
        cause = f"a quote is unclosed or misplaced ({error})"
        raise FileRefused(faults.file_name, [Fault(number + 1, None, cause)]) from error
