"""Gathers every observation of a unit, and lets each overpass count once."""

from firedamp.db.batch import Batch, Output
from firedamp.db.product import Product, Watch
from firedamp.db.queries import Queries
from firedamp.db.tables import measurements
from firedamp.parameters import Parameter

_SQL = Queries("measurements/estimate")

_ESTIMATES = Output(measurements.estimate, "unit_id")

SAME_OVERPASS = Parameter(
    "same_overpass_s",
    120,
    "s",
    "Two providers' plumes at one unit, or a plume and a scene, are one overpass when this close in time.",
)
# The view result.other_look reads these too.
PARAMETERS = (
    Parameter(
        "non_detection_sigma_kg_h", 50, "kg/h", "Error of an aircraft's non-detection that gives none of its own."
    ),
    Parameter("plume_relative_sigma", 0.5, "1", "Relative error of a plume that gives none of its own.", maximum=10),
    SAME_OVERPASS,
)


def rebuild(batch: Batch) -> None:
    batch.replace(_ESTIMATES, _SQL["rows"])


PRODUCT = Product(
    "estimate",
    "Every rate observed at each unit: plumes, non-detections and solved observations, each overpass once.",
    all_keys=_SQL["all_keys"],
    watches=[
        Watch("result.attribution", "unit_id", "plume_id"),
        Watch("result.attribution", "possible_ids", "plume_id", _SQL["on_possible"]),
        Watch("input.overpass", "unit_id"),
        Watch("result.solved_rate", "unit_id"),
        Watch("result.plume_outline", "unit_id", "scene_id, wind_from_deg, geom"),
        Watch(
            "input.plume",
            "plume_id",
            "scene_id, observed_at, rate_kg_h, uncertainty_kg_h, quality, provider, instrument",
            lookup=_SQL["on_plume"],
        ),
        Watch("input.plume", "CASE WHEN instrument IS NOT NULL THEN scene_id END", "instrument", _SQL["on_scene"]),
        Watch("input.footprint", "geom", lookup=_SQL["on_footprint"]),
        Watch("input.unit", "unit_id", "facility_id, opened, closed, geom"),
        Watch("input.plume_instrument", "instrument", lookup=_SQL["all_keys"]),
    ],
    parameters=[
        Parameter(
            "plausible_rate_kg_h",
            1000,
            "kg/h",
            "At a unit that was never seen to emit, a non-detection counts only if it could have shown this rate.",
        ),
        *PARAMETERS,
    ],
    outputs=[_ESTIMATES],
    rebuild=rebuild,
    batch_size=10_000,
)
