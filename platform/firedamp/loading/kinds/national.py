"""What a national inventory needs beyond its facilities."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pandas as pd
from sqlalchemy import Table

from firedamp.db.connection import scalar
from firedamp.db.queries import Queries
from firedamp.db.tables import facilities, inventory
from firedamp.loading.loader import Counts, Load, Loader
from firedamp.loading.merge import Merge
from firedamp.loading.opening import own_rows
from firedamp.loading.tabular import fields_of, table_loader
from firedamp.readers.faults import refusal
from firedamp.sectors.catalog import categories
from firedamp.sectors.wastewater_pathways import BRANCHES, SHARE_TOLERANCE

_SQL = Queries("loading/national")

_Prepare = Callable[[Load, pd.DataFrame], pd.DataFrame]


def _store_pathways(load: Load) -> Counts:
    merge = Merge(load, facilities.pathway, own_rows(load, fields_of(facilities.pathway)))
    first_rows = {(region_id, period): row for region_id, period, row in load.connection.execute(_SQL["first_rows"])}
    counts = merge.apply()
    # Only now is it known which stored shares stay beside the file's.
    for region_id, period, total in load.connection.execute(_SQL["uneven_shares"], (SHARE_TOLERANCE,)):
        if row := first_rows.get((region_id, period)):
            cause = "the shares of {} in {} add to {}, with any that are stored, and not to 1"
            load.faults.add(row, "share", cause, region_id, period, f"{total:.4g}")
    load.faults.refuse_if_any()
    return counts


def _plain(table: Table, prepare: _Prepare | None = None) -> Loader:
    """`prepare` mends each frame before it is staged. A category may have its number of 2006, as in 4.D.1."""
    codes = {it.guidelines_code: it.code for it in categories().values() if it.guidelines_code}

    def store(load: Load) -> Counts:
        fields = [
            replace(it, options=(*it.options, *codes)) if it.name == "category" else it for it in fields_of(table)
        ]
        needed = {it.name for it in fields if it.required}
        if "period" in needed and not load.options.fiscal_start:
            # No month would make a fiscal year fit, so the reader must not ask for one.
            load = replace(load, options=replace(load.options, fiscal_start=7))
            load.used.add(("fiscal_start", ""))
        frames = (it.replace({"category": codes}) for it in own_rows(load, fields))
        # A frame lacks a required column only in a file that is refused for it.
        return Merge(load, table, [prepare(load, it) if prepare and needed <= set(it) else it for it in frames]).apply()

    return Loader(store)


def _filled(rows: pd.DataFrame, name: str, blank: Any) -> pd.DataFrame:
    return rows.assign(**{name: rows[name].fillna(blank) if name in rows else blank})


def _of_whole_years(load: Load, rows: pd.DataFrame) -> pd.DataFrame:
    """Months and fiscal years come as spans of days, which would be added up to quarters."""
    is_span = rows["first_day"].notna() if "first_day" in rows else pd.Series(False, rows.index)
    for row in rows.index[is_span]:
        load.faults.add(
            row, "period", "it must be a calendar year; enter a fiscal year under the year that it is reported as"
        )
    return rows[~is_span].drop(columns=["first_day", "last_day"], errors="ignore")


def _with_defaults(load: Load, rows: pd.DataFrame) -> pd.DataFrame:
    """A blank takes the IPCC's default for its branch."""
    branches = rows["branch"].str.lower().str.replace(r"\W+", "_", regex=True)
    for place, name in enumerate(("wastewater_m3_t", "cod_kg_m3")):
        rows = _filled(rows, name, branches.map({branch: it[place] for branch, it in BRANCHES.items()}).astype(float))
    return _of_whole_years(load, rows)


def _since_baseline(load: Load, rows: pd.DataFrame) -> pd.DataFrame:
    """A reason is for one recalculation, by default the present one, so that it does not explain next year's too."""
    known = scalar(load.connection, "SELECT ARRAY(SELECT edition FROM api.edition)")
    baselines: dict[str, str | None] = dict(load.connection.execute(_SQL["baselines"]).fetchall())
    rows = _filled(rows, "previous", rows["region_id"].map(baselines).astype("string"))
    for row, previous in rows["previous"][~rows["previous"].isin(known)].items():
        if pd.isna(previous):
            load.faults.add(
                row, "region_id", "no edition or submission has this region, so there is nothing to explain"
            )
        else:
            load.faults.add(row, "previous", "there is no edition or submission {}", previous)
    return rows


def _counted_once(loader: Loader) -> Loader:
    """Refuses a file after which an entered figure would count twice."""

    def store(load: Load) -> Counts:
        before = set(load.connection.execute(_SQL["overlaps"]))
        counts = loader.store(load)
        if new := [row[0] for row in load.connection.execute(_SQL["overlaps"]) if row not in before]:
            raise refusal(load.file_name, new[0].removesuffix("."))
        return counts

    return replace(loader, store=store)


STATISTICS = _counted_once(table_loader(facilities.statistic))
ABANDONED = table_loader(inventory.abandoned)
PATHWAYS = Loader(_store_pathways)
NOTATION = _plain(inventory.notation)
METHODS = _plain(inventory.method)
FIGURES = _counted_once(_plain(inventory.figure, _of_whole_years))
INDUSTRIES = _plain(inventory.industry, _with_defaults)
REASONS = _plain(inventory.reason, _since_baseline)
