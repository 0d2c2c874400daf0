"""Gives each plume to the nearest unit within reach. A key is a tile of the map, half a degree on a side."""

import numpy as np

from firedamp.db.batch import Batch, Output
from firedamp.db.copy import array_text
from firedamp.db.product import Product, Watch
from firedamp.db.queries import Queries
from firedamp.db.tables import measurements
from firedamp.parameters import Parameter
from firedamp.solvers.neighbours import pairs_within

_SQL = Queries("measurements/attribution")

_ATTRIBUTIONS = Output(measurements.attribution, "tile")
_PLUME = np.dtype([("place", ">f8", 2), ("tile", ">i4")])

RADIUS = Parameter(
    "attribution_radius_m", 150, "m", "A plume belongs to the nearest unit within this distance.", maximum=50000
)


def rebuild(batch: Batch) -> None:
    ((plume_ids, packed),) = batch.fetch(_SQL["plumes"])
    plumes = np.frombuffer(packed or b"", _PLUME)
    units = batch.fetch(_SQL["units"])
    unit_ids, places = [row[0] for row in units], np.array([row[1:] for row in units]).reshape(-1, 2)
    found = pairs_within(plumes["place"].astype(float), places, batch.parameters[RADIUS.name]).nearest()
    unit, distance_m = np.full(len(plumes), -1, np.int32), np.full(len(plumes), np.nan)
    unit[found.place], distance_m[found.place] = found.target, found.distance_m
    batch.replace(
        _ATTRIBUTIONS,
        _SQL["rows"],
        plume_ids=plume_ids,
        unit_ids=array_text(unit_ids),
        unit=unit,
        distance_m=distance_m,
        tile=plumes["tile"].astype(np.int32),
    )


PRODUCT = Product(
    "attribution",
    "Each plume's nearest unit within attribution_radius_m, by geodesic distance.",
    all_keys=_SQL["all_keys"],
    watches=[
        Watch("input.plume", "engine.tile_of(geom)", "plume_id, geom"),
        Watch("input.unit", "geom", "unit_id", lookup=_SQL["on_unit"]),
    ],
    parameters=[RADIUS],
    outputs=[_ATTRIBUTIONS],
    rebuild=rebuild,
    batch_size=100,
)
