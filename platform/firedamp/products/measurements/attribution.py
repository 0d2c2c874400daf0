"""Gives each plume to its unit or its mine. A key is a tile of the map, half a degree on a side."""

import numpy as np

from firedamp.db.batch import Batch, Output
from firedamp.db.copy import array_text
from firedamp.db.product import Product, Watch, watch_sectors
from firedamp.db.queries import Queries
from firedamp.db.tables import measurements
from firedamp.inventory.attribution import MINE_RADIUS, RADIUS, UNNAMED_MINE_RADIUS, Plumes, Target, attributed

_SQL = Queries("measurements/attribution")

_ATTRIBUTIONS = Output(measurements.attribution, "tile")
_PLUME = np.dtype([("place", ">f8", 2), ("tile", ">i4"), ("year", ">f8")])


def rebuild(batch: Batch) -> None:
    if not (lists := batch.fetch(_SQL["plumes"])):
        return batch.withdraw(_ATTRIBUTIONS)
    reaches_m, sectors, plume_ids, packed_plumes = zip(*lists, strict=True)
    cells, counts = np.frombuffer(b"".join(packed_plumes), _PLUME), [len(it) // _PLUME.itemsize for it in packed_plumes]
    places, years, of_list = cells["place"].astype(float), cells["year"].astype(int), np.arange(len(lists))
    plumes = Plumes(places, years, np.repeat(of_list, counts), np.array(reaches_m, float), sectors)
    targets = [Target(*row) for row in batch.fetch(_SQL["targets"])]
    found = attributed(plumes, targets, batch.parameters)
    return batch.replace(
        _ATTRIBUTIONS,
        _SQL["rows"],
        plume_ids="{" + ",".join(it[1:-1] for it in plume_ids) + "}",
        target=(found.target + 1).astype(np.int32),
        distance_m=found.distance_m,
        possible_plume=(found.possible.place + 1).astype(np.int32),
        possible_target=(found.possible.target + 1).astype(np.int32),
        tile=cells["tile"].astype(np.int32),
        unit_ids=array_text(it.unit_id for it in targets),
        facility_ids=array_text(it.facility_id for it in targets),
    )


PRODUCT = Product(
    "attribution",
    "Each plume's nearest unit within its instrument's reach, or else the mine that it is plainly from.",
    all_keys=_SQL["all_keys"],
    watches=[
        Watch("input.plume", "engine.tile_of(geom)", "plume_id, geom, observed_at, instrument, sector"),
        Watch("input.unit", "geom", "unit_id, facility_id, opened, closed", _SQL["on_place"]),
        Watch("input.facility", "geom", "facility_id, sector", _SQL["on_place"]),
        Watch("input.facility", "facility_id", "sector", _SQL["on_facility"]),
        Watch("input.plume_instrument", "instrument", lookup=_SQL["all_keys"]),
        watch_sectors(_SQL["all_keys"]),
    ],
    parameters=[RADIUS, MINE_RADIUS, UNNAMED_MINE_RADIUS],
    outputs=[_ATTRIBUTIONS],
    rebuild=rebuild,
    batch_size=100,
)
