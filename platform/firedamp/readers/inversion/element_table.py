"""A table of numbers with a column for each of some state elements: an ensemble, or a covariance."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from firedamp.readers.faults import Unusable
from firedamp.readers.reading import Reading
from firedamp.readers.tables.conventions import Conventions, usual_mark
from firedamp.readers.tables.fields import Field
from firedamp.readers.tables.formats.recognise import open_sheets
from firedamp.readers.tables.formats.sheet import TOTAL, as_text
from firedamp.readers.tables.parsing import parse_field
from firedamp.readers.tables.table import Table, whole

_LARGEST = 1e30
_LABELS = ("", "member", "model", "element_id")
_SUMMARY = "(ensemble )?(mean|average|median|sd|std)"


@dataclass(frozen=True)
class ElementTable:
    element_ids: list[str]
    # From a column that is no element, if there is one.
    row_labels: list[str] | None
    values: NDArray[np.float64]


def read_element_table(path: Path, known_ids: Collection[str], reading: Reading) -> ElementTable:
    with open_sheets(path, reading) as sheets:
        rows = [(sheet, place) for sheet in sheets for place in range(len(sheet.head))]
        n_known = [len(set(sheet.head[place]).intersection(known_ids)) for sheet, place in rows]
        if not any(n_known):
            raise Unusable("no row of it is a header of the state's element_id values")
        sheet, place = rows[n_known.index(max(n_known))]
        header = sheet.head[place]
        named = [at for at, name in enumerate(header) if name]
        # The rows' labels may stand under a blank, before the first name.
        cells = whole(Table(sheet, place, reading).chunks({max(named[0] - 1, 0), *named}, reading))
    filled = cells.notna() & (cells != "")
    if (cells := cells.loc[filled.any(axis=1), [at for at in cells if at in named or filled[at].any()]]).empty:
        reading.faults.refuse_if_any()
        raise Unusable("it holds no values")
    cells.columns = [header[at] for at in cells.columns]
    for name in cells.columns[cells.columns.duplicated()]:
        reading.faults.add(None, None, "its header has {} twice", name)
    labels = None
    if label := [name for name in cells if name.lower() in _LABELS and name not in known_ids][:1]:
        reading.faults.refuse_if_any()
        for row, name in as_text(cells[label[0]]).items():
            if name not in known_ids and re.fullmatch(f"{TOTAL}|{_SUMMARY}", name):
                reading.faults.add(row, None, "{} sums up the other rows, and would count as one of them", name)
        labels, cells = list(as_text(cells[label[0]])), cells.drop(columns=label)
    for name in cells.columns.difference(list(known_ids)):
        reading.faults.add(None, None, "its column {} is no element of the state", name)
    reading.faults.refuse_if_any()
    usual = usual_mark(sheet.separator)
    conventions = Conventions(reading, [cells].__iter__, dict.fromkeys(cells, _LARGEST), usual)
    fields = [Field(name, "number", required=True, minimum=-_LARGEST, maximum=_LARGEST) for name in cells]
    values = [parse_field(field, cells[field.name], reading, conventions) for field in fields]
    reading.faults.refuse_if_any()
    return ElementTable(list(cells), labels, np.column_stack(values))
