"""Sums a facility's units by quarter."""

from firedamp.db.batch import Batch, Output
from firedamp.db.product import Product, Watch, watch_sectors
from firedamp.db.queries import Queries
from firedamp.db.tables import measurements
from firedamp.inventory.surveys import QUARTER_SIGMA
from firedamp.parameters import Parameter
from firedamp.products.measurements.method_errors import TRANSECT_WIND

_SQL = Queries("measurements/facility_emission")

_QUARTERS = Output(measurements.facility_emission, "facility_id")


def rebuild(batch: Batch) -> None:
    batch.replace(_QUARTERS, _SQL["rows"])


PRODUCT = Product(
    "facility_emission",
    "Each facility's rate by quarter, from shafts and from wells, with the share of shafts observed.",
    all_keys=_SQL["all_keys"],
    watches=[
        Watch("input.facility", "facility_id", "sector, shaft_count"),
        watch_sectors(_SQL["all_keys"]),
        Watch("input.unit", "facility_id", "unit_id, kind, opened, closed"),
        Watch("result.unit_emission", "unit_id", lookup=_SQL["on_unit_emission"]),
        Watch("result.estimate", "unit_id", lookup=_SQL["on_unit_emission"]),
        Watch("result.transect_covariance", "facility_id"),
    ],
    parameters=[
        QUARTER_SIGMA,
        TRANSECT_WIND,
        Parameter(
            "complete_shaft_coverage",
            0.75,
            "1",
            "A mine's quarter is complete when more than this share of its shafts was observed.",
            maximum=1,
        ),
        Parameter(
            "complete_unit_coverage",
            0.75,
            "1",
            "A plant's quarter, or a survey, is complete when more than this share of its units was observed.",
            maximum=1,
        ),
    ],
    outputs=[_QUARTERS],
    rebuild=rebuild,
)
