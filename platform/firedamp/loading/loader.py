"""What a kind of file must provide in order to be loaded, and what it is given."""

from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass, field, replace
from pathlib import Path

from firedamp.db.connection import Connection
from firedamp.errors import FiredampError
from firedamp.readers import limits
from firedamp.readers.reading import Reading
from firedamp.readers.tables.formats.sheet import Sheet


@dataclass(frozen=True, kw_only=True)
class Load(Reading):
    """One file on its way in, inside a transaction that any exception rolls back."""

    connection: Connection
    path: Path
    # These three are known once the file is in the ledger.
    file_id: int = 0
    # Earlier loads of this kind from a file of the same name.
    earlier_file_ids: list[int] = field(default_factory=list)
    # By name, earlier loads of this workbook that may have read the same sheet: with --sheet if this is without,
    # and the reverse.
    namesakes: dict[str, list[int]] = field(default_factory=dict)
    # The command's further files, for a kind that loads them `together`.
    others: Sequence[Path] = ()
    # Whoever drops a file there must not make the daemon read its own private files.
    inbox: Path | None = None
    # Rows that stand in for the file, as when one sheet of a workbook of inputs goes to its kind's loader.
    sheet: Sheet | None = None

    def beside(self, written: str) -> Path:
        """A path or pattern that this file refers to. A list made on Windows has backslashes."""
        path, inbox = self.path.parent / written, self.inbox
        if not path.exists():
            path = self.path.parent / written.replace("\\", "/")
        if inbox and not path.resolve().is_relative_to(inbox.resolve()):
            raise FiredampError(f"{written} is outside the inbox, so it was not read")
        return path

    def without_replace(self) -> "Load":
        """For the rows of other tables that this file needs, and only ever adds."""
        return replace(self, options=replace(self.options, replace=False))


@dataclass(frozen=True)
class Counts:
    """Rows of one file. Unless one was added, changed, withdrawn or relisted, the load leaves no trace."""

    added: int = 0
    changed: int = 0
    unchanged: int = 0
    withdrawn: int = 0
    # Rows whose values stay, but that this file starts or stops listing.
    relisted: int = 0
    # Those of the load, once it is over.
    notes: tuple[str, ...] = ()

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(*(mine + theirs for mine, theirs in zip(astuple(self), astuple(other), strict=True)))

    def __str__(self) -> str:
        counted = {word: getattr(self, word) for word in ("added", "changed", "unchanged", "withdrawn")}
        return ", ".join(f"{count:,} {word}" for word, count in counted.items() if count) or "no rows"


@dataclass(frozen=True)
class Loader:
    """How one kind of file is stored. `kinds` lists them."""

    store: Callable[[Load], Counts]
    # The options, beyond those that every kind takes, that mean something for this kind.
    takes: frozenset[str] = field(default_factory=frozenset)
    largest_bytes: int = limits.TABLE_BYTES
    # The files of one command are parts of one thing, and are stored or refused as one.
    together: bool = False
    # A file may rightly hold nothing, as an orbit over clouds does. Any other kind refuses it.
    may_be_empty: bool = False
