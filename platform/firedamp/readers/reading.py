"""What every step of a reader is given: the options of the load, and where to tell what it finds."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from firedamp.readers.faults import Faults, Remark
from firedamp.readers.options import OPTIONS, OR, LoadOptions


@dataclass(frozen=True)
class Reading:
    """Of one file. Nothing changes its options, and the steps only add to its lists."""

    faults: Faults
    options: LoadOptions = field(default_factory=LoadOptions)
    # Where several sheets would do, the one of this name is taken.
    kind: str = ""
    show_progress: Callable[[str], None] = lambda _: None
    # What was assumed or left out, for the user to read.
    notes: list[str] = field(default_factory=list)
    # The options that found something to act on, as ("columns", name), ("gwp", "") and so on.
    used: set[tuple[str, str]] = field(default_factory=set)
    # The columns of identifiers that the file lacks, and that were made from its names or places.
    made_identifiers: set[str] = field(default_factory=set)
    # Its foreign words and what is near them, if the guess of its code page is in doubt.
    guessed_text: list[str] = field(default_factory=list)
    # By sheet, the rows that --where kept and those that it left out.
    selected: dict[str, tuple[int, int]] = field(default_factory=dict)

    @property
    def file_name(self) -> str:
        return self.faults.file_name

    @property
    def n_unselected(self) -> int:
        return sum(n_left_out for _, n_left_out in self.selected.values())

    @property
    def is_partial(self) -> bool:
        """Whether rows of the file are left out."""
        return bool(self.n_unselected or self.faults.n_skipped)

    def of(self, file_name: str) -> "Reading":
        """For a file that this one names. It has the same options and notes, but --where is not for it."""
        return replace(self, faults=Faults(file_name), options=replace(self.options, where=()))

    def unheard(self) -> "Reading":
        """For looking ahead with the same options. Nothing that is added to it is reported."""
        return Reading(Faults(self.file_name), self.options)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def remark(self, kind: str, message: str) -> None:
        """A note on the whole file that also stays in api.problem."""
        if message not in self.notes:
            self.note(message)
            self.faults.remarks.append(Remark(kind, None, message))

    def unused_options(self) -> list[str]:
        """As the user typed them. A misspelt --unit that passed unnoticed would be a wrong number."""
        given = self.options.given()
        typed = {
            (name, ours): f"{OPTIONS[name].flag} {ours}{'=' * bool(ours)}{theirs.replace(OR, ' or ')}"
            for name in ("columns", "units", "constants")
            for ours, theirs in given.get(name, {}).items()
        }
        typed |= {("where", it.header): str(it) for it in self.options.where}
        typed |= {("recodes", ours): f"--recode {ours}" for ours in self.options.recodes}
        typed |= {(name, ""): OPTIONS[name].flag for name in ("gwp", "sum_rows", "fiscal_start") if name in given}
        return [text for key, text in typed.items() if key not in self.used]
