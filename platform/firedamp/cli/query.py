"""The command `sql`."""

import csv
import json
import math
import sys
from datetime import date, time
from decimal import Decimal
from enum import StrEnum
from typing import Annotated

import typer

from firedamp.cli.groups import app
from firedamp.cli.printing import say, show_table, warn
from firedamp.db.session import connect


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"
    spreadsheet = "spreadsheet"


@app.command()
def sql(
    query: Annotated[str, typer.Argument(help="The SQL, or - to read it from standard input.")],
    output: Annotated[
        Format,
        typer.Option(
            "--format", help="How to print the rows. spreadsheet is CSV in which no text can run as a formula."
        ),
    ] = Format.table,
) -> None:
    """Run a query. Several statements run as one transaction, and the last one's rows are printed."""
    with connect() as connection:
        cursor = connection.execute(sys.stdin.read() if query == "-" else query)
        while cursor.nextset():
            pass
        if cursor.description is None:
            (say if output is Format.table else warn)(cursor.statusmessage or "")
            return
        header, rows = [column.name for column in cursor.description], cursor.fetchall()
    if output is Format.json:
        keys = [name if name not in header[:place] else f"{name}_{place + 1}" for place, name in enumerate(header)]
        print(json.dumps([dict(zip(keys, map(_as_json, row), strict=True)) for row in rows], indent=1))
    elif output is Format.csv:
        csv.writer(sys.stdout, lineterminator="\n").writerows([*map(_as_text, row)] for row in (header, *rows))
        if n_cells := sum(_is_formula(value) for row in (header, *rows) for value in row):
            warn(f"Cells that a spreadsheet would run as formulas: {n_cells:,}. For one, use --format spreadsheet.")
    elif output is Format.spreadsheet:
        # Every cell is quoted. Otherwise a spreadsheet that splits at semicolons would find a new cell inside a name.
        csv.writer(sys.stdout, lineterminator="\n", quoting=csv.QUOTE_ALL).writerows(
            ["'" * _is_formula(value) + _as_text(value) for value in row] for row in (header, *rows)
        )
    else:
        show_table(header, [[f"{v:.10g}" if isinstance(v, float) else _as_text(v) for v in row] for row in rows])


def _is_formula(value: object) -> bool:
    return isinstance(value, str) and (
        value.startswith(("\t", "\r")) or value.lstrip().startswith(("=", "+", "-", "@"))
    )


def _as_json(value: object) -> object:
    match value:
        case Decimal() if value.is_finite():
            return int(value) if value == value.to_integral_value() else float(value)
        case float() if not math.isfinite(value):
            return str(value)
        case date() | time():
            return value.isoformat()
        case bytes():
            return value.hex()
        case list() | tuple():
            return [_as_json(item) for item in value]
        case None | bool() | int() | float() | str() | dict():
            return value
    return str(value)


def _as_text(value: object) -> str:
    plain = value if isinstance(value, Decimal) else _as_json(value)
    if isinstance(plain, bool | list | dict):
        return json.dumps(plain, ensure_ascii=False)
    return "" if plain is None else str(plain)
