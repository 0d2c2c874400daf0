"""Each facility's component rows by every method but `best`. These need no other facility's evidence."""

from firedamp.db.batch import Batch
from firedamp.db.product import Product, Watch
from firedamp.db.queries import Queries
from firedamp.inventory import stages
from firedamp.products.inventory.places import Places
from firedamp.products.inventory.series import Writer
from firedamp.products.inventory.watches import PARAMETERS, watches

_SQL = Queries("inventory/component")

_WRITER = Writer("component", "facility_id")


def rebuild(batch: Batch) -> None:
    places = Places(batch, batch.keys, with_surveys=False)
    _WRITER.write(batch, ((place, list(stages.without_neighbours(place))) for place in places))


PRODUCT = Product(
    "component",
    "Each facility's component rows by the hybrid method, by its sector's equations and by its own reports.",
    all_keys=_SQL["all_keys"],
    watches=[
        *watches(lambda facilities: facilities),
        *(Watch(f"result.{table}", "facility_id") for table in ("facility_profile", "unmatched_report", "remainder")),
        Watch("result.emission_factor", "region_id", lookup=_SQL["on_factor"]),
    ],
    parameters=PARAMETERS,
    outputs=_WRITER.outputs,
    rebuild=rebuild,
    batch_size=1000,
)
