"""Averages a unit's observations by UTC day, then the days by quarter."""

from firedamp.db.batch import Batch, Output
from firedamp.db.product import Product, Watch
from firedamp.db.queries import Queries
from firedamp.db.tables import measurements
from firedamp.inventory.surveys import DAY_SIGMA
from firedamp.products.measurements.method_errors import SCENE_TRANSPORT, TRANSECT_WIND

_SQL = Queries("measurements/unit_emission")

_QUARTERS = Output(measurements.unit_emission, "unit_id")


def rebuild(batch: Batch) -> None:
    batch.replace(_QUARTERS, _SQL["rows"])


PRODUCT = Product(
    "unit_emission",
    "Each unit's mean rate by quarter: the mean of its daily means.",
    all_keys=_SQL["all_keys"],
    watches=[
        Watch("result.estimate", "unit_id"),
        Watch("result.plume_list", "facility_id", lookup=_SQL["on_plume_list"]),
        Watch("result.transect", "transect_id", "position_sigma_kg_h", lookup=_SQL["surveyed"]),
        Watch("result.transect_source", "transect_id", "on_record, source_id, sigma_kg_h", lookup=_SQL["surveyed"]),
        Watch("input.unit", "unit_id", "facility_id"),
        Watch("input.plume_instrument", "instrument", lookup=_SQL["all_keys"]),
    ],
    parameters=[
        DAY_SIGMA,
        SCENE_TRANSPORT,
        TRANSECT_WIND,
    ],
    outputs=[_QUARTERS],
    rebuild=rebuild,
    batch_size=5000,
)
