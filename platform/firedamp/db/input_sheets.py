"""The workbook of inputs, as `export inputs` writes it and `load inputs` reads it: its sheets, cells and marks."""

import hashlib
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cached_property
from typing import NamedTuple

from psycopg import sql
from sqlalchemy import Integer, Table

from firedamp.db.connection import Connection
from firedamp.db.copy import names
from firedamp.db.tables import engine, facilities, inventory, loading, measurements

# A blank is "".
Cell = str | float

DELETE = "delete"
# The header of the hidden column. It says how many rows were exported, so that a load can count those that are gone.
MARKS = "firedamp: {} rows exported"

_NO_CELL = ("fid", "file_id", "file_row", "listed_by", "geom", "line", "outline")
_PLACE = {"latitude": "ST_Y(geom)", "longitude": "ST_X(geom)"}
_LONGEST_CELL = 32_767
# Each spreadsheet program changes these in its own way.
_UNSEEN = re.compile(r"[\x00-\x1f\x7f-\x9f\u200b\ufeff\ufffe\uffff]")


@dataclass(frozen=True)
class InputSheet:
    """One kind of `load`. Its columns follow from its table's definition."""

    kind: str
    table: Table
    summary: str
    # Columns that only help the reader, each with its expression on the row `t`.
    shown: Mapping[str, str] = field(default_factory=dict)
    # Those of them that say what a value means. They count as part of the key, so a change to one is refused.
    fixed: tuple[str, ...] = ()
    # Where the rows come from, if not from the table.
    source: str | None = None

    @cached_property
    def key(self) -> list[str]:
        return [*self.table.info["key"], *self.fixed]

    @cached_property
    def columns(self) -> list[str]:
        """Those that a load compares. Outlines and lines are too long for a cell, and stay as they are."""
        own = [it.name for it in self.table.columns if it.name not in _NO_CELL and not it.info.get("derived")]
        has_point = "geom" in self.table.c and getattr(self.table.c.geom.type, "geometry_type", None) == "POINT"
        return [*own, *(_PLACE if has_point else ()), *self.fixed]

    @property
    def reason(self) -> str:
        """The column for why a row was changed. Some tables keep a `reason` of their own, for the documents."""
        return "reason_for_change" if "reason" in self.columns else "reason"

    def rows(self, connection: Connection, fids: list[int] | None = None) -> list[tuple[int, dict[str, Cell]]]:
        """Each row's fid and cells, in the order of the key. A parameter that has no row has the fid 0."""
        cells = {name: self._expression(name) for name in self.columns} | dict(self.shown)
        query = sql.SQL("SELECT coalesce(fid, 0), {} FROM {} t WHERE {} ORDER BY {}").format(
            sql.SQL(", ".join(cells.values())),
            sql.SQL(self.source or self.table.fullname),
            sql.SQL("true") if fids is None else sql.SQL("fid = ANY({}::integer[])").format(fids),
            names(self.table.info["key"], "t"),
        )
        return [(fid, dict(zip(cells, map(_cell, row), strict=True))) for fid, *row in connection.execute(query)]

    def _expression(self, name: str) -> str:
        column = self.table.c.get(name)
        if column is not None and isinstance(column.type, Integer) and column.server_default is not None:
            # A year that stands for "no limit" is shown as the blank that was loaded.
            return f"nullif({name}, {column.server_default.arg})"  # type: ignore[attr-defined]
        return _PLACE.get(name, f'"{name}"')


def _cell(value: object) -> Cell:
    """Times are text, because a spreadsheet's own have no zone and lose their microseconds."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return float(value)
    if isinstance(value, datetime):
        return value.astimezone(UTC).isoformat().replace("+00:00", "Z")
    return "" if value is None else str(value)


def comparable(cell: Cell) -> str:
    """What is left of a cell whichever program saves it. LibreOffice keeps 15 digits of a number."""
    return f"{cell + 0.0:.15g}" if isinstance(cell, float) else _UNSEEN.sub("", cell[:_LONGEST_CELL]).strip()


class Mark(NamedTuple):
    """What a row was when it was exported. It tells an edited row from one that was left alone."""

    fid: int
    key: str
    row: str

    @classmethod
    def of(cls, sheet: InputSheet, cells: Mapping[str, Cell], fid: int = 0) -> "Mark":
        return cls(fid, _digest(cells[name] for name in sheet.key), _digest(cells[name] for name in sheet.columns))

    @classmethod
    def read(cls, cell: Cell) -> "Mark | None":
        found = re.fullmatch(r"r([0-9]{1,9})-(\w+)-(\w+)", str(cell))
        return cls(int(found[1]), found[2], found[3]) if found else None

    def __str__(self) -> str:
        return f"r{self.fid}-{self.key}-{self.row}"


def _digest(cells: Iterable[Cell]) -> str:
    return hashlib.blake2b("\0".join(map(comparable, cells)).encode(), digest_size=8).hexdigest()


_NAMED = {"facility_name": "(SELECT name FROM input.facility f WHERE f.facility_id = t.facility_id)"}

PARAMETERS = InputSheet(
    "parameters",
    engine.parameter_value,
    "The settings of every method. Deleting one restores its default",
    shown={name: name for name in ("unit", "default_value", "description")},
    fixed=("unit",),
    source="(SELECT p.fid, a.* FROM api.parameter a LEFT JOIN input.parameter p USING (name))",
)

# In the order of the workbook's tabs.
SHEETS = [
    InputSheet("facilities", facilities.facility, "Mines and plants"),
    InputSheet("activity", facilities.activity, "What each facility produced, treated or recovered", _NAMED),
    InputSheet("reported", facilities.reported, "The methane that each facility reported", _NAMED),
    InputSheet("statistics", facilities.statistic, "Production and population of whole regions"),
    InputSheet("factors", inventory.factor, "The team's own emission factors, and reporting thresholds"),
    InputSheet("methods", inventory.method, "The method that was chosen for each category"),
    InputSheet("figures", inventory.figure, "Methane that was worked out elsewhere"),
    InputSheet("notation", inventory.notation, "Notation keys, such as NO and C"),
    InputSheet("reasons", inventory.reason, "The explanations of recalculations"),
    InputSheet("abandoned", inventory.abandoned, "Counts of abandoned mines"),
    InputSheet("pathways", facilities.pathway, "Where each region's domestic wastewater goes"),
    InputSheet("industries", inventory.industry, "Industries that produce wastewater"),
    InputSheet("regions", facilities.region, "Countries, basins and areas, without their outlines"),
    InputSheet("units", facilities.unit, "Shafts, wells and other places that emit", _NAMED),
    InputSheet("readings", facilities.reading, "The flow and methane that were read at each shaft"),
    InputSheet("plumes", measurements.plume, "Plumes. To leave one out, set its quality to hide"),
    InputSheet("overpasses", measurements.overpass, "Looks at a unit that found no plume"),
    InputSheet("instruments", measurements.plume_instrument, "What each aircraft and satellite can see"),
    InputSheet("crosswalk", facilities.crosswalk, "Publishers' identifiers that mean the same mine"),
    InputSheet("duplicates", loading.facility_pair, "Pairs of facilities to join or to keep apart"),
    PARAMETERS,
]
