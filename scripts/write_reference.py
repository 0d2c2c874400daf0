"""Write docs/reference.md from the database's comments: python scripts/write_reference.py"""

from pathlib import Path

from firedamp.db.connection import Connection
from firedamp.db.session import connect

PAGE = Path(__file__).parents[1] / "docs" / "reference.md"

# Without the cast the array would be of names, which are cut off at 63 bytes.
_VIEWS = """
SELECT relname, obj_description(c.oid),
       array_agg(ARRAY[attname::text, format_type(atttypid, atttypmod), col_description(c.oid, attnum)]
                 ORDER BY attnum)
FROM pg_class c JOIN pg_attribute ON attrelid = c.oid AND attnum > 0
WHERE relnamespace = 'api'::regnamespace GROUP BY c.oid ORDER BY relname COLLATE "C"
"""
_FUNCTIONS = """
SELECT proname, pg_get_function_arguments(oid), obj_description(oid), proargnames[pronargs + 1:]
FROM pg_proc WHERE pronamespace = 'api'::regnamespace ORDER BY proname COLLATE "C"
"""
_PARAMETERS = 'SELECT name, default_value, unit, description FROM api.parameter ORDER BY products, name COLLATE "C"'
_SHORT_TYPES = {"double precision": "float", "timestamp with time zone": "timestamptz"}


def _row(*cells: object) -> str:
    return "| " + " | ".join(str(cell).replace("|", "\\|") for cell in cells) + " |"


def reference(connection: Connection) -> str:
    views = connection.execute(_VIEWS).fetchall()
    lines = [
        "# Reference",
        "",
        "The `api` schema and the parameters. `scripts/write_reference.py` writes this page from the database's",
        "comments, so change those in `sql/`.",
        "",
        " · ".join(f"[{name}](#{name})" for name, *_ in [*views, ("functions",), ("parameters",)]),
    ]
    for name, summary, columns in views:
        lines += ["", f"## {name}", "", summary, "", _row("Column", "Type", "Meaning"), "|---|---|---|"]
        lines += [_row(f"`{column}`", _SHORT_TYPES.get(kind, kind), meaning) for column, kind, meaning in columns]
    lines += ["", "## Functions"]
    for name, arguments, summary, columns in connection.execute(_FUNCTIONS):
        lines += ["", f"### {name}({arguments})", "", summary, "", f"Columns: {', '.join(columns or ())}."]
    lines += ["", "## Parameters", "", _row("Name", "Default", "Unit", "Meaning"), "|---|---|---|---|"]
    lines += [_row(f"`{name}`", f"{value:.10g}", *rest) for name, value, *rest in connection.execute(_PARAMETERS)]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    with connect() as database:
        PAGE.write_text(reference(database))
