"""Merges each survey's logs, and inverts them for the rate of every unit of its facility."""

from firedamp.db.batch import Batch, Output
from firedamp.db.product import Product, Watch
from firedamp.db.queries import Queries
from firedamp.db.tables import measurements, transects
from firedamp.parameters import Parameter
from firedamp.products.measurements.method_errors import TRANSECT_WIND
from firedamp.products.wind.changes import watch_wind

_SQL = Queries("transects/transect")

_SURVEYS = Output(transects.survey, "transect_id")
_SAMPLES = Output(transects.sample, "transect_id")
_SOURCES = Output(transects.source, "transect_id")
_COVARIANCES = Output(transects.covariance, "transect_id")
_RATES = Output(measurements.solved_rate, "observation_id", only={"source": "transect"})
_OUTPUTS = (_SAMPLES, _SOURCES, _COVARIANCES, _RATES, _SURVEYS)


def rebuild(batch: Batch) -> None:
    from firedamp.products.transects.survey import solve_surveys  # Not for builds without a transect to pay for.

    solved = list(solve_surveys(batch))
    for output in _OUTPUTS:
        batch.replace_rows(output, (row for rows in solved for row in rows.get(output.table.name, ())))


PRODUCT = Product(
    "transect",
    "Each mobile survey's samples, and the position, rate and error of every source that it passed downwind of.",
    all_keys=_SQL["all_keys"],
    watches=[
        Watch("input.transect", "transect_id"),
        Watch("input.transect", "facility_id", lookup=_SQL["on_sensor"]),
        Watch("input.transect_reading", "transect_id", lookup=_SQL["on_reading"]),
        Watch("input.unit", "facility_id", "unit_id, kind, height_m, geom, outline", lookup=_SQL["on_unit"]),
        Watch("result.unit_line", "unit_id", lookup=_SQL["on_unit_line"]),
        Watch("result.unit_area", "unit_id", lookup=_SQL["on_unit_line"]),
        watch_wind(_SQL["on_wind"]),
    ],
    parameters=[
        Parameter(
            "transect_background_share",
            0.1,
            "1",
            "A survey's background is the mean of this share of its lowest readings.",
            maximum=1,
        ),
        Parameter(
            "transect_gap_s",
            10,
            "s",
            "Positions are not interpolated across a longer step, unless all their steps are long.",
            minimum=0.1,
            maximum=3600,
        ),
        Parameter("transect_calm_m_s", 0.5, "m/s", "A survey in less wind gives no rates.", minimum=0.05, maximum=10),
        Parameter(
            "transect_reach_m",
            3000,
            "m",
            "A route constrains no source that is further upwind.",
            minimum=100,
            maximum=20000,
        ),
        Parameter(
            "transect_position_radius_m",
            50,
            "m",
            "The fit may move a unit this far from its record. 0 holds it in place.",
            maximum=500,
        ),
        Parameter(
            "transect_site_radius_m",
            300,
            "m",
            "Where a facility's only unit is a point, sources this near it are the facility's. 0 keeps it a point.",
            maximum=3000,
        ),
        Parameter(
            "transect_most_unrecorded",
            3,
            "1",
            "The most sources that a survey may find beyond the units on record.",
            maximum=20,
        ),
        Parameter(
            "transect_fence_m",
            100,
            "m",
            "A found source is inside the fence within this distance of the hull of the units.",
            maximum=5000,
        ),
        Parameter("transect_inlet_height_m", 2, "m", "Height of the inlet, where a transect gives none.", maximum=500),
        Parameter("transect_source_height_m", 1, "m", "Height of a release, where a unit gives none.", maximum=500),
        Parameter(
            "transect_source_depth_m",
            2,
            "m",
            "Usual vertical spread of a plume at its source, for sensors that stand still. It may be up to twice this.",
            maximum=50,
        ),
        Parameter(
            "transect_shaft_rise_m",
            40,
            "m",
            "The most that a shaft's or a stack's plume may rise above its height_m, without a plume_rise_m.",
            maximum=500,
        ),
        Parameter("transect_lag_sigma_s", 15, "s", "Error of a lag of 0, where a transect states none.", maximum=60),
        Parameter(
            "transect_wind_height_m",
            2,
            "m",
            "Height of the anemometer, where a flight or a transect with an Obukhov length gives none.",
            minimum=0.5,
            maximum=100,
        ),
        Parameter(
            "transect_roughness_m",
            0.1,
            "m",
            "Roughness length, where such a transect gives neither it nor u*.",
            minimum=0.0001,
            maximum=2,
        ),
        Parameter(
            "transect_cloud_fraction",
            0.4,
            "1",
            "Cloud cover, where a transect gives neither it nor a stability class.",
            maximum=1,
        ),
        Parameter(
            "transect_temperature_c",
            20,
            "°C",
            "Air temperature for converting ppm, where neither a transect nor its logs give it.",
            minimum=-70,
            maximum=60,
        ),
        Parameter(
            "transect_pressure_hpa",
            1013.25,
            "hPa",
            "Air pressure for converting ppm, where neither a transect nor its logs give it.",
            minimum=400,
            maximum=1100,
        ),
        TRANSECT_WIND,
        Parameter(
            "transect_wind_sigma_m_s", 0.15, "m/s", "Further error of a stated or logged wind speed.", maximum=10
        ),
        Parameter(
            "transect_reanalysis_sigma_m_s", 1, "m/s", "Further error of a wind speed from reanalysis.", maximum=10
        ),
        Parameter(
            "transect_direction_sigma_deg",
            10,
            "deg",
            "Error of a wind direction before the fit. Up to twice this for a wandering or reanalysed wind.",
            maximum=45,
        ),
        Parameter(
            "transect_stability_sigma",
            0.5,
            "1",
            "Error of a given stability, in classes. Twice this for one derived from the weather.",
            maximum=3,
        ),
        Parameter(
            "transect_calibration_relative_sigma", 0.01, "1", "Relative error of the analyser's calibration.", maximum=1
        ),
        Parameter(
            "transect_crossing_relative_sigma",
            0.4,
            "1",
            "Relative error of a rate from one crossing of its plume.",
            maximum=5,
        ),
        Parameter(
            "transect_draws", 200, "1", "Number of resamplings of a survey's passes.", minimum=10, maximum=100000
        ),
        Parameter(
            "transect_generations",
            300,
            "1",
            "Generations of the genetic algorithm, for a transect that asks for it.",
            minimum=1,
            maximum=100000,
        ),
    ],
    outputs=_OUTPUTS,
    rebuild=rebuild,
    batch_size=4,
)
