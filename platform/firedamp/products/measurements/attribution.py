"""Gives each plume to the nearest unit within reach."""

from firedamp.db.batch import Batch, Output
from firedamp.db.product import Product, Watch
from firedamp.db.queries import Queries
from firedamp.db.tables import measurements
from firedamp.parameters import Parameter

_SQL = Queries("measurements/attribution")

_ATTRIBUTIONS = Output(measurements.attribution, "plume_id")

RADIUS = Parameter(
    "attribution_radius_m", 150, "m", "A plume belongs to the nearest unit within this distance.", maximum=50000
)


def rebuild(batch: Batch) -> None:
    batch.replace(_ATTRIBUTIONS, _SQL["rows"])


PRODUCT = Product(
    "attribution",
    "Each plume's nearest unit within attribution_radius_m, by geodesic distance.",
    all_keys=_SQL["all_keys"],
    watches=[
        Watch("input.plume", "plume_id", "geom"),
        Watch("input.unit", "geom", "unit_id", lookup=_SQL["on_unit"]),
    ],
    parameters=[RADIUS],
    outputs=[_ATTRIBUTIONS],
    rebuild=rebuild,
    batch_size=125_000,
)
