"""The user's word on pairs of facilities: one mine, or two."""

from dataclasses import replace

from firedamp.db.queries import Queries
from firedamp.db.tables import loading
from firedamp.loading.identifiers import absorbed_ids, same_mines
from firedamp.loading.loader import Counts, Load, Loader
from firedamp.loading.merge import Merge
from firedamp.loading.mines.register import take_turn
from firedamp.loading.mines.unify import unify
from firedamp.loading.tabular import fields_of, own_rows
from firedamp.readers.faults import Unusable
from firedamp.readers.tables.table import whole

_SQL = Queries("loading/mines_duplicates")


def _store(load: Load) -> Counts:
    take_turn(load.connection)
    fields = [replace(it, required=False) if it.name == "same" else it for it in fields_of(loading.facility_pair)]
    if "same" not in (pairs := whole(own_rows(load, fields))):
        raise Unusable("it needs the column same, with true or false for each pair")
    if n_undecided := pairs["same"].isna().sum():
        load.note(f"Pairs left undecided: {n_undecided:,}.")
    merge = Merge(load, loading.facility_pair, [pairs.dropna(subset="same")])
    absorbed = absorbed_ids(load.connection)
    for row, column, facility_id in load.connection.execute(_SQL["unknown"], (list(absorbed),)):
        load.faults.add(row, column, "unknown facility {}", facility_id)
    counts = merge.apply()
    groups = [{*stored, *gone} for stored, gone in same_mines(load.connection)]
    for one, other in load.connection.execute(_SQL["kept_apart"]):
        if any({one, other} <= group for group in groups):
            load.faults.add(
                None, "same", "{} and {} are said to be two mines, but other pairs make them one", one, other
            )
        elif absorbed.get(one, one) == absorbed.get(other, other):
            load.note(f"{one} and {other} were joined. To part them, load their files again.")
    return counts + unify(load)


DUPLICATES = Loader("duplicates", _store, 65)
