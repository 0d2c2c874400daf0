"""One year's Common Reporting Tables, or the older Common Reporting Format.

Parties insert rows, and the two formats order their columns differently, so both are found by what they say.
"""

import re
import unicodedata
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError
from zipfile import BadZipFile

from python_calamine import CalamineError, CalamineWorkbook
from xlsxwriter.utility import xl_rowcol_to_cell

from firedamp.readers.faults import Faults, refusal
from firedamp.readers.submissions.record import Cell, Cells, Submission, cell_of, party_in, with_parents
from firedamp.readers.tables.formats.cell_marks import marks_by_sheet
from firedamp.sectors.base import POPULATION
from firedamp.sectors.history import FLARED, USED
from firedamp.sectors.reporting import ACTIVITY, COAL_ROWS, EMISSION, METHOD, ROWS, WASTEWATER_ROWS
from firedamp.sectors.wastewater_pathways import IMPLIED_FACTOR, SLUDGE_REMOVED

Grid = Sequence[Sequence[Any]]

_COAL, _WASTEWATER = "Table1.B.1", "Table5.D"
_METHANE = "(?=.*ch4)(?!.*implied)"
# For each cell, what the headings above its column say, in lower case and without spaces or marks.
_COLUMNS = {
    _COAL: {
        ACTIVITY: ".*amountoffuel.*mt$",
        IMPLIED_FACTOR: ".*implied.*ch4",
        EMISSION: _METHANE + "(?!.*recovery)emissions.*(kt|gg)$",
        USED: _METHANE + ".*recovery",
    },
    _WASTEWATER: {
        ACTIVITY: ".*totalorganicproduct",
        SLUDGE_REMOVED: ".*sludgeremoved",
        IMPLIED_FACTOR: ".*implied.*ch4",
        EMISSION: _METHANE + "(?!.*(flared|energy))emissions.*(kt|gg)$",
        FLARED: ".*flared",
        USED: ".*forenergy",
    },
}
# The older format's rows have no codes. By the row that they stand under, how each title begins.
_TITLES: dict[str | None, dict[str, str]] = {
    "1.B.1.a": {"undergroundmines": "1.B.1.a.i", "surfacemines": "1.B.1.a.ii"},
    "1.B.1.a.i": {"miningactivities": "1.B.1.a.i.1", "postmining": "1.B.1.a.i.2", "abandoned": "1.B.1.a.i.3"},
    "1.B.1.a.ii": {"miningactivities": "1.B.1.a.ii.1", "postmining": "1.B.1.a.ii.2"},
    None: {"domesticwastewater": "5.D.1", "industrialwastewater": "5.D.2", "otherpleasespecify": "5.D.3"},
}
_CODE = r"[15]\. ?[BD]\b(?:\. ?(?:[0-9]+|[a-z]|[ivx]+)(?![\w-]))*"
_ROMAN = {"1": "i", "2": "ii", "3": "iii"}
# Table 9 of the older format numbers them the other way round.
_OLD_CODES = {f"1.B.1.a.{mines}.{_ROMAN[part]}": f"1.B.1.a.{_ROMAN[mines]}.{part}" for mines in "12" for part in "123"}


def read_workbook(path: Path, faults: Faults) -> Submission:
    try:
        # It refuses a workbook that would exhaust the memory.
        marks_by_sheet(path, faults.file_name)
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        names = {_squashed(name): name for name in book.sheet_names}
        sheets = {
            name: book.get_sheet_by_name(names[name]).to_python(skip_empty_area=False, nrows=5000)
            for name in names
            if name in (_squashed(_COAL), _squashed(_WASTEWATER), "table9") or name.startswith("summary3")
        }
    except (CalamineError, BadZipFile, ParseError, KeyError, zlib.error) as error:
        raise refusal(faults.file_name, f"it is neither a workbook that can be read nor JSON ({error})") from error
    if lacking := [name for name in _COLUMNS if _squashed(name) not in sheets]:
        cause = f"it is no submission in the CRT or CRF format, since it has no sheet {' or '.join(lacking)}"
        raise refusal(faults.file_name, cause)
    cells: Cells = {}
    for name in _COLUMNS:
        cells |= _table(name, sheets[_squashed(name)], faults)
    (year, parties), (other_year, _) = (_heading(name, sheets[_squashed(name)], faults) for name in _COLUMNS)
    if year != other_year:
        raise refusal(faults.file_name, f"its {_COAL} is for {year}, and its {_WASTEWATER} for {other_year}")
    for (code, key), explanation in _explanations(sheets.get("table9", ())):
        for name in ROWS[code].cells:
            if (cell := cells.get((code, name))) and key in cell.keys.split(","):
                cells[code, name] = replace(cell, explanation=explanation)
    for grid in (grid for name, grid in sheets.items() if name.startswith("summary3")):
        cells |= _methods(grid)
    return Submission(parties, {year: with_parents(cells)})


def _squashed(text: object) -> str:
    return re.sub("[^a-z0-9]", "", unicodedata.normalize("NFKC", str(text)).lower())


def _texts(row: Sequence[Any]) -> list[str]:
    return [text for it in row if (text := str(it).strip())]


def _heading(name: str, grid: Grid, faults: Faults) -> tuple[int, list[str]]:
    """The year, and what stands under it: the version, and the party."""
    for number, row in enumerate(grid[:5]):
        for place, value in enumerate(row):
            if found := re.fullmatch(
                r"(?i)(?:inventory|year|base year)?[ (]*((?:19|20|21)\d\d)(?:\.0|\))?", str(value).strip()
            ):
                below = _texts([it[place] for it in grid[number + 1 : number + 4]])
                names = [it.removesuffix(" (simulated)") for it in below if not re.search(r"\d{4}", it)]
                return int(found[1]), [*names[:1], *(code for it in below for code in party_in(it))]
    raise refusal(faults.file_name, f"its sheet {name} does not name its inventory year at the top")


def _rows(name: str, grid: Grid) -> dict[str, int]:
    """The place of each category's row. One that a party added has another code, or gives way to its namesake."""
    wanted = COAL_ROWS if name == _COAL else WASTEWATER_ROWS
    found: dict[str, int] = {}
    above: list[str | None] = [None]
    labels = [next(iter(_texts(row[:2])), "") for row in grid]
    coded = {number: it[0].replace(" ", "") for number, label in enumerate(labels) if (it := re.match(_CODE, label))}
    for number, label in enumerate(labels):
        if (code := coded.get(number)) is None:
            title = _squashed(re.sub(r"^([0-9]|i+)\.", "", label))
            code = next(
                (it for head in above for start, it in _TITLES.get(head, {}).items() if title.startswith(start)), ""
            )
            if code in coded.values():
                continue
        if code in wanted and code not in found:
            found[code] = number
            above = [None, *(it for it in wanted if f"{code}.".startswith(f"{it}."))]
    return found


def _headings(rows: Grid) -> list[str]:
    """All that stands above each column. A blank continues the heading to its left, unless a new one began above it."""
    found: list[list[str]] = []
    for column in zip_longest(*rows, fillvalue=""):
        own = [_squashed(re.sub(r"\([\d, ]+\)", "", str(it))) for it in column]
        first = next((place for place, it in enumerate(own) if it), len(own))
        left = found[-1] if found else [""] * len(own)
        # The last row has the units, which run on under several headings.
        found.append([*[*left[:first], *own[first:]][:-1], own[-1] or left[-1]])
    return ["".join(it) for it in found]


def _table(name: str, grid: Grid, faults: Faults) -> Cells:
    rows = _rows(name, grid)
    top = next((number for number, row in enumerate(grid) if "activitydata" in _squashed(row)), len(grid))
    needed = ["1.B.1.a.i", "1.B.1.a.ii"] if name == _COAL else ["5.D.1", "5.D.2"]
    if lacking := [code for code in needed if rows.get(code, 0) <= top]:
        raise refusal(faults.file_name, f"its sheet {name} has no row for {' or '.join(lacking)} under its headings")
    headings = _headings([row for row in grid[top : min(rows.values())] if _texts(row)])
    places: dict[tuple[str, str], tuple[int, int]] = {}
    for cell, pattern in _COLUMNS[name].items():
        if (place := next((it for it, text in enumerate(headings) if re.match(pattern, text)), None)) is None:
            raise refusal(
                faults.file_name, f"its sheet {name} has no column for {cell.replace('_', ' ')} in the usual unit"
            )
        places |= {(code, cell): (number, place) for code, number in rows.items()}
    for number, row in enumerate(grid):
        for place in (place for place, it in enumerate(row[:-1]) if _squashed(it) == "population1000s"):
            places["5.D.1", POPULATION] = number, place + 1
    cells = {}
    for (code, cell), (number, place) in places.items():
        try:
            if found := cell_of(code, cell, grid[number][place]):
                cells[code, cell] = found
        except ValueError as error:
            faults.add(None, None, "{}", ValueError(f"{name}, cell {xl_rowcol_to_cell(number, place)}: {error}"))
    return cells


def _explanations(grid: Grid) -> Iterator[tuple[tuple[str, str], str]]:
    """Table 9 lists what is NE, and then what is IE. A category is named by its whole path."""
    key, gas, told = "NE", "", list[int]()
    for row in (row for row in grid if _texts(row)):
        squashed = [_squashed(it) for it in row]
        if "reportedelsewhere" in _squashed(_texts(row)[0]):
            key = "IE"
        elif "explanation" in squashed:
            told = [place for place, it in enumerate(squashed) if it in ("allocationusedbytheparty", "explanation")]
        elif told:
            first = _squashed(_texts(row)[0])
            gas = first if len(first) <= 4 else gas
            codes = [it.replace(" ", "") for it in re.findall(_CODE, " ".join(_texts(row[: told[0]])))]
            code = max(codes, key=len, default="")
            if gas == "ch4" and (code := _OLD_CODES.get(code, code)) in ROWS:
                yield (code, key), "; ".join(_texts([row[place] for place in told]))


def _methods(grid: Grid) -> Cells:
    """Summary 3 has one row for all solid fuels, and one for all wastewater."""
    place = next((place for row in grid for place, it in enumerate(row) if _squashed(it) == "ch4"), None)
    return {
        (code, METHOD): Cell(keys=re.sub(r"\s", "", str(row[place])))
        for row in grid
        for code, title in (("1.B.1.a", "solidfuels"), ("5.D", "wastewatertreatmentanddischarge"))
        if place is not None and _squashed(row[:2][:place]).lstrip("0123456789bd").startswith(title)
        if str(row[place]).strip()
    }
