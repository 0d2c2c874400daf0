"""The views and functions in sql/, and what each of them refers to."""

import re
from fnmatch import fnmatchcase
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

from firedamp import paths

_LITERAL_OR_COMMENT = re.compile(r"('[^']*')|--[^\n]*")
_STATEMENT = re.compile(r"^(?=CREATE OR REPLACE|CALL |COMMENT ON|DO \$\$)", re.MULTILINE)
_DEFINED = re.compile(r"(CREATE OR REPLACE (?:VIEW|FUNCTION|PROCEDURE) |CALL engine\.unite\(')([\w.]+)")
# A name that ends in _* stands for all that begin so, as in engine.unite.
_NAME = re.compile(r"\b(?:api|result|engine|ledger)\.\w+(?:(?<=_)\*)?")


def without_comments(text: str) -> str:
    return _LITERAL_OR_COMMENT.sub(lambda found: found[1] or "", text)


@cache
def _definitions() -> dict[str, tuple[Path, str]]:
    """The file and the statement that define each view or function, by its name."""
    return {
        defined[2]: (file, statement)
        for file in _files()
        for statement in _STATEMENT.split(without_comments(file.read_text(encoding="utf-8")))
        if (defined := _DEFINED.match(statement))
    }


def _files() -> list[Path]:
    return sorted(paths.shipped("sql").glob("*/*.sql"))


def _named_in(text: str) -> set[str]:
    found, defined = set(_NAME.findall(text)), _definitions().keys()
    patterns = [name for name in found if name.endswith("*")]
    return (found & defined) | {name for pattern in patterns for name in defined if fnmatchcase(name, pattern)}


def _without_prose(file: Path) -> str:
    """A file's SQL without its prose, since a column's description may name a view that it does not need."""
    text = file.read_text(encoding="utf-8")
    return _LITERAL_OR_COMMENT.sub(lambda found: "" if " " in found[0] else found[1] or "", text)


def files_in_order() -> list[Path]:
    """The files in the order to run them: each after those that define what it names.

    The grants come last, since they cover everything.
    """
    needs = {file: {_definitions()[name][0] for name in _named_in(_without_prose(file))} for file in _files()}
    order = TopologicalSorter({file: sorted(needed - {file}) for file, needed in needs.items()}).static_order()
    return sorted(order, key=lambda file: file.name == "grants.sql")


def statements_behind(query: str) -> list[str]:
    """The definitions of the views and functions that a query uses, however indirectly."""
    reached: set[str] = set()
    pending = _named_in(query)
    while pending:
        reached |= pending
        pending = {name for known in pending for name in _named_in(_definitions()[known][1])} - reached
    return [_definitions()[name][1] for name in sorted(reached)]
