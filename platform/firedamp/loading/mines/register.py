"""Finds each listed mine among the facilities, or adds it."""

import json
from collections.abc import Iterable

import pandas as pd
from psycopg.rows import dict_row

from firedamp.db.connection import Connection
from firedamp.db.queries import Queries
from firedamp.db.tables import facilities
from firedamp.loading.identifiers import absorbed_ids
from firedamp.loading.loader import Counts, Load
from firedamp.loading.merge import Merge
from firedamp.loading.mines.countries import country_ids
from firedamp.loading.mines.precedence import BY_YEAR, ORDER, OWN, PLACEHOLDER, Mine, offer, offer_listing, source_of
from firedamp.readers.faults import some_of
from firedamp.readers.publishers.gem import read_tracker
from firedamp.readers.publishers.layouts import TRACKER, Layout
from firedamp.readers.publishers.mine_list import MineList
from firedamp.readers.publishers.us_mines import READERS
from firedamp.readers.tables.table import Table
from firedamp.sectors.catalog import sectors
from firedamp.sectors.other import OTHER

_SQL = Queries("loading/mines_register")

_MINES_NAMED = 20


def read_mine_list(load: Load, layout: Layout, tables: list[Table]) -> MineList:
    return read_tracker(tables, load.options.year) if layout is TRACKER else READERS[layout](tables)


def take_turn(connection: Connection) -> None:
    """Loads of several kinds add and join mines. Side by side, each could add the same one."""
    connection.execute("SELECT pg_advisory_xact_lock(hashtext('firedamp mines'))")


def stored_mines(connection: Connection) -> list[Mine]:
    return connection.cursor(row_factory=dict_row).execute(_SQL["stored"]).fetchall()


def register(load: Load, listed: MineList, *, in_passing: bool) -> tuple[dict[str, str], Counts]:
    """Store what the list says of its mines, and give each one's facility_id.

    A file that names mines `in_passing` lists only those that it adds or changes, and withdraws none.
    """
    take_turn(load.connection)
    stored = stored_mines(load.connection)
    by_id = {mine["facility_id"]: mine for mine in stored}
    by_key = {mine["gem_id"]: mine for mine in stored} | {mine["mine"]: mine for mine in stored}
    msha_of: dict[str, str] = dict(
        load.connection.execute("SELECT other_id, msha_id FROM result.msha_of WHERE scheme = 'gem'").fetchall()
    )
    # By the identifier that a listing gets: the mines that it made before, and those that the user joined it to.
    made = {facility_id: mine for facility_id, mine in by_id.items() if source_of(mine, "facility_id") != OWN}
    made |= {gone: by_id[kept] for gone, kept in absorbed_ids(load.connection).items()}
    countries = country_ids(load, listed.mines["country"])
    listings = listed.mines.assign(country=listed.mines["country"].map(countries)).astype(object)
    listings = listings.where(listings.notna(), None)

    facility_ids: dict[str, str] = {}
    rows: dict[str, tuple[int, Mine]] = {}
    seen: dict[str, Mine] = {}
    for row, listing in zip(listings.index, listings.to_dict("records"), strict=True):
        msha_id = listing.get("msha_id") or msha_of.get(listing.get("gem_id"))
        found = _find(msha_id, listing.get("gem_id"), by_key, by_id)
        key = msha_id or listing["mine"]
        mine = found = found or made.get(f"{listed.source}-{key}" if key in by_id and key not in made else key)
        if mine is None:
            mine = _new_mine(key, listed.source, by_id)
        by_key[key] = mine
        facility_ids[listing["mine"]] = mine["facility_id"]
        if mine["facility_id"] not in seen:
            seen[mine["facility_id"]], before = mine, dict(mine)
            offer_listing(mine, listing, listed.source)
            if found is None or mine != before or not in_passing:
                rows[mine["facility_id"]] = row, mine
    _note_changes_of_type(load, seen.values())
    if len(listed.pairs):
        Merge(load.without_replace(), facilities.crosswalk, [listed.pairs]).apply()
    counts = Merge(load.without_replace() if in_passing else load, facilities.facility, [_frame(rows.values())]).apply()
    if in_passing and rows:
        load.note(f"Mines added as facilities: {counts.added:,}. Updated: {counts.changed:,}.")
    return facility_ids, counts


def _note_changes_of_type(load: Load, mines: Iterable[Mine]) -> None:
    changed = [
        f"{mine['facility_id']} ({mine['name']})"
        for mine in mines
        if len({given["value"] for given in (mine["sources"] or {}).get(BY_YEAR, {}).values()}) > 1
    ]
    if changed:
        load.note(
            "These mines' type differs between years, and each year counts as it was listed: "
            f"{some_of(changed, _MINES_NAMED)}. See mine_changed_type in api.problem."
        )


def _find(msha_id: str | None, gem_id: str | None, by_key: dict[str, Mine], by_id: dict[str, Mine]) -> Mine | None:
    if msha_id and msha_id in by_key:
        return by_key[msha_id]
    # Users also take the MSHA ID for their own facility_id. An M0001 of theirs may well be another mine.
    named = [by_id.get(msha_id), by_id.get(msha_id.lstrip("0"))] if msha_id else []
    for mine in (by_key.get(gem_id) if gem_id else None, *named):
        is_another = mine and ((msha_id and mine["msha_id"]) or not _may_be_a_mine(mine["sector"]))
        if mine and not is_another and mine["gem_id"] in (None, gem_id or mine["gem_id"]):
            return mine
    return None


def _may_be_a_mine(sector: str) -> bool:
    return sectors()[sector].is_mine or sector == OTHER.name


def _new_mine(key: str, source: str, by_id: dict[str, Mine]) -> Mine:
    facility_id = f"{source}-{key}" if key in by_id else key
    mine: Mine = dict.fromkeys(ORDER)
    mine |= {"facility_id": facility_id, "sources": {"facility_id": {"source": source, "value": facility_id}}}
    offer(mine, "name", key, PLACEHOLDER)
    offer(mine, "sector", OTHER.name, PLACEHOLDER)
    return mine


def _frame(rows: Iterable[tuple[int, Mine]]) -> pd.DataFrame:
    records = [{**mine, "row": row, "sources": json.dumps(mine["sources"])} for row, mine in rows]
    frame = pd.DataFrame(records, columns=["row", "facility_id", *ORDER, "sources"]).set_index("row")
    return frame.replace({"sources": {"null": None}})
