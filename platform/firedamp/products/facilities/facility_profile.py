"""Where each facility counts, and whether it vents gob gas."""

from firedamp.db.batch import Batch, Output
from firedamp.db.product import Product, Watch
from firedamp.db.queries import Queries
from firedamp.db.tables import facilities
from firedamp.parameters import Parameter

_SQL = Queries("facilities/facility_profile")

_PROFILES = Output(facilities.facility_profile, "facility_id")


def rebuild(batch: Batch) -> None:
    batch.replace(_PROFILES, _SQL["rows"])


PRODUCT = Product(
    "facility_profile",
    "Each facility's regions, by its region_id or else by state, polygon and country, and whether it vents gob gas.",
    all_keys=_SQL["all_keys"],
    watches=[
        Watch(
            "input.facility",
            "facility_id",
            "sector, region_id, country, state, geom, depth_m, longwall_width_m, gob_well_count, vents_gob_gas, "
            "industrial",
        ),
        Watch("input.unit", "CASE WHEN kind = 'gob_well' THEN facility_id END", "kind"),
        Watch("input.region", "region_id", "name, aliases, kind, parent_id, geom, simulated", lookup=_SQL["on_region"]),
    ],
    parameters=[
        Parameter(
            "supercritical_width_to_depth",
            1.2,
            "1",
            "A mine with gob wells vents their gas when longwall width over depth exceeds this.",
        ),
    ],
    outputs=[_PROFILES],
    rebuild=rebuild,
    batch_size=5000,
)
