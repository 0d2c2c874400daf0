"""What is wrong with a file, gathered so that the user hears all of it at once."""

from dataclasses import dataclass, field

from firedamp.errors import FiredampError
from firedamp.readers.tables.hints import Reading, current_reading

# Of one cause in one column. The rest are counted, so that a million bad rows hide no other fault.
_SHOWN_OF_A_SORT = 50


@dataclass(frozen=True)
class Fault:
    row: int | None
    column: str | None
    cause: str

    def __str__(self) -> str:
        place = [f"row {self.row}"] if self.row else []
        place += [f"column {self.column}"] if self.column else []
        return f"{', '.join(place)}: {self.cause}" if place else self.cause


class FileRefused(FiredampError):
    def __init__(self, file_name: str, faults: list[Fault], n_unlisted: int = 0) -> None:
        self.faults = faults
        lines = [f"{file_name} was refused, and nothing of it was stored:"]
        lines += [f"  {file_name}: {fault}" for fault in faults]
        lines += [f"  and {n_unlisted:,} more like these"] if n_unlisted else []
        super().__init__("\n".join(lines))


@dataclass
class Faults:
    """Rows are numbered as a spreadsheet shows them, the header included."""

    file_name: str
    _by_sort: dict[tuple[str | None, str], list[Fault]] = field(default_factory=dict)
    _n_unlisted: int = 0
    reading: Reading = field(default_factory=current_reading)

    def add(self, row: int | None, column: str | None, cause: str, *values: object) -> None:
        """`cause` has a {} for each value. Values are shown as quoted text."""
        listed = self._by_sort.setdefault((column, cause), [])
        if len(listed) < _SHOWN_OF_A_SORT:
            listed.append(Fault(row, column, cause.format(*map(_shown, values)) if values else cause))
        else:
            self._n_unlisted += 1

    def refuse_if_any(self) -> None:
        if faults := self._listed():
            raise FileRefused(self.file_name, faults, self._n_unlisted)

    def forgive(self) -> None:
        """Tell of the faults in a note, for cells that a publisher's file can do without."""
        if faults := self._listed():
            count = len(faults) + self._n_unlisted
            self.reading.note(f"Faulty cells left blank: {count:,}. The first is at {faults[0]}.")

    def _listed(self) -> list[Fault]:
        return sorted((fault for listed in self._by_sort.values() for fault in listed), key=lambda f: f.row or 0)


def refusal(file_name: str, cause: str) -> FileRefused:
    """For a fault of the whole file, after which nothing more can be read."""
    return FileRefused(file_name, [Fault(None, None, cause)])


def _shown(value: object) -> str:
    if not isinstance(value, str):
        return str(value)
    return repr(value if len(value) <= 120 else value[:120] + "…")
