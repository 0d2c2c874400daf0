"""Table1.B.1 and Table5.D, with each figure in the cell that the UNFCCC's workbook has it in."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import xlsxwriter

from firedamp.output.crt.cells import Cell, cells_of
from firedamp.output.crt.figures import Figures, Series
from firedamp.sectors.base import POPULATION
from firedamp.sectors.history import FLARED, USED
from firedamp.sectors.reporting import ACTIVITY, COAL_ROWS, EMISSION, WASTEWATER_ROWS
from firedamp.sectors.wastewater_pathways import IMPLIED_FACTOR, SLUDGE_REMOVED

_FIRST_ROW = 10
# From column C on: the cell of methane that each has, or is shaded with, and whether it is another gas's.
_COAL_COLUMNS = [
    (ACTIVITY, False),
    *((it, other) for it in (IMPLIED_FACTOR, EMISSION, USED) for other in (False, True)),
]
_WASTEWATER_COLUMNS = [(ACTIVITY, False), (SLUDGE_REMOVED, False), (ACTIVITY, True), (IMPLIED_FACTOR, False)]
_WASTEWATER_COLUMNS += [
    (IMPLIED_FACTOR, True),
    (EMISSION, False),
    *[(EMISSION, True)] * 2,
    (FLARED, False),
    (USED, False),
]


def _notes(figures: Figures, codes: Collection[str], state: str) -> Iterator[str]:
    yield f"{state}. Other gases' cells are left empty. NO for recovery or sludge means that none is on record."
    if figures.submitted:
        yield "A cell that the loaded submission leaves empty stays so until its number is loaded."
    for code in codes:
        row, parent = figures.categories.get(code), figures.categories.get(code.rpartition(".")[0])
        is_told = row and parent and parent.explanation == row.explanation and parent.category in codes
        if row and row.explanation and not is_told:
            yield f"{code} is {row.notation_key}: {row.explanation}"
        elif row and row.partial and row.emission_t is not None:
            lacking = ", ".join(row.not_estimated) or "some of its facilities or people"
            yield f"{code} is INCOMPLETE: it lacks {lacking}."
        for name, cell in cells_of(figures, code).items() if row and not row.explanation else ():
            if (given := figures.submitted.get((code, name))) and given.explanation and given.keys == cell:
                yield f"{code}, {name.replace('_', ' ')}, is {cell}: {given.explanation}"
    if figures.problems:
        yield f"Open problems: {len(figures.problems):,}. See the sheet Problems."


class _Sheet:
    def __init__(self, book: xlsxwriter.Workbook, name: str) -> None:
        self.sheet = book.add_worksheet(name)
        self.sheet.hide_gridlines(2)
        self.sheet.set_landscape()
        self.sheet.fit_to_pages(1, 1)
        boxed: dict[str, Any] = {"border": 1, "valign": "vcenter"}
        self._bold, self._note = book.add_format({"bold": True}), book.add_format({"text_wrap": True, "valign": "top"})
        self._head = book.add_format(
            boxed | {"bold": True, "align": "center", "text_wrap": True, "bg_color": "#d9e8f5"}
        )
        self._figure = book.add_format(boxed | {"align": "right", "num_format": "#,##0.00000"})
        self._shaded = book.add_format(boxed | {"bg_color": "#c8c8c8"})
        self._labels = [book.add_format(boxed | {"indent": indent, "text_wrap": True}) for indent in range(3)]

    def titles(self, series: Series, figures: Figures, titles: Sequence[str], last_column: str) -> None:
        for number, title in enumerate(titles, 1):
            self.sheet.write_string(f"B{number}", title, self._bold)
        self.sheet.write_number(f"{last_column}1", figures.year, self._bold)
        self.sheet.write_string(f"{last_column}3", series.title, self._bold)

    def heads(self, by_range: Mapping[str, str]) -> None:
        for cells, text in by_range.items():
            if ":" in cells:
                self.sheet.merge_range(cells, text, self._head)
            else:
                self.sheet.write_string(cells, text, self._head)

    def row(
        self,
        number: int,
        label: str,
        cells: Mapping[str, Cell],
        columns: Sequence[tuple[str, bool]],
        indent: int = 0,
        column: int = 1,
    ) -> None:
        self.sheet.write_string(number - 1, column, label, self._labels[indent])
        for place, (name, is_other_gas) in enumerate(columns, column + 1):
            if is_other_gas or (cell := cells.get(name)) is None:
                self.sheet.write_blank(number - 1, place, None, self._figure if name in cells else self._shaded)
            else:
                write = self.sheet.write_string if isinstance(cell, str) else self.sheet.write_number
                write(number - 1, place, cell, self._figure)

    def documentation(self, first: int, last_column: str, notes: Sequence[str]) -> None:
        self.sheet.write_string(f"B{first}", "Documentation box", self._bold)
        for number, note in enumerate(notes, first + 1):
            self.sheet.merge_range(f"B{number}:{last_column}{number}", "", self._note)
            self.sheet.write_string(f"B{number}", note[:32_767], self._note)
            self.sheet.set_row(number - 1, 15 * (1 + len(note) // 150))


def write_coal(book: xlsxwriter.Workbook, series: Series, figures: Figures, state: str) -> None:
    page = _Sheet(book, "Table1.B.1")
    page.titles(series, figures, ["TABLE 1.B.1 SECTORAL BACKGROUND DATA FOR ENERGY", "Solid fuels"], "I")
    page.heads(
        {
            "B7:B9": "GREENHOUSE GAS SOURCE AND SINK CATEGORIES",
            "C7": "ACTIVITY DATA",
            "D7:E7": "IMPLIED EMISSION FACTORS",
        }
        | {"F7:G7": "EMISSIONS", "H7:I7": "RECOVERY/FLARING", "C8": "Amount of fuel produced"}
        | {f"{column}8": gas for column, gas in zip("DEFGHI", ("CH4", "CO2") * 3, strict=True)}
        | {"C9": "(Mt)", "D9:E9": "(kg/t)", "F9:I9": "(kt)"}
    )
    for number, (code, row) in enumerate(COAL_ROWS.items(), _FIRST_ROW):
        page.row(number, f"{code}. {row.title}", cells_of(figures, code), _COAL_COLUMNS, code.count(".") - 3)
    is_saleable = any(problem.kind == "saleable_coal" for problem in figures.problems)
    flared_kt = figures.amounts.get(("1.B.1.a", FLARED), 0) / 1000
    is_shown = isinstance(cells_of(figures, "1.B.1.a")[USED], float)
    notes = [
        f"Production is taken as run-of-mine{', except the saleable coal listed in Problems' * is_saleable}."
        + f" Of the gas recovered, {flared_kt:,.3f} kt is on record as flared." * is_shown,
        "Implied factors are gross: emission and recovery over activity. They are in kt a mine for 1.B.1.a.i.3, "
        "and in kg/m3 for 1.B.1.a.i.4.",
    ]
    page.documentation(24, "I", [*notes, *_notes(figures, COAL_ROWS, state)])
    page.sheet.set_column("A:A", 2)
    page.sheet.set_column("B:B", 76)
    page.sheet.set_column("C:I", 15)
    page.sheet.set_row(7, 30)


def write_wastewater(book: xlsxwriter.Workbook, series: Series, figures: Figures, state: str) -> None:
    page = _Sheet(book, "Table5.D")
    page.titles(
        series, figures, ["TABLE 5.D SECTORAL BACKGROUND DATA FOR WASTE", "Wastewater treatment and discharge"], "L"
    )
    page.heads(
        {"B6:B9": "GREENHOUSE GAS SOURCE AND SINK CATEGORIES", "C6:E6": "ACTIVITY DATA AND RELATED INFORMATION"}
        | {"F6:G6": "IMPLIED EMISSION FACTOR", "H6:J6": "EMISSIONS", "K6:L6": "RECOVERY"}
        | {"C7:C8": "Total organic product", "D7:D8": "Sludge removed", "E7:E8": "N in effluent", "F7:F8": "CH4"}
        | {"G7:G8": "N2O", "H7:H8": "CH4", "I7:J7": "N2O", "I8": "Plants", "J8": "Effluent", "K7:L7": "CH4"}
        | {"K8": "Flared", "L8": "For energy", "C9:D9": "(kt DC/yr)", "E9": "(kt N/yr)", "F9": "(kg/kg DC)"}
        | {"G9": "(kg N2O-N/kg N)", "H9:L9": "(kt)", "N6:O6": "Additional information"}
    )
    for number, (code, row) in enumerate(WASTEWATER_ROWS.items(), _FIRST_ROW):
        page.row(number, f"{code}. {row.title}", cells_of(figures, code), _WASTEWATER_COLUMNS)
    page.row(7, "Population (1000s)", cells_of(figures, "5.D.1"), [(POPULATION, False)], column=13)
    notes = ["DC is BOD in 5.D.1 and COD in 5.D.2. The implied factor is gross."]
    if (whole := figures.categories.get("5.D")) and whole.emission_t is not None:
        notes.append(f"5.D as a whole is {whole.emission_t / 1000:,.5f} kt.")
    page.documentation(14, "L", [*notes, *_notes(figures, WASTEWATER_ROWS, state)])
    for columns, width in {"A:A": 2, "B:B": 32, "C:L": 13, "G:G": 17, "M:M": 2, "N:N": 19, "O:O": 15}.items():
        page.sheet.set_column(columns, width)
