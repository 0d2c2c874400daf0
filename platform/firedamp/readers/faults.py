"""What is wrong with a file, gathered so that the user hears all of it at once."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from firedamp.errors import FiredampError

# Of one cause in one column. The rest are counted, so that a million bad rows hide no other fault.
_SHOWN_OF_A_SORT = 50
# While columns are missing, the faults of rows are mostly their echo.
_SHOWN_OF_AN_UNKNOWN_TABLE = 10
# Each is held in memory, and listed in api.problem.
MOST_SKIPPED_ROWS = 100_000
BAD_ROW = "row_left_out"


@dataclass(frozen=True)
class Fault:
    row: int | None
    column: str | None
    cause: str

    def __str__(self) -> str:
        place = [f"row {self.row}"] if self.row else []
        place += [f"column {self.column}"] if self.column else []
        return f"{', '.join(place)}: {self.cause}" if place else self.cause


@dataclass(frozen=True)
class Remark:
    """What a load that succeeds leaves in api.problem."""

    kind: str
    row: int | None
    message: str


class Unusable(FiredampError, ValueError):
    """A fault of the whole file, after which nothing more can be read. `refusing` adds the file's name."""


class Unclear(ValueError):
    """A cell that cannot be read. The message follows the cell in its fault."""


class FileRefused(FiredampError):
    def __init__(self, file_name: str, faults: list[Fault], n_unlisted: int = 0, advice: Sequence[str] = ()) -> None:
        self.faults = faults
        lines = [f"{file_name} was refused, and nothing of it was stored:"]
        lines += [f"  {file_name}: {fault}" for fault in faults]
        lines += [f"  and {n_unlisted:,} more like these"] if n_unlisted else []
        super().__init__("\n".join([*lines, *(f"  {line}" for line in advice)]))


class UnknownTable(FileRefused):
    """It lacks required columns, which a recipe may know under other headers."""

    def __init__(self, file_name: str, faults: list[Fault], header: Sequence[str], advice: Sequence[str]) -> None:
        self.header = header
        super().__init__(file_name, faults[:_SHOWN_OF_AN_UNKNOWN_TABLE], advice=advice)


@dataclass
class Faults:
    """Rows are numbered as a spreadsheet shows them, the header included."""

    file_name: str
    _by_sort: dict[tuple[str | None, str], list[Fault]] = field(default_factory=dict)
    _n_unlisted: int = 0
    # A fault of a row then refuses nothing. The row waits in `bad_rows` for whoever holds it to drop it.
    skips_rows: bool = False
    bad_rows: dict[int, Fault] = field(default_factory=dict)
    remarks: list[Remark] = field(default_factory=list)
    # For a table that lacks required columns: its header, and what to tell the user.
    unknown_table: tuple[Sequence[str], Sequence[str]] | None = None

    @property
    def is_refused(self) -> bool:
        return bool(self._by_sort)

    @property
    def n_skipped(self) -> int:
        return sum(remark.kind == BAD_ROW for remark in self.remarks)

    def add(self, row: int | None, column: str | None, cause: str, *values: object) -> None:
        """`cause` has a {} for each value. Values are shown as quoted text."""
        is_skipped = self.skips_rows and row is not None
        listed = [] if is_skipped else self._by_sort.setdefault((column, cause), [])
        if len(listed) >= _SHOWN_OF_A_SORT:
            self._n_unlisted += 1
            return
        fault = Fault(row, column, cause.format(*map(_shown, values)) if values else cause)
        if is_skipped and row is not None:
            self.bad_rows.setdefault(int(row), fault)
            if len(self.bad_rows) > MOST_SKIPPED_ROWS:
                cause = f"over {MOST_SKIPPED_ROWS:,} rows are bad, which is too many to skip; see --where"
                raise FileRefused(self.file_name, [Fault(None, None, cause), fault])
        elif fault not in listed:
            listed.append(fault)

    def record_dropped(self, keys: Mapping[int, object]) -> None:
        """The bad rows have been dropped. `keys` has what identifies those that could be read so far."""
        for row, fault in sorted(self.bad_rows.items()):
            key = f" ({keys[row]})" if keys.get(row) else ""
            cause = Fault(None, fault.column, fault.cause)
            self.remarks.append(Remark(BAD_ROW, row, f"Row {row}{key} was left out: {cause}."))
        self.bad_rows.clear()

    def refuse_if_any(self) -> None:
        if not (faults := self.listed()):
            return
        if self.unknown_table:
            raise UnknownTable(self.file_name, faults, *self.unknown_table)
        raise FileRefused(self.file_name, faults, self._n_unlisted)

    @property
    def count(self) -> int:
        return sum(map(len, self._by_sort.values())) + self._n_unlisted

    def listed(self) -> list[Fault]:
        return sorted((fault for listed in self._by_sort.values() for fault in listed), key=lambda f: f.row or 0)


def refusal(file_name: str, cause: str) -> FileRefused:
    return FileRefused(file_name, [Fault(None, None, cause)])


@contextmanager
def refusing(file_name: str) -> Iterator[None]:
    try:
        yield
    except Unusable as error:
        raise refusal(file_name, str(error)) from error


@contextmanager
def damage_named(cause: str = "it cannot be read") -> Iterator[None]:
    """Each library has its own errors for a damaged file, and calamine's panics are not even Exceptions."""
    try:
        yield
    except BaseException as error:
        is_ours = isinstance(error, FiredampError) or not isinstance(error, Exception)
        if is_ours and type(error).__name__ != "PanicException":
            raise
        raise Unusable(f"{cause}: {getattr(error, 'strerror', None) or error.__cause__ or error}") from error


def some_of(names: Sequence[str], most: int) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def _shown(value: object) -> str:
    if not isinstance(value, str):
        return str(value)
    return repr(value if len(value) <= 120 else value[:120] + "…")
