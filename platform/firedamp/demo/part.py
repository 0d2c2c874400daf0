"""A part of the demonstration. Declare one at the top level of a module in `parts`, and it is loaded."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from firedamp.db.connection import Connection
from firedamp.discovery import declared_in


@dataclass(frozen=True)
class Part:
    title: str
    rank: int
    # This takes a scratch folder for the files that it simulates. Loading twice must change nothing.
    load: Callable[[Connection, Path], None]
    # This gives a few lines on what the build made of the part.
    findings: Callable[[Connection], Sequence[str]] = lambda _: ()


def parts() -> list[Part]:
    return sorted(declared_in("firedamp.demo.parts", Part), key=lambda part: part.rank)
