"""What a workbook changed, in rows and in tonnes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from firedamp.db.connection import Connection
from firedamp.db.input_sheets import SHEETS, InputSheet
from firedamp.db.queries import Queries
from firedamp.db.rehearsal import Rehearsal
from firedamp.inventory.decisions import FIRST_YEAR

_SQL = Queries("loading/inputs")

_SHOWN_ROWS, _SHOWN_TOTALS = 30, 15


@dataclass(frozen=True)
class Change:
    """A row before and after, as the ledger has it. So it is what was stored, and not only what was typed."""

    sheet: InputSheet
    fid: int
    old: Mapping[str, Any] | None
    new: Mapping[str, Any] | None

    @property
    def differences(self) -> list[str]:
        old, new = self.old or {}, self.new or {}
        return [
            f"{name} from {_shown(old.get(name))} to {_shown(new.get(name))}"
            for name in self.sheet.columns
            if old.get(name) != new.get(name)
        ]

    @property
    def key(self) -> str:
        row = self.new or self.old or {}
        return ", ".join(str(row[name]) for name in self.sheet.table.info["key"] if row[name] not in ("", FIRST_YEAR))

    def __str__(self) -> str:
        what = "added" if self.old is None else "deleted" if self.new is None else "; ".join(self.differences)
        return f"{self.sheet.kind} {self.key}: {what}"


def changes_since(connection: Connection, edit_id: int) -> list[Change]:
    """Those of this transaction."""
    by_table = {it.table.name: it for it in SHEETS}
    found = [
        Change(by_table[table], fid, _with_place(old), _with_place(new))
        for table, fid, old, new in connection.execute(_SQL["changes"], (edit_id, list(by_table)))
    ]
    return [it for it in found if it.differences]


def _with_place(row: dict[str, Any] | None) -> dict[str, Any] | None:
    if row and row.get("geom") and row["geom"]["type"] == "Point":
        return row | dict(zip(("longitude", "latitude"), row["geom"]["coordinates"], strict=True))
    return row


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return f"{value:,.15g}" if abs(value) >= 10_000 else f"{value:.15g}"
    return "blank" if value in (None, "") else repr(str(value)[:60])


def rows_in_words(changes: Sequence[Change]) -> Iterator[str]:
    yield from map(str, changes[:_SHOWN_ROWS])
    if len(changes) > _SHOWN_ROWS:
        yield f"and {len(changes) - _SHOWN_ROWS:,} more rows."


def tonnes_in_words(before: Rehearsal, after: Rehearsal) -> Iterator[str]:
    old_t, new_t = before.emission_t, after.emission_t
    moved_t = {key: new_t.get(key, 0) - old_t.get(key, 0) for key in old_t | new_t}
    moved = [key for key, tonnes in moved_t.items() if abs(tonnes) > 1e-9 * old_t.get(key, 0)]
    moved.sort(key=lambda key: (-abs(moved_t[key]), key))
    yield "Once it is built, the inventory changes:" if moved else "The inventory's totals do not change (0 t)."
    for key in sorted(moved[:_SHOWN_TOTALS]):
        old, new = (_tonnes(side[key]) if key in side else "no figure" for side in (old_t, new_t))
        yield f"  {' '.join(map(str, key))}: {_tonnes(moved_t[key], '+')}, from {old} to {new}"
    if rest := moved[_SHOWN_TOTALS:]:
        yield f"  and {len(rest):,} smaller changes, together {_tonnes(sum(moved_t[key] for key in rest), '+')}"
    for failure in [it for it in after.failures if it not in before.failures][:5]:
        yield f"Warning: {failure}"


def _tonnes(tonnes: float, sign: str = "") -> str:
    return f"{tonnes:{sign}{',.0f' if abs(tonnes) >= 100 else '.3g'}} t"
