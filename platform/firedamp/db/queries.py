"""The queries that Python runs, which live in sql/TOPIC/queries/."""

import re
from functools import cached_property

from firedamp import paths


class Queries:
    """The queries of one file, by name. Each follows a line `-- name: its_name`."""

    def __init__(self, name: str) -> None:
        """`name` is TOPIC/FILE."""
        topic, stem = name.split("/")
        self.path = paths.shipped("sql") / topic / "queries" / f"{stem}.sql"

    def __getitem__(self, name: str) -> str:
        return self._by_name[name]

    @cached_property
    def _by_name(self) -> dict[str, str]:
        _, *parts = re.split(r"^-- name: (\w+)\n", self.path.read_text(encoding="utf-8"), flags=re.MULTILINE)
        # Without the semicolon, so that one can stand inside another statement.
        return {name: text.strip().removesuffix(";") for name, text in zip(parts[::2], parts[1::2], strict=True)}
