"""What only all of a file's staged rows together, or the table's own rules, show to be wrong."""

from typing import Any

from psycopg import sql
from sqlalchemy import CheckConstraint

from firedamp.db.copy import names
from firedamp.db.queries import Queries
from firedamp.loading.adding_up import warn_of_repeats
from firedamp.loading.staging import Staged, for_each, own_columns

_SQL = Queries("loading/checks")
# The tables whose values have a ceiling.
_WITH_CEILINGS = ("activity", "reported", "factor", "statistic", "figure")
# These columns have a fixed unit, and each ceiling is several times the most on record.
_CEILINGS: dict[str, dict[str, float]] = {
    "facility": {"depth_m": 7000},
    "plume": {"rate_kg_h": 2e7},
    "abandoned": {"rate_m3_yr": 1.5e9},
    "industry": {"production_t": 1e10, "wastewater_m3_t": 5000, "cod_kg_m3": 1000},
}


def check_repeats(rows: Staged) -> None:
    """A key may repeat only with the same values, and then the first row stands for all."""
    faults = rows.load.faults
    differing = for_each("CASE WHEN i.{0} IS DISTINCT FROM t.{0} THEN {1} END", (*rows.values, "unread"))
    repeated = rows.query(_SQL["drop_repeats"], key_of_i=names(rows.key, "i"), differing=differing).fetchall()
    if_parts = "; if they are parts of one amount, give --sum-rows" * rows.holds_amounts
    if_two = f"they are two, tell them apart with --map {rows.key[0]}=HEADER+HEADER"
    alike = [row for row, _, _, columns in repeated if not columns]
    if rows.holds_amounts:
        warn_of_repeats(rows, alike)
    elif alike and rows.load.made_identifiers:
        merged = f"rows merged with another of the same name or place: {len(alike):,}, such as row {min(alike)}"
        rows.load.note(f"Warning: {merged}. If {if_two}.")
    for row, first_row, key, columns in repeated:
        for name in [name for name in columns if name != "unread"] or columns:
            # Two seams of a mine may have the same output.
            how = "and differs only in columns that are not read" if name == "unread" else "with different values"
            cause = f"the key {{}} is given twice {how}, here and in row {{}}{if_parts}"
            cause += f"; if {if_two}" * ("name" in rows.values)
            column = {"geom": "location", "unread": None}.get(name, name)
            faults.add(row, column, cause, key, first_row)
            if faults.skips_rows:  # Nothing says that the first is the right one.
                faults.add(first_row, column, cause, key, row)


def check_rules(rows: Staged) -> None:
    """The table's conditions across cells, on each row as it will be once its blanks keep what is stored."""
    cell = "i.{0}" if rows.load.options.replace else "coalesce(i.{0}, t.{0}) AS {0}"
    cells = for_each(cell, own_columns(rows.table))
    for rule in sorted((it for it in rows.table.constraints if "cause" in it.info), key=lambda it: str(it.name)):
        assert isinstance(rule, CheckConstraint)
        column, condition = sql.Identifier(rule.info["column"]), sql.SQL(str(rule.sqltext))
        for row, value in rows.query(_SQL["breaking_a_rule"], column=column, cells=cells, condition=condition):
            rows.load.faults.add(row, rule.info["column"], "{} cannot be: " + rule.info["cause"], value)


def check_possible(rows: Staged) -> None:
    """One slip of units would outweigh a whole country, so a warning beside that total would be no remedy."""
    if rows.load.options.confirm:
        return
    found: list[tuple[Any, ...]] = []
    if rows.table.name in _WITH_CEILINGS:
        found += [("value", *it) for it in rows.query(_SQL[f"impossible_{rows.table.name}"])]
    for name, most in _CEILINGS.get(rows.table.name, {}).items():
        if name in rows.columns:
            found += [(name, *it) for it in rows.query(_SQL["above"], column=names([name]), most=sql.Literal(most))]
    for column, row, figure, slip in found:
        cause = f"{{}} is far more than any that is known. {slip} If it is right, give --confirm"
        rows.load.faults.add(row, column, cause, figure)
