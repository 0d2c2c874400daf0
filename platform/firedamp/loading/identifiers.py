"""Mends identifiers that a spreadsheet took for numbers, or whose accents are encoded another way."""

from typing import Any

from psycopg import sql
from sqlalchemy import Column, Text

from firedamp.db.copy import name_of
from firedamp.loading.loader import Load
from firedamp.loading.mines.duplicates import absorbed_ids

# An identifier is mended only if it is unknown as it stands, and leads to one stored row.
_MEND = """
WITH unknown AS MATERIALIZED (
    SELECT DISTINCT {column} AS given FROM incoming i
    WHERE ({column} ~ '^M?[0-9]+$' OR octet_length({column}) > length({column}))
      AND NOT EXISTS (SELECT FROM {target} t WHERE t.{key} = i.{column})),
meant AS (
    SELECT given, min(t.{key}) AS stored
    FROM {target} t, LATERAL (VALUES {spellings}) AS known (spelling)
    JOIN unknown ON engine.plain_identifier(given) = engine.plain_identifier(spelling)
     AND (given !~ '^M?[0-9]+$' OR length(given) <= length(spelling))
    WHERE EXISTS (TABLE unknown) {distinct_in_file}
    GROUP BY given HAVING count(DISTINCT t.{key}) = 1),
mended AS (UPDATE incoming SET {column} = stored FROM meant WHERE {column} = given)
SELECT given, stored, count(*) OVER () FROM meant ORDER BY given LIMIT 1
"""


def follow_joins(load: Load, column: str) -> None:
    """In `incoming`, a facility that the user joined to another becomes that one."""
    if absorbed := absorbed_ids(load.connection):
        statement = sql.SQL(
            "UPDATE incoming SET {0} = kept FROM unnest(%s::text[], %s::text[]) j (gone, kept) WHERE {0} = gone"
        )
        moved = load.connection.execute(
            statement.format(sql.Identifier(column)), (list(absorbed), list(absorbed.values()))
        )
        if moved.rowcount:
            load.faults.reading.note(f"Rows that went to the facility which theirs was joined to: {moved.rowcount:,}.")


def mend_identifiers(load: Load, column: Column[Any], target: Column[Any]) -> None:
    """In `incoming`, 100851 becomes 0100851. A reference to a mine may also be its MSHA or tracker ID."""
    if not isinstance(column.type, Text):
        return
    is_key = column is target
    spellings = [target.name] + [name for name in ("msha_id", "gem_id") if name in target.table.columns and not is_key]
    key = sql.Identifier(target.name)
    statement = sql.SQL(_MEND).format(
        column=sql.Identifier(column.name),
        target=name_of(target.table.fullname),
        key=key,
        spellings=sql.SQL(", ").join(sql.SQL("({})").format(sql.Identifier("t", name)) for name in spellings),
        # A file that has both 7 and 007 means two things by them.
        distinct_in_file=sql.SQL(
            "AND t.{0} NOT IN (SELECT {0} FROM incoming WHERE {0} IS NOT NULL)" if is_key else ""
        ).format(key),
    )
    for given, stored, count in load.connection.execute(statement):
        load.faults.reading.note(
            f"Values of {column.name} matched to stored ones: {count:,}, such as {given} to {stored}."
        )
