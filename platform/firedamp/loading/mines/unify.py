"""Joins facilities that turn out to be one mine, as when a crosswalk or the user's own list comes second."""

from itertools import groupby

from psycopg import sql
from psycopg.types.json import Jsonb

from firedamp.db.connection import Connection, scalar
from firedamp.db.copy import name_of, names
from firedamp.db.queries import Queries
from firedamp.db.tables import facilities
from firedamp.loading.identifiers import same_mines
from firedamp.loading.loader import Counts, Load
from firedamp.loading.mines.precedence import BY_YEAR, ORDER, OWN, Mine, offer, offer_years, source_of
from firedamp.loading.mines.register import stored_mines
from firedamp.loading.staging import for_each, own_columns, references_to
from firedamp.readers.faults import some_of
from firedamp.sectors.other import OTHER

_SQL = Queries("loading/mines_unify")

_ROWS_NAMED = 20


def unify(load: Load) -> Counts:
    """Unless the user says that two of their own are one, only a facility that a publisher's file made is absorbed."""
    joined, discarded = [], []
    if scalar(load.connection, "SELECT EXISTS (SELECT FROM input.facility WHERE sources ? 'facility_id')"):
        keyed = [mine for mine in stored_mines(load.connection) if mine["mine"]]
        keyed.sort(
            key=lambda it: (it["mine"], source_of(it, "facility_id") != OWN, not it["msha_id"], it["facility_id"])
        )
        for _, (kept, *others) in groupby(keyed, key=lambda mine: mine["mine"]):
            for other in others:
                if source_of(other, "facility_id") != OWN:
                    discarded += _absorb(load.connection, kept, other)
                    joined.append(f"{other['facility_id']} into {kept['facility_id']}")
    if groups := [stored for stored, _ in same_mines(load.connection) if len(stored) > 1]:
        by_id = {mine["facility_id"]: mine for mine in stored_mines(load.connection)}
        for kept_id, *other_ids in groups:
            for other_id in other_ids:
                _share_type(by_id[kept_id], by_id[other_id])
                discarded += _absorb(load.connection, by_id[kept_id], by_id[other_id])
                joined.append(f"{other_id} into {kept_id}")
    if joined:
        load.note(f"Facilities joined, being one mine: {len(joined):,}, such as {joined[0]}.")
    if discarded:
        load.note(
            "Rows discarded in joining, since the mine has one from as good a source: "
            f"{some_of(discarded, _ROWS_NAMED)}. Their values are in api.edit."
        )
    return Counts(relisted=len(joined))


def _share_type(one: Mine, other: Mine) -> None:
    """A known type beats `other`, whoever gave it, or the joined mine would drop out of the inventory."""
    for untyped, typed in ((one, other), (other, one)):
        if untyped["sector"] == OTHER.name != typed["sector"]:
            untyped["sector"] = None
            offer(untyped, "sector", typed["sector"], source_of(typed, "sector"))


def _absorb(connection: Connection, kept: Mine, other: Mine) -> list[str]:
    """Gives the keys of the rows that it discards."""
    ids = {"kept": kept["facility_id"], "other": other["facility_id"], "sources": list(facilities.SOURCES)}
    if kept["gem_id"] != other["gem_id"]:
        connection.execute(_SQL["sum_parts"], ids)
    discarded = [f"activity {row}" for (row,) in connection.execute(_SQL["drop_worse"], ids)]
    for link in references_to(facilities.facility):
        table, column = link.parent.table, link.parent.name
        parts = {"table": name_of(table.fullname), "column": sql.Identifier(column)}
        if column in (key := table.info.get("key", ())):
            doubled = sql.SQL(_SQL["drop_doubled"]).format(rest=names(it for it in key if it != column), **parts)
            discarded += [f"{table.name} {row}" for (row,) in connection.execute(doubled, ids)]
        connection.execute(sql.SQL(_SQL["move"]).format(**parts), ids)

    for field in ORDER:
        if kept[field] is None or source_of(kept, field) != source_of(other, field):
            offer(kept, field, other[field], source_of(other, field))
    offer_years(kept, (other["sources"] or {}).get(BY_YEAR, {}))
    # Columns that no publisher gives are filled too, since the user may have edited them.
    rest = [it for it in own_columns(facilities.facility) if it not in (*ORDER, "facility_id", "sources")]
    chosen = sql.SQL(", ").join(
        sql.SQL("{} = {}").format(names([it]), sql.Placeholder(it)) for it in (*ORDER, "sources")
    )
    update = sql.SQL(_SQL["absorb"]).format(chosen=chosen, filled=for_each("{0} = coalesce(k.{0}, o.{0})", rest))
    values = {**ids, **kept, "sources": Jsonb(kept["sources"]) if kept["sources"] else None}
    connection.execute(update, values)
    connection.execute("DELETE FROM input.facility WHERE facility_id = %(other)s", ids)
    return discarded
