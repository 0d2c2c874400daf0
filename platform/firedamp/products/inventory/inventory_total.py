"""Basin and national totals, by sector and by category, written in one transaction so that they never disagree.

A key is a country, or a basin that lies in none.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import astuple

from firedamp.db.batch import Batch, Output, Row, grouped
from firedamp.db.product import Product, Watch, watch_sectors
from firedamp.db.queries import Queries
from firedamp.db.tables import inventory
from firedamp.inventory import consistency
from firedamp.inventory.coverage import Extent, OnRecord, Series
from firedamp.inventory.sums import METHOD, ORIGIN, REASON, TIER, Total, read_total
from firedamp.inventory.totals import CategoryTotal, Region, SectorTotal, Subtotal
from firedamp.inventory.uncertainty import percents_of, printed_range_t
from firedamp.products.facilities.decisions import LoadedDecisions

_SQL = Queries("inventory/inventory_total")

_NOTES = Output(inventory.inventory_note, "key", only={"product": "inventory_total"})
_CATEGORIES = Output(inventory.inventory_category, "key")
_BASINS = Output(inventory.inventory_basin, "key")
_COUNTRIES = Output(inventory.inventory_national, "key")


def rebuild(batch: Batch) -> None:
    rows: dict[str, list[Row]] = defaultdict(list)
    for key, country_id, region in _regions(batch):
        region_id, by_category = region.region_ids[0], list(region.by_category())
        head = key, region_id, country_id
        rows["category"] += [(*head, *_category_row(it)) for it in by_category]
        rows["country" if region_id == country_id else "basin"] += [
            (*head, *_sector_row(it)) for it in region.by_sector.values()
        ]
        if region_id == key:
            problems = consistency.problems_of(region, by_category, batch.parameters)
            rows["note"] += [("inventory_total", key, *astuple(it)[:4]) for it in dict.fromkeys(problems)]
    for output, name in ((_NOTES, "note"), (_CATEGORIES, "category"), (_BASINS, "basin"), (_COUNTRIES, "country")):
        batch.replace_rows(output, rows[name])


def _regions(batch: Batch) -> Iterator[tuple[str, str | None, Region]]:
    """Yield each basin and country of the batch, after its key and its country."""
    regions = batch.fetch(_SQL["regions"])
    pools = [region_ids[0] for _, _, region_ids in regions]
    subtotals, on_record, amounts = (
        grouped(batch.fetch(_SQL[name], pools=pools)) for name in ("subtotals", "on_record", "amounts")
    )
    parts = {pool: [_subtotal(pool, row) for row in rows] for (pool,), rows in subtotals.items()}
    statistics, censuses = (grouped(batch.fetch(_SQL[name])) for name in ("statistics", "censuses"))
    decisions = LoadedDecisions(batch, sorted({region_id for _, _, region_ids in regions for region_id in region_ids}))
    figures = decisions.figures(batch)
    for key, country_id, region_ids in regions:
        is_country = region_ids[0] == country_id
        own = [ids for its_key, _, ids in regions if its_key == key] if is_country else [region_ids]
        extent = Extent(
            region_ids,
            [_on_record(*row) for ids in own for row in on_record[ids[0],]],
            [Series(sector, ids, dict(zip(*series, strict=True))) for sector, ids, *series in statistics[key,]],
            frozenset(censuses[key,]),
        )
        summed: dict[tuple[int, str, str], float] = defaultdict(float)
        for year, category, quantity, value in (row for ids in own for row in amounts[ids[0],]):
            summed[year, category, quantity] += value
        keys = list({repr(it): it for ids in own for it in decisions.keys(ids)}.values())
        region = Region(
            region_ids, [it for ids in own for it in parts.get(ids[0], ())], extent, dict(summed), keys, figures
        )
        yield key, country_id, region


def _subtotal(pool: str, row: Row) -> Subtotal:
    method, sector, category, in_sector, chosen, year = row[:6]
    return Subtotal(pool, method, sector, category, in_sector, chosen, year, read_total(row[6:]))


def _on_record(
    sector: str, n_facilities: int, years: Row, activities_t: Row, change_years: Row, changes: Row
) -> OnRecord:
    activity_t = dict(zip(years, activities_t, strict=True))
    return OnRecord(sector, n_facilities, activity_t, dict(zip(change_years, changes, strict=True)))


def _figure(total: Total | None) -> Row:
    return (total.emission_t, total.sigma_t, total.recovered_t, total.ceiling_t) if total else (None,) * 4


def _sector_row(it: SectorTotal) -> Row:
    total = it.total
    shares_t = total.reported_t, total.measured_t, total.spliced_t, total.default_t, total.interpolated_t
    return (
        it.sector,
        it.year,
        it.method,
        *_figure(total),
        *shares_t,
        total.n_facilities,
        *astuple(it.coverage),
        it.outside_basins_t,
        *printed_range_t(total),
    )


def _category_row(it: CategoryTotal) -> Row:
    total = it.inventory or Total()
    method, tier, origin = (",".join(total.listed(label)) or None for label in (METHOD, TIER, ORIGIN))
    return (
        *(it.year, it.category.code, *_figure(it.inventory), *_figure(it.best)),
        *((it.recovered_t, total.yearly_sigma_t) if it.inventory else (None, None)),
        *(method, tier, origin, "; ".join(total.listed(REASON)) or None),
        *(it.notation_key, it.explanation, it.partial, it.not_estimated),
        *(printed_range_t(it.inventory) if it.inventory else (None, None)),
        *(astuple(percents) if (percents := percents_of(total)) else (None,) * 3),
    )


PRODUCT = Product(
    "inventory_total",
    "Basin and national totals by method and by category, with their errors and what they leave out.",
    all_keys=_SQL["all_keys"],
    watches=[
        *(
            Watch("input.region", key, "region_id, kind, parent_id, simulated", _SQL["on_tree"])
            for key in ("region_id", "parent_id")
        ),
        *(Watch(f"result.{table}", "pool", lookup=_SQL["on_region"]) for table in ("subtotal", "category_activity")),
        Watch("result.region_coverage", "basin_or_country_id", lookup=_SQL["on_region"]),
        # This watch gives the key directly and not by a lookup, since the remainder's region may since have moved to
        # another key.
        Watch("result.remainder", "coalesce(country_id, basin_id)"),
        Watch(
            "result.remainder_year", "region_id", "facility_id, year, principal, statistic, value", _SQL["on_region"]
        ),
        Watch("result.census", "country_id"),
        *(Watch(f"input.{table}", "region_id", lookup=_SQL["on_region"]) for table in ("notation", "method", "figure")),
        watch_sectors(_SQL["all_keys"]),
    ],
    parameters=consistency.PARAMETERS,
    outputs=[_NOTES, _CATEGORIES, _BASINS, _COUNTRIES],
    rebuild=rebuild,
    batch_size=None,
)
