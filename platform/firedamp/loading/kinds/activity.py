"""What facilities produce and report."""

from dataclasses import replace

import pandas as pd

from firedamp.db.connection import scalar
from firedamp.db.queries import Queries
from firedamp.db.tables import facilities, inventory
from firedamp.loading.loader import Counts, Load, Loader
from firedamp.loading.merge import Merge
from firedamp.loading.mines.countries import country_ids
from firedamp.loading.mines.duplicates import check_counted_once, warn_of_duplicates
from firedamp.loading.mines.precedence import OWN
from firedamp.loading.mines.register import read_mine_list, register
from firedamp.loading.opening import opened
from firedamp.loading.tabular import fields_of, staged
from firedamp.readers.faults import Unusable
from firedamp.readers.publishers.gem import read_tracker_reports
from firedamp.readers.publishers.ghgrp import THRESHOLD_T, read_ghgrp
from firedamp.readers.publishers.layouts import TRACKER, Layout
from firedamp.readers.publishers.mine_list import MineList
from firedamp.readers.tables.fields import squashed
from firedamp.sectors.coal import UNDERGROUND

_SQL = Queries("loading/activity")


def _store_activity(load: Load) -> Counts:
    fields = fields_of(facilities.activity)
    with opened(load, fields) as (layout, tables):
        if layout:
            listed = read_mine_list(load, layout, tables)
            if layout is not TRACKER and _is_extract(load, layout):
                load.note(
                    "Rows are left out, so it is not taken to list every mine: one that is not in it has no figure, "
                    "and not a figure of zero."
                )
                listed = replace(listed, production=listed.production.assign(source="extract"))
            counts = _store_production(load, listed)
            warn_of_duplicates(load)
        else:
            merge = Merge(load, facilities.activity, (it.assign(source=OWN) for it in tables[0].read(fields)))
            load.connection.execute(_SQL["forget_basis"])
            counts = merge.apply()
    check_counted_once(load)
    doubled = load.connection.execute("SELECT DISTINCT facility_id FROM result.outside_census ORDER BY 1").fetchall()
    if doubled:
        load.note(
            f"Warning: the production of {len(doubled):,} facilities, such as {doubled[0][0]}, is probably counted "
            "twice, since EIA or MSHA lists every mine of that year. See production_outside_census in api.problem."
        )
    return counts


def _is_extract(load: Load, layout: Layout) -> bool:
    """Whether rows were left out of a list that is otherwise complete. Choosing whole years leaves it complete."""
    faults = load.faults
    years = {squashed(header) for name in ("period", "year") for header in layout.names.get(name, ())}
    if not load.is_partial or (not faults.n_skipped and {squashed(it.header) for it in load.options.where} <= years):
        return False
    if load.options.replace and (load.earlier_file_ids or load.namesakes):
        raise Unusable(
            "with --replace, the mines that it leaves out would be taken for idle or small ones; load it without",
        )
    return True


def _store_production(load: Load, listed: MineList) -> Counts:
    producing = listed.mines[listed.mines["mine"].isin(listed.production["mine"])]
    facility_ids, added = register(load, MineList(listed.source, producing, pairs=listed.pairs), in_passing=True)
    # Tracker entries that a crosswalk ties to one mine are parts of it.
    rows = listed.production.reset_index(names="row").assign(facility_id=lambda it: it["mine"].map(facility_ids))
    parts = rows.groupby(["facility_id", "period", "unit"], as_index=False)
    figures = parts.agg(value=("value", "sum"), source=("source", "max"), row=("row", "min")).set_index("row")
    figures = figures.assign(quantity="coal_production", coal_basis=_coal_basis(load, listed))
    merge = Merge(load, facilities.activity, [figures])
    values = {"sources": list(facilities.SOURCES), "earlier": load.earlier_file_ids}
    n_dropped = load.connection.execute(_SQL["drop_outranked"], values).rowcount
    if n_outranked := n_dropped + load.connection.execute(_SQL["keep_better"], values).rowcount:
        load.note(f"Figures that stay as a better source gave them: {n_outranked:,}.")
    load.connection.execute(_SQL["forget_basis"])
    return merge.apply() + Counts(unchanged=n_dropped, relisted=added.added + added.changed)


def _coal_basis(load: Load, listed: MineList) -> str | None:
    if (given := load.options.constants.get("coal_basis", "").lower()) not in ("", *facilities.COAL_BASES):
        raise Unusable(f"--set coal_basis takes {' or '.join(facilities.COAL_BASES)}")
    load.used.add(("constants", "coal_basis"))
    return given or listed.coal_basis


def _store_reports(load: Load) -> Counts:
    with opened(load, fields_of(facilities.reported)) as (layout, tables):
        if layout is None:
            return _store_own_reports(load, staged(load, facilities.reported, tables[0]))
        if layout is TRACKER:
            return _store_tracker_reports(load, *read_tracker_reports(tables))
        reports = [read_ghgrp(table, load.options.year, load.options.gwp) for table in tables]
    is_extract = _is_extract(load, layout)
    counts = Merge(load, facilities.ghgrp_report, reports).apply()
    if is_extract:
        load.note("Rows are left out, so it sets no reporting threshold.")
        _warn_of_thresholds(load)
        return counts
    counts += _set_threshold(load, pd.concat(reports))
    if n_unlinked := scalar(load.connection, _SQL["unlinked"]):
        load.note(
            f"Reports that match no mine yet: {n_unlinked:,}. "
            "They count for the country, and for a mine once a crosswalk links them."
        )
    return counts


def _store_own_reports(load: Load, merge: Merge) -> Counts:
    counts = merge.apply()
    check_counted_once(load)
    if load.is_partial:
        _warn_of_thresholds(load)
    return counts


def _store_tracker_reports(load: Load, mines: MineList, reports: pd.DataFrame) -> Counts:
    facility_ids, added = register(load, mines, in_passing=True)
    rows = reports.assign(facility_id=reports["mine"].map(facility_ids), component="total").drop(columns="mine")
    merge = Merge(load, facilities.reported, [rows])
    if n_known := load.connection.execute(_SQL["drop_reported"], (load.earlier_file_ids,)).rowcount:
        load.note(f"Figures left out, since the mine has a report of its own for that year: {n_known:,}.")
    counts = _store_own_reports(load, merge) + Counts(unchanged=n_known, relisted=added.added + added.changed)
    warn_of_duplicates(load)
    return counts


def _warn_of_thresholds(load: Load) -> None:
    if year := scalar(load.connection, _SQL["year_with_threshold"], [load.file_id, *load.earlier_file_ids]):
        load.remark(
            "partial_reports",
            f"Warning: rows were left out, but {year} has a reporting_threshold. In its region, a facility without a "
            "report is taken to be under it, so load the rest or remove the threshold.",
        )


def _set_threshold(load: Load, reports: pd.DataFrame) -> Counts:
    """The workbook lists every mine over the threshold, so any other mine of its year is under it."""
    if (years := reports["year"].drop_duplicates()).empty:
        return Counts()
    country = "United States"
    region_id = scalar(load.connection, "SELECT country_id FROM result.ghgrp_country")
    region_id = region_id or country_ids(load, pd.Series(country, years.index))[country]
    rows = pd.DataFrame({"from_year": years, "to_year": years}).assign(
        region_id=region_id, factor="reporting_threshold", sector=UNDERGROUND.name, value=THRESHOLD_T, unit="t"
    )
    values = region_id, UNDERGROUND.name, load.earlier_file_ids
    taken = load.connection.execute(_SQL["own_thresholds"], values).fetchall()
    if (rows := rows[[not any(first <= year <= last for first, last in taken) for year in years]]).empty:
        return Counts()
    counts = Merge(load, inventory.factor, [rows]).apply()
    load.note(f"Underground mines without a report are taken to be under {THRESHOLD_T:g} t in that year.")
    return Counts(relisted=counts.added + counts.changed + counts.withdrawn)


ACTIVITY = Loader(_store_activity, frozenset({"year"}))
REPORTED = Loader(_store_reports, frozenset({"year"}))
