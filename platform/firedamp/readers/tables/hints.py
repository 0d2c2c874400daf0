"""What the user says about a file, to settle what the file itself leaves open."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from firedamp.errors import FiredampError
from firedamp.readers.gases import without_co2e
from firedamp.readers.tables.selection import Condition
from firedamp.readers.tables.times import ORDERS, zone_named
from firedamp.readers.tables.units import split_multiplier

# Parts the headers of a column that is mapped several times, for files that name it differently.
OR = "\0"


@dataclass(frozen=True)
class Hints:
    # Our column, and the file's header for it.
    columns: Mapping[str, str] = field(default_factory=dict)
    # Our column, or "" for every column that the unit suits, and the unit that the file uses.
    units: Mapping[str, str] = field(default_factory=dict)
    # Our column, and its value in every row.
    constants: Mapping[str, str] = field(default_factory=dict)
    encoding: str | None = None
    decimal: str | None = None
    dates: str | None = None
    time_zone: str | None = None
    crs: str | None = None
    sheet: str | None = None
    # A row is kept if it meets them all.
    where: tuple[Condition, ...] = ()
    # Our column, and our value for each of theirs.
    recodes: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    # The month in which fiscal years begin.
    fiscal_start: int | None = None
    # Rows of one key are parts of one amount.
    sum_rows: bool = False

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise FiredampError(f"--decimal takes . or , and not {self.decimal!r}.")
        if self.dates not in (None, *ORDERS):
            raise FiredampError(f"--dates takes {', '.join(ORDERS)}, and not {self.dates!r}.")
        if self.time_zone and not zone_named(self.time_zone):
            raise FiredampError(f"--time-zone takes UTC, +08:00, Europe/Warsaw and the like, not {self.time_zone!r}.")
        for unit in self.units.values():
            if not split_multiplier(without_co2e(unit)):
                raise FiredampError(
                    f"--unit {unit!r} is unknown or ambiguous. Write t, Mt, short_ton, t/h, ft, '10000 t' and so on."
                )
        try:
            "".encode(self.encoding or "utf-8")
        except (LookupError, ValueError) as error:
            raise FiredampError(f"--encoding {self.encoding!r} is unknown. Try cp1252 or utf-16.") from error
        if self.crs:
            import pyproj

            try:
                pyproj.CRS(self.crs)
            except pyproj.exceptions.CRSError as error:
                raise FiredampError(f"--crs {self.crs!r} is unknown. Give its code, as EPSG:NUMBER.") from error


@dataclass
class Reading:
    """One load, as every reader of its files sees it. A file that names others passes it on to them."""

    hints: Hints = field(default_factory=Hints)
    # Where several sheets would do, the one of this name is taken.
    kind: str = ""
    show_progress: Callable[[str], None] = lambda _: None
    # What was assumed or left out, for the user to read.
    notes: list[str] = field(default_factory=list)
    # The column hints that found their column, as ("columns", name) and so on.
    used: set[tuple[str, str]] = field(default_factory=set)
    # The file that is loaded, as against those that it names.
    file_name: str | None = None
    # The warming potential by which CO2 equivalents are divided.
    gwp: float | None = None
    # The file has no identifiers, so they were made from its names or places.
    made_identifiers: bool = False
    # By sheet, the rows that --where kept and those that it left out.
    selected: dict[str, tuple[int, int]] = field(default_factory=dict)

    @property
    def n_unselected(self) -> int:
        return sum(n_left_out for _, n_left_out in self.selected.values())

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def unused_hints(self) -> list[str]:
        """As the user typed them. A misspelt --unit that passed unnoticed would be a wrong number."""
        hints = self.hints
        typed = {
            (name, ours): f"{option} {ours}={theirs.replace(OR, ' or ')}" if ours else f"{option} {theirs}"
            for option, name in (("--map", "columns"), ("--unit", "units"), ("--set", "constants"))
            for ours, theirs in getattr(hints, name).items()
        }
        typed |= {("where", it.header): str(it) for it in hints.where}
        typed |= {("recodes", ours): f"--recode {ours}" for ours in hints.recodes}
        switches = (("gwp", "--gwp", self.gwp), ("sum_rows", "--sum-rows", hints.sum_rows))
        for name, option, given in (*switches, ("fiscal_start", "--fiscal-year-start", hints.fiscal_start)):
            typed |= {(name, ""): option} if given else {}
        return [text for key, text in typed.items() if key not in self.used]


_current: ContextVar[Reading | None] = ContextVar("reading", default=None)


def current_reading() -> Reading:
    return _current.get() or Reading()


@contextmanager
def during(reading: Reading) -> Iterator[None]:
    token = _current.set(reading)
    try:
        yield
    finally:
        _current.reset(token)
