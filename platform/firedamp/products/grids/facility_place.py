"""Shares each facility's emission among the places where it comes out."""

from firedamp.db.batch import Batch, Output
from firedamp.db.product import Product, Watch
from firedamp.db.queries import Queries
from firedamp.db.tables import grids

_SQL = Queries("grids/facility_place")

_PLACES = Output(grids.facility_place, "facility_id")


def rebuild(batch: Batch) -> None:
    batch.replace(_PLACES, _SQL["rows"])


PRODUCT = Product(
    "facility_place",
    "Where each facility emits: at its units by their measured shares, else at its location, else over its region.",
    all_keys=_SQL["all_keys"],
    watches=[
        Watch("result.facility_profile", "facility_id", "sector, region_ids"),
        Watch("result.remainder", "facility_id"),
        Watch("result.activity_year", "facility_id", "sector"),
        Watch("input.facility", "facility_id", "geom"),
        Watch("input.unit", "facility_id", "unit_id, geom, opened, closed"),
        Watch("result.unit_emission", "unit_id", "period, rate_kg_h", lookup=_SQL["on_unit_emission"]),
        Watch("input.region", "region_id", "geom IS NULL", lookup=_SQL["on_region"]),
    ],
    outputs=[_PLACES],
    rebuild=rebuild,
    batch_size=2500,
)
