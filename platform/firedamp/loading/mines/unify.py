"""Joins facilities that turn out to be one mine, as when a crosswalk or the user's own list comes second."""

from itertools import groupby

from psycopg import sql
from psycopg.types.json import Jsonb

from firedamp.db.connection import Connection, scalar
from firedamp.db.copy import name_of, names
from firedamp.db.queries import Queries
from firedamp.db.tables import all_tables, facilities
from firedamp.loading.loader import Counts, Load
from firedamp.loading.mines.duplicates import same_mines
from firedamp.loading.mines.precedence import BY_YEAR, ORDER, OWN, Mine, offer, offer_years, source_of
from firedamp.loading.mines.register import stored_mines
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
        more = f" and {len(discarded) - _ROWS_NAMED:,} more" if len(discarded) > _ROWS_NAMED else ""
        load.note(
            "Rows discarded in joining, since the mine has one from as good a source: "
            f"{', '.join(discarded[:_ROWS_NAMED])}{more}. Their values are in api.edit."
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
    for table in all_tables().tables.values():
        for link in table.foreign_keys:
            if link.column.table is facilities.facility:
                parts = {"table": name_of(table.fullname), "column": sql.Identifier(link.parent.name)}
                if link.parent.name in (key := table.info.get("key", ())):
                    rest = names(name for name in key if name != link.parent.name)
                    doubled = """DELETE FROM {table} WHERE {column} = %(other)s
                                 AND ({rest}) IN (SELECT {rest} FROM {table} WHERE {column} = %(kept)s)
                                 RETURNING concat_ws(' ', {column}, {rest})"""
                    rows = connection.execute(sql.SQL(doubled).format(rest=rest, **parts), ids)
                    discarded += [f"{table.name} {row}" for (row,) in rows]
                move = "UPDATE {table} SET {column} = %(kept)s WHERE {column} = %(other)s"
                connection.execute(sql.SQL(move).format(**parts), ids)

    for field in ORDER:
        if kept[field] is None or source_of(kept, field) != source_of(other, field):
            offer(kept, field, other[field], source_of(other, field))
    offer_years(kept, (other["sources"] or {}).get(BY_YEAR, {}))
    # Columns that no publisher gives are filled too, since the user may have edited them.
    skipped = {*ORDER, "facility_id", "sources", "fid", "file_id", "file_row", "listed_by"}
    settings = [sql.SQL("{} = {}").format(sql.Identifier(name), sql.Placeholder(name)) for name in (*ORDER, "sources")]
    settings += [
        sql.SQL("{0} = coalesce(k.{0}, o.{0})").format(sql.Identifier(column.name))
        for column in facilities.facility.columns
        if column.name not in skipped
    ]
    update = """UPDATE input.facility k SET {}, listed_by = ARRAY(SELECT DISTINCT unnest(k.listed_by || o.listed_by))
                FROM input.facility o WHERE (k.facility_id, o.facility_id) = (%(kept)s, %(other)s)"""
    values = {**ids, **kept, "sources": Jsonb(kept["sources"]) if kept["sources"] else None}
    connection.execute(sql.SQL(update).format(sql.SQL(", ").join(settings)), values)
    connection.execute("DELETE FROM input.facility WHERE facility_id = %(other)s", ids)
    return discarded
