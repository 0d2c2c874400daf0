"""One year's Common Reporting Tables, or the older Common Reporting Format.

Parties insert rows, and the two formats order their columns differently, so both are found by what they say.
"""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import takewhile, zip_longest
from pathlib import Path
from typing import Any

from python_calamine import CalamineWorkbook
from xlsxwriter.utility import xl_rowcol_to_cell

from firedamp.readers.faults import Faults, Unusable, damage_named
from firedamp.readers.submissions.record import Cell, Cells, Submission, cell_of, completed, party_in
from firedamp.readers.tables.formats.cell_marks import marks_by_sheet
from firedamp.sectors.base import POPULATION
from firedamp.sectors.history import FLARED, USED
from firedamp.sectors.reporting import ACTIVITY, COAL_ROWS, EMISSION, METHOD, ROWS, WASTEWATER_ROWS
from firedamp.sectors.wastewater_pathways import IMPLIED_FACTOR, SLUDGE_REMOVED

Grid = Sequence[Sequence[Any]]

_COAL, _WASTEWATER = "Table1.B.1", "Table5.D"
# No total of the table holds the rows that a party adds under these, so a blank one is their sum.
_WITHOUT_TOTAL = ("1.B.1.b", "1.B.1.c", "5.D.3")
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
# The older format's rows have no codes, and neither has the new Table 9. By the category that they stand under, how
# each title begins.
_TITLES = {
    "": {"solidfuels": "1.B.1", "wastewatertreatment": "5.D"},
    "1.B.1": {
        "coalmining": "1.B.1.a",
        "fueltransformation": "1.B.1.b",
        "solidfueltransformation": "1.B.1.b",
        "other": "1.B.1.c",
    },
    "1.B.1.a": {"undergroundmines": "1.B.1.a.i", "surfacemines": "1.B.1.a.ii"},
    "1.B.1.a.i": {
        "miningactivities": "1.B.1.a.i.1",
        "postmining": "1.B.1.a.i.2",
        "abandoned": "1.B.1.a.i.3",
        "flaring": "1.B.1.a.i.4",
        "other": "1.B.1.a.i.5",
    },
    "1.B.1.a.ii": {"miningactivities": "1.B.1.a.ii.1", "postmining": "1.B.1.a.ii.2", "other": "1.B.1.a.ii.3"},
    "5.D": {"domesticwastewater": "5.D.1", "industrialwastewater": "5.D.2", "other": "5.D.3"},
}
_CODE = r"[15]\. ?[BD]\b(?:\. ?(?:[0-9]+|[a-z]|[ivx]+)(?![\w-]))*"


def read_workbook(path: Path, faults: Faults) -> Submission:
    with damage_named("it is neither a workbook that can be read nor JSON"):
        # It refuses a workbook that would exhaust the memory.
        marks_by_sheet(path)
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        names = {_squashed(name): name for name in book.sheet_names}
        sheets = {
            name: book.get_sheet_by_name(names[name]).to_python(skip_empty_area=False, nrows=5000)
            for name in names
            if name in (_squashed(_COAL), _squashed(_WASTEWATER), "table9") or name.startswith("summary3")
        }
    if lacking := [name for name in _COLUMNS if _squashed(name) not in sheets]:
        raise Unusable(f"it is no submission in the CRT or CRF format, since it has no sheet {' or '.join(lacking)}")
    cells = {key: it for name in _COLUMNS for key, it in _table(name, sheets[_squashed(name)], faults).items()}
    (year, parties), (other_year, _) = (_heading(name, sheets[_squashed(name)]) for name in _COLUMNS)
    if year != other_year:
        raise Unusable(f"its {_COAL} is for {year}, and its {_WASTEWATER} for {other_year}")
    for (code, key), explanation in _explanations(sheets.get("table9", ())):
        for name in ROWS[code].cells:
            if (cell := cells.get((code, name))) and key in cell.keys.split(","):
                cells[code, name] = replace(cell, explanation=explanation)
    for grid in (grid for name, grid in sheets.items() if name.startswith("summary3")):
        cells |= _methods(grid)
    return Submission(parties, {year: completed(cells)})


def _squashed(text: object) -> str:
    return re.sub("[^a-z0-9]", "", unicodedata.normalize("NFKC", str(text)).lower())


def _texts(row: Sequence[Any]) -> list[str]:
    return [text for it in row if (text := str(it).strip())]


def _heading(name: str, grid: Grid) -> tuple[int, list[str]]:
    """The year, and what stands under it: the version, and the party."""
    for number, row in enumerate(grid[:5]):
        for place, value in enumerate(row):
            if found := re.fullmatch(
                r"(?i)(?:inventory|year|base year)?[ (]*((?:19|20|21)\d\d)(?:\.0|\))?", str(value).strip()
            ):
                below = _texts([it[place] for it in grid[number + 1 : number + 4]])
                names = [it.removesuffix(" (simulated)") for it in below if not re.search(r"\d{4}", it)]
                return int(found[1]), [*names[:1], *(code for it in below for code in party_in(it))]
    raise Unusable(f"its sheet {name} does not name its inventory year at the top")


def _code_in(label: str) -> str:
    return found[0].replace(" ", "") if (found := re.match(_CODE, label.strip())) else ""


def _titled(label: str, after: str) -> str:
    """The category of this title, among those that may follow the code `after`. The nearest wins."""
    title = _squashed(re.sub(rf"^\s*({_CODE}|([0-9]|[a-c]|i+)\.)", "", label))
    heads = [it for it in reversed(_TITLES) if not it or f"{after}.".startswith(f"{it}.")]
    return next((code for head in heads for start, code in _TITLES[head].items() if title.startswith(start)), "")


def _label(row: Sequence[Any]) -> str:
    return next(iter(_texts(row[:2])), "")


def _rows(name: str, grid: Grid) -> dict[str, int]:
    """The place of each category's row. One that a party added has another code, or gives way to its namesake."""
    wanted, last = (COAL_ROWS, "1.B.1") if name == _COAL else (WASTEWATER_ROWS, "5.D")
    found: dict[str, int] = {}
    codes = [_code_in(_label(row)) for row in grid]
    for number, (row, code) in enumerate(zip(grid, codes, strict=True)):
        if not code and (titled := _titled(_label(row), last)) not in codes:
            code = titled
        if code in wanted and code not in found:
            found[code], last = number, code
    return found


def _added_rows(grid: Grid, rows: Mapping[str, int], code: str) -> list[int]:
    """Those that the party put directly under a row, without any whose code puts them under another of these."""
    end = min((it for it in rows.values() if it > rows[code]), default=len(grid))
    codes = {number: _code_in(_label(grid[number])) for number in range(rows[code] + 1, end)}
    added = takewhile(lambda number: re.match(r"\w", _label(grid[number])), codes)
    return [it for it in added if codes[it].rpartition(".")[0] not in set(codes.values()) - {""}]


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
        raise Unusable(f"its sheet {name} has no row for {' or '.join(lacking)} under its headings")
    headings = _headings([row for row in grid[top : min(rows.values())] if _texts(row)])
    places: dict[tuple[str, str], tuple[int, int]] = {}
    for cell, pattern in _COLUMNS[name].items():
        if (place := next((it for it, text in enumerate(headings) if re.match(pattern, text)), None)) is None:
            raise Unusable(f"its sheet {name} has no column for {cell.replace('_', ' ')} in the usual unit")
        places |= {(code, cell): (number, place) for code, number in rows.items()}
    for number, row in enumerate(grid):
        for place in (place for place, it in enumerate(row[:-1]) if _squashed(it) == "population1000s"):
            places["5.D.1", POPULATION] = number, place + 1
    cells = {}
    for (code, cell), (number, place) in places.items():
        try:
            given = grid[number][place]
            if given == "" and code in _WITHOUT_TOTAL and cell in ROWS[code].cells and cell != IMPLIED_FACTOR:
                added = [grid[it][place] for it in _added_rows(grid, rows, code)]
                given = sum(it for it in added if isinstance(it, int | float)) or None
            if found := cell_of(code, cell, given):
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
            paths = "\n".join(_texts(row[: told[0]])).splitlines()
            code = max(map(_end_of, paths), key=len, default="")
            if gas == "ch4" and code in ROWS and (explanation := "; ".join(_texts([row[place] for place in told]))):
                yield (code, key), explanation


def _end_of(path: str) -> str:
    """The last category in a path such as Waste > Wastewater treatment and discharge > Industrial wastewater."""
    code = ""
    for label in re.split("[/>]", path):
        inner = _code_in(label) if _code_in(label) in ROWS else _titled(label, code)
        code = inner if inner.startswith(code) else code
    return code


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
