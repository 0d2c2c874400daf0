"""Facilities that look like one mine by place and name, and what the user decided about them."""

from collections import defaultdict

from firedamp.db.connection import Connection
from firedamp.db.queries import Queries
from firedamp.loading.loader import Load

_SQL = Queries("loading/mines_duplicates")


def same_mines(connection: Connection) -> list[tuple[list[str], list[str]]]:
    """Each group that the user says is one mine: its facilities, the one to keep first, and those already absorbed."""
    groups: dict[str, set[str]] = defaultdict(set)
    for one, other in connection.execute(_SQL["same_pairs"]).fetchall():
        joined = {one, other} | groups[one] | groups[other]
        groups.update(dict.fromkeys(joined, joined))
    if not groups:
        return []
    stored = [facility_id for (facility_id,) in connection.execute(_SQL["best_first"], (list(groups),))]
    return [
        ([it for it in stored if it in group], sorted(set(group) - set(stored)))
        for group in sorted({tuple(sorted(group)) for group in groups.values()})
    ]


def absorbed_ids(connection: Connection) -> dict[str, str]:
    """For each identifier that went in a join, the facility that it now stands for."""
    return {gone: stored[0] for stored, absorbed in same_mines(connection) if stored for gone in absorbed}


def warn_of_duplicates(load: Load) -> None:
    if pairs := load.connection.execute(_SQL["likely"], ([load.file_id, *load.earlier_file_ids],)).fetchall():
        load.faults.reading.note(
            f"Warning: possible duplicates, which count twice: {len(pairs):,}, such as {' and '.join(pairs[0])}. "
            "api.possible_duplicate lists them, and `load duplicates` joins them or keeps them apart."
        )
