"""Keeps the rows that --where names, and translates the values that --recode names."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

# In --recode, every value that no other rule names.
ANY_OTHER = "*"


@dataclass(frozen=True)
class Condition:
    """A row is kept if its cell under `header` is one of `values`, or if `negated`, none of them."""

    header: str
    values: tuple[str, ...]
    negated: bool = False

    def __str__(self) -> str:
        return " ".join(f"--where {self.header}{'!=' if self.negated else '='}{value}" for value in self.values)

    def holds(self, cell: str) -> bool:
        return (comparable(cell) in self._comparable_values) != self.negated

    @cached_property
    def _comparable_values(self) -> set[str]:
        return set(map(comparable, self.values))


def comparable(cell: str) -> str:
    """Whatever its case, spacing and final full stop, and whether a whole number was saved as 1 or as 1.0."""
    text = " ".join(unicodedata.normalize("NFKC", cell.removesuffix("\ue000")).casefold().split())
    return re.sub(r"^([0-9]+)[.,]00?$", r"\1", text.removesuffix(".") or text)


def _mapped(cells: pd.Series, change: Callable[[str], object]) -> pd.Series:
    return cells.map({cell: change(cell) for cell in cells.unique()})


def meets(cells: pd.Series, condition: Condition) -> pd.Series:
    return _mapped(cells, condition.holds).astype(bool)


def may_be_kept(row: Sequence[str], conditions: Iterable[Condition]) -> bool:
    """For a row whose cells have slipped: unless a wanted value is in none of them, it may be a wanted row."""
    return all(it.negated or any(map(it.holds, row)) for it in conditions)


def recoded(cells: pd.Series, rules: Mapping[str, str]) -> pd.Series:
    known = {comparable(theirs): ours for theirs, ours in rules.items()}

    def translate(cell: str) -> str:
        return known.get(comparable(cell), known.get(ANY_OTHER, cell) if cell else cell)

    return _mapped(cells, translate).astype("str")
