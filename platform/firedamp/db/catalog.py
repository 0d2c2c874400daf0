"""Finds every product, orders them by their tables, and declares them to the database."""

import importlib
from collections import defaultdict
from dataclasses import astuple
from functools import cache
from graphlib import TopologicalSorter

from psycopg.types.json import Jsonb

from firedamp import paths
from firedamp.db.connection import Connection
from firedamp.db.fingerprint import fingerprint
from firedamp.db.product import Product
from firedamp.db.queries import Queries
from firedamp.sectors.catalog import categories, methods, sector_of, sectors

_SQL = Queries("engine/catalog")


@cache
def products() -> dict[str, Product]:
    """All products by name. Each comes after those that it reads from."""
    declared = [
        importlib.import_module(f"firedamp.products.{file.parent.name}.{file.stem}").PRODUCT
        for file in sorted(paths.PACKAGE.glob("products/*/*.py"))
        # A topic's other modules are left until a product has work, since some take a second to import.
        if b"\nPRODUCT = " in file.read_bytes()
    ]
    found = {product.name: product for product in declared}
    order = TopologicalSorter({name: [*_writers(product, found), *product.after] for name, product in found.items()})
    return {name: found[name] for name in order.static_order()}


def upstream_of(product: Product) -> list[str]:
    return _writers(product, products())


def _writers(reader: Product, among: dict[str, Product]) -> list[str]:
    return [
        name
        for name, writer in among.items()
        if writer is not reader
        and any(
            table.fullname == watch.table and watch.written_by in (None, name)
            for table in writer.tables
            for watch in reader.watches
        )
    ]


def declare_sectors(connection: Connection) -> None:
    declared = [
        {
            "name": sector.name,
            "title": sector.title,
            "category": sector.category and sector.category.code,
            "methods": methods([sector]),
            "named_factors": sector.named_factors,
            "activity": sector.activity,
            "quantities": sector.quantities,
            "is_mine": sector.is_mine,
            "components": [component.name for component in sector.components],
            "fitted_components": [component.name for component in sector.components if component.is_fitted],
            "unit_components": {kind: it.name for it in sector.components for kind in it.unit_kinds},
        }
        for sector in sectors().values()
    ]
    connection.execute(_SQL["drop_changed_sectors"], (Jsonb(declared),))
    connection.execute(_SQL["add_sectors"], (Jsonb(declared),))
    described = [
        {
            "code": it.code,
            "title": it.title,
            "within": it.codes,
            "guidelines_code": it.guidelines_code or it.code,
            "activity": it.activity,
            "activity_code": it.activity_code,
            "sector": sector_of(it).name,
        }
        for it in categories().values()
    ]
    connection.execute(_SQL["drop_changed_categories"], (Jsonb(described),))
    connection.execute(_SQL["add_categories"], (Jsonb(described),))


def declare_products(connection: Connection) -> None:
    """Store each product's parameters and watches, and queue all of it if its fingerprint has changed."""
    governed = defaultdict(list)
    for name, product in sorted(products().items()):
        for parameter in dict.fromkeys(product.parameters):
            governed[parameter].append(name)
    for parameter, names in governed.items():
        connection.execute(_SQL["define_parameter"], (*astuple(parameter), names))
    connection.execute(_SQL["forget_others"], {"names": list(products())})
    for name, product in products().items():
        connection.execute(_SQL["define_product"], (name, fingerprint(product.module), product.all_keys))
        for watch in product.watches:
            connection.execute(_SQL["watch"], (name, watch.table, watch.key, watch.columns, watch.lookup))
