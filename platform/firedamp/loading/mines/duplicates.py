"""Facilities that look like one mine by place and name."""

from collections import defaultdict
from itertools import combinations

from firedamp.db.queries import Queries
from firedamp.loading.loader import Load

_SQL = Queries("loading/mines_duplicates")


def kept_apart(load: Load) -> list[tuple[str, str]]:
    return load.connection.execute(_SQL["kept_apart"]).fetchall()


def warn_of_duplicates(load: Load) -> None:
    if pairs := load.connection.execute(_SQL["likely"], ([load.file_id, *load.earlier_file_ids],)).fetchall():
        load.note(
            f"Warning: possible duplicates, which count twice: {len(pairs):,}, such as {' and '.join(pairs[0])}. "
            "api.possible_duplicate lists them, and `load duplicates` joins them or keeps them apart."
        )


def check_counted_once(load: Load) -> None:
    """After a file is stored: it must not make one mine count under two facilities."""
    execute = load.connection.execute
    pairs = {
        pair: f"are both mine {mine}"
        for mine, facility_ids in execute(_SQL["sharing_an_identifier"]).fetchall()
        for pair in combinations(facility_ids, 2)
    }
    for one, other, distance_m in execute(_SQL["own_namesakes"]).fetchall():
        pairs[one, other] = f"have one name and are {distance_m:.0f} m apart"
    if not pairs:
        return
    are_two = set(map(frozenset, kept_apart(load)))
    is_new: dict[str, dict[int, bool]] = defaultdict(dict)
    values = {"file_id": load.file_id, "facility_ids": list({it for pair in pairs for it in pair})}
    for facility_id, year, is_from_this_load in execute(_SQL["years_with_figures"], values).fetchall():
        is_new[facility_id][year] = is_from_this_load
    for (one, other), why in pairs.items():
        years = [it for it in is_new[one] if it in is_new[other] and (is_new[one][it] or is_new[other][it])]
        if years and frozenset((one, other)) not in are_two:
            remedy = "say whether they are the same: load a table of facility_id, other_id and same as duplicates"
            cause = f"{one!r} and {other!r} {why}, and both would count in {min(years)}; correct one, or {remedy}"
            load.faults.add(None, None, cause)
