"""Facilities, what says that two of them are one mine, and their units."""

from dataclasses import replace
from typing import Any

import pandas as pd
from psycopg import sql

from firedamp.db.queries import Queries
from firedamp.db.tables import facilities, loading
from firedamp.loading.identifiers import absorbed_ids, same_mines
from firedamp.loading.loader import Counts, Load, Loader
from firedamp.loading.merge import Merge
from firedamp.loading.mines.countries import add_countries, find_countries, is_country
from firedamp.loading.mines.duplicates import check_counted_once, kept_apart, warn_of_duplicates
from firedamp.loading.mines.precedence import ORDER
from firedamp.loading.mines.register import read_mine_list, register, take_turn
from firedamp.loading.mines.unify import unify
from firedamp.loading.opening import opened, own_rows
from firedamp.loading.staging import for_each
from firedamp.loading.tabular import fields_of, location_of, staged
from firedamp.readers.faults import Unusable
from firedamp.readers.publishers.gem import read_features
from firedamp.readers.publishers.mine_list import without_bad_rows
from firedamp.readers.tables.fields import Field
from firedamp.readers.tables.table import whole
from firedamp.sectors.other import OTHER

_SQL = Queries("loading/mines")


def _store_facilities(load: Load) -> Counts:
    with opened(load, fields_of(facilities.facility), location_of(facilities.facility)) as (layout, tables):
        if layout:
            _, counts = register(load, read_mine_list(load, layout, tables), in_passing=False)
        else:
            take_turn(load.connection)
            merge = staged(load, facilities.facility, tables[0])
            for row, opened_in, closed_in in load.connection.execute(_SQL["closed_before_opened"]):
                load.faults.add(row, "closed", "it closed in {}, before it opened in {}", closed_in, opened_in)
            load.faults.refuse_if_any()
            merge.drop_bad_rows()
            absorbed = absorbed_ids(load.connection)
            n_joined = load.connection.execute(_SQL["drop_absorbed"], (list(absorbed),)).rowcount
            load.connection.execute(_SQL["keep_joined_type"], (OTHER.name, list(absorbed.values())))
            countries = _name_countries_our_way(load)
            # A workbook of inputs repeats the publishers' values, and only a cell that was changed is the user's.
            counts = Counts() if load.sheet else _claim_given_fields(load)
            counts += merge.apply() + Counts(unchanged=n_joined)
            add_countries(load, countries)
    counts += unify(load)
    check_counted_once(load)
    warn_of_duplicates(load)
    return counts


def _name_countries_our_way(load: Load) -> list[dict[str, Any]]:
    """Another's table has its own codes, such as POL. Gives the countries among them that are no regions yet."""
    if "country" not in {*load.options.columns, *load.options.constants} and not load.options.recipe:
        return []
    rows = [(row, name) for row, name in load.connection.execute(_SQL["countries"]) if is_country(name)]
    ids, new = find_countries(load, pd.Series(dict(rows), dtype="str"))
    load.connection.execute(_SQL["rename_countries"], (list(ids), list(ids.values())))
    return new


def _claim_given_fields(load: Load) -> Counts:
    """What the user's file gives is theirs from now on. A blank leaves a publisher's value, even with --replace."""
    given = for_each("CASE WHEN i.{0} IS NOT NULL THEN {1} END", ORDER)
    claimed = load.connection.execute(sql.SQL(_SQL["claim"]).format(given=given)).rowcount
    kept = for_each("{0} = CASE WHEN f.sources ? {1} THEN f.{0} ELSE i.{0} END", ORDER)
    load.connection.execute(sql.SQL(_SQL["keep_published"]).format(kept=kept))
    return Counts(relisted=claimed)


def _store_crosswalk(load: Load) -> Counts:
    columns = list(facilities.crosswalk.info["key"])
    pairs = without_bad_rows(whole(own_rows(load, [Field(name) for name in columns])), load.faults)
    if len(pairs.columns) < 2:
        load.faults.add(None, None, f"it needs two of the columns {', '.join(columns)}; see --map")
    load.faults.refuse_if_any()
    is_pair = pairs.notna().sum(axis=1) > 1
    if not is_pair.all():
        load.note(f"Rows with only one identifier left out: {(~is_pair).sum():,}.")
    take_turn(load.connection)
    return Merge(load, facilities.crosswalk, [pairs[is_pair]]).apply() + unify(load)


def _store_duplicates(load: Load) -> Counts:
    take_turn(load.connection)
    fields = [replace(it, required=False) if it.name == "same" else it for it in fields_of(loading.facility_pair)]
    if "same" not in (pairs := whole(own_rows(load, fields))):
        raise Unusable("it needs the column same, with true or false for each pair")
    if n_undecided := pairs["same"].isna().sum():
        load.note(f"Pairs left undecided: {n_undecided:,}.")
    merge = Merge(load, loading.facility_pair, [pairs.dropna(subset="same")])
    absorbed = absorbed_ids(load.connection)
    for row, column, facility_id in load.connection.execute(_SQL["unknown_in_pairs"], (list(absorbed),)):
        load.faults.add(row, column, "unknown facility {}", facility_id)
    counts = merge.apply()
    groups = [{*stored, *gone} for stored, gone in same_mines(load.connection)]
    for one, other in kept_apart(load):
        if any({one, other} <= group for group in groups):
            cause = "{} and {} are said to be two mines, but other pairs make them one"
            load.faults.add(None, "same", cause, one, other)
        elif absorbed.get(one, one) == absorbed.get(other, other):
            load.note(f"{one} and {other} were joined. To part them, load their files again.")
    return counts + unify(load)


def _store_units(load: Load) -> Counts:
    with opened(load, fields_of(facilities.unit), location_of(facilities.unit)) as (layout, tables):
        if layout is None:
            return staged(load, facilities.unit, tables[0]).apply()
        units, mines = read_features(tables[0])
    facility_ids, added = register(load, mines, in_passing=True)
    rows = units.assign(facility_id=units["mine"].map(facility_ids)).drop(columns="mine")
    merge = Merge(load, facilities.unit, [rows])
    if n_known := load.connection.execute(_SQL["drop_known_units"]).rowcount:
        load.note(f"Vents and wells left out, being on record from another source: {n_known:,}.")
    counts = merge.apply() + Counts(unchanged=n_known, relisted=added.added + added.changed)
    warn_of_duplicates(load)
    return counts


FACILITIES = Loader(_store_facilities)
CROSSWALK = Loader(_store_crosswalk)
UNITS = Loader(_store_units)
DUPLICATES = Loader(_store_duplicates)
