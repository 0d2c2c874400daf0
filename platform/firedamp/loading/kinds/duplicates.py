"""The user's word on pairs of facilities: one mine, or two."""

from firedamp.db.queries import Queries
from firedamp.db.tables import loading
from firedamp.loading.loader import Counts, Load, Loader
from firedamp.loading.mines.duplicates import absorbed_ids, same_mines
from firedamp.loading.mines.register import take_turn
from firedamp.loading.mines.unify import unify
from firedamp.loading.tabular import fields_of, opened, staged
from firedamp.readers.limits import TABLE_BYTES

_SQL = Queries("loading/mines_duplicates")


def _store(load: Load) -> Counts:
    take_turn(load.connection)
    with opened(load, fields_of(loading.facility_pair)) as (_, tables):
        merge = staged(load, loading.facility_pair, tables[0])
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
            load.faults.reading.note(f"{one} and {other} were joined. To part them, load their files again.")
    return counts + unify(load)


DUPLICATES = Loader("duplicates", _store, 65, largest_bytes=TABLE_BYTES)
