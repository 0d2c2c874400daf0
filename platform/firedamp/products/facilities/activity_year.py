"""A facility's activity for each year and quarter, with the short gaps between its years filled."""

from collections import defaultdict

from firedamp.db.batch import Batch, Output
from firedamp.db.product import Product, Watch
from firedamp.db.queries import Queries
from firedamp.db.tables import facilities
from firedamp.inventory.place import LONGEST_GAP
from firedamp.products.facilities import series
from firedamp.products.facilities.decisions import LoadedDecisions
from firedamp.products.facilities.factors import LoadedFactors
from firedamp.sectors.catalog import sectors

_SQL = Queries("facilities/activity_year")

_YEARS = Output(facilities.activity_year, "facility_id")
_PRINCIPAL = {name for it in sectors().values() for name in (it.activity, *it.equivalents)}


def rebuild(batch: Batch) -> None:
    loaded, members = defaultdict(list), batch.fetch(_SQL["facilities"])
    for facility_id, *row in batch.fetch(_SQL["rows"]):
        loaded[facility_id].append(tuple(row))
    factors = LoadedFactors(batch, (member[-1] for member in members))
    decisions = LoadedDecisions(batch, sorted({region_id for member in members for region_id in member[-1]}))
    censuses = defaultdict(set)
    for country_id, quantity, year in batch.fetch(_SQL["censuses"]):
        censuses[country_id, quantity].add(year)
    types: dict[str, dict[int, str]] = defaultdict(dict)
    for facility_id, year, sector in batch.fetch(_SQL["types"]):
        types[facility_id][year] = sector

    rows = []
    for facility_id, own_sector, country_id, opened, closed, region_ids in members:
        life, gap = range(opened or 0, (closed or 9999) + 1), batch.parameters[LONGEST_GAP.name]
        own = sectors()[own_sector]
        given_t = series.in_tonnes(loaded[facility_id], own, region_ids, factors, batch.parameters)
        for quantity in {*given_t, *own.quantities[:1]}:
            idle = censuses[country_id, quantity] | decisions.idle_years(region_ids, own, given_t[quantity])
            for year, *figures in series.by_year(given_t[quantity], idle, life, gap, fills=quantity in _PRINCIPAL):
                # A year that was interpolated belongs to the sector in which the mine was last listed before it.
                typed = [known for known in types[facility_id] if known == year or (figures[2] and known < year)]
                sector = types[facility_id][max(typed)] if typed else own_sector
                rows.append((facility_id, quantity, year, *figures, sector, quantity == sectors()[sector].activity))
    batch.replace_rows(_YEARS, rows)


PRODUCT = Product(
    "activity_year",
    "Production and other activity by year and quarter. Short gaps are interpolated, and nothing is extrapolated.",
    all_keys=_SQL["all_keys"],
    watches=[
        Watch("input.activity", "facility_id"),
        Watch("input.facility", "facility_id", "sector, opened, closed, sources -> 'sector_by_year'"),
        Watch("result.facility_profile", "facility_id", "country_id, region_ids"),
        Watch("input.factor", "CASE WHEN factor = 'washing_loss' THEN region_id END", lookup=_SQL["on_factor"]),
        *(Watch(f"input.{table}", "region_id", lookup=_SQL["on_factor"]) for table in ("notation", "method")),
        Watch("result.census", "country_id", lookup=_SQL["on_census"]),
    ],
    parameters=series.PARAMETERS,
    outputs=[_YEARS],
    rebuild=rebuild,
    batch_size=2500,
)
