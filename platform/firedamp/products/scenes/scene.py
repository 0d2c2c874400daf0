"""Solves each plume image for the units in its footprint."""

from firedamp.db.batch import Batch, Output
from firedamp.db.product import Product, Watch
from firedamp.db.queries import Queries
from firedamp.db.tables import measurements, scenes
from firedamp.parameters import Parameter
from firedamp.products.measurements.method_errors import SCENE_TRANSPORT
from firedamp.products.wind.changes import watch_wind
from firedamp.solvers.methane import UNKNOWN_PRESSURE_SIGMA

_SQL = Queries("scenes/scene")

_OUTPUTS = (
    Output(measurements.solved_rate, "observation_id", only={"source": "scene"}),
    Output(scenes.plume_outline, "scene_id"),
    Output(scenes.plume_candidate, "scene_id"),
    Output(scenes.scene_summary, "scene_id"),
)


def rebuild(batch: Batch) -> None:
    # Here, so that a build without scenes does not pay for scipy's filters.
    from threadpoolctl import threadpool_limits

    from firedamp.products.scenes.rows import SceneRows

    rows = SceneRows(batch)
    # The matrices are small, so threads only slow them, and would make the last digit depend on the machine.
    with threadpool_limits(1):
        for scene_id in batch.keys:
            rows.add(scene_id)
    for output, fresh in zip(_OUTPUTS, (rows.rates, rows.outlines, rows.candidates, rows.summaries), strict=True):
        batch.replace_rows(output, fresh)


PRODUCT = Product(
    "scene",
    "Each image's rates by unit and method, with overlapping plumes separated, their outlines, and candidates.",
    all_keys=_SQL["all_keys"],
    watches=[
        Watch(
            "input.scene",
            "scene_id",
            "observed_at, units, instrument, wind_speed_m_s, wind_from_deg, wind_sigma_m_s, "
            "surface_pressure_hpa, temperature_k, plume_only, mask_path, exclude_path",
        ),
        Watch(
            "input.scene_image",
            "scene_id",
            "md5(pixels), md5(lattice_deg), geom, md5(plume_mask), md5(ground_mask), md5(weather)",
        ),
        Watch("input.unit", "geom", "unit_id, facility_id, height_m, line, outline", lookup=_SQL["on_unit"]),
        watch_wind(_SQL["on_wind"]),
    ],
    parameters=[
        Parameter(
            "scene_source_radius_m",
            150,
            "m",
            "A plume that begins farther than this from every unit is a candidate. At least 3.2 pixels are allowed.",
            minimum=10,
            maximum=5000,
        ),
        Parameter(
            "scene_transport_ratio",
            1.15,
            "1",
            "The speed of a plume over the wind at 10 m. Rates of all but the IME methods are in proportion to it.",
            minimum=0.5,
            maximum=3,
        ),
        SCENE_TRANSPORT,
        Parameter(
            "scene_wind_relative_sigma",
            0.05,
            "1",
            "Relative error of a scene's own wind speed where it gives none: that of a mast on the site.",
            maximum=2,
        ),
        Parameter(
            "scene_era5_sigma_m_s",
            1.2,
            "m/s",
            "Error of the wind speed of ERA5 or a TROPOMI file at one place.",
            maximum=20,
        ),
        Parameter(
            "scene_calm_m_s",
            1,
            "m/s",
            "Rates in a slower wind are flagged as calm, and the wind's error is at least half of this.",
            maximum=10,
        ),
        Parameter(
            "scene_pressure_hpa",
            1013.25,
            "hPa",
            "Surface pressure of a scene that gives none, for ppm m and ppb.",
            minimum=400,
            maximum=1100,
        ),
        Parameter(
            "scene_pressure_relative_sigma",
            UNKNOWN_PRESSURE_SIGMA,
            "1",
            "Relative error of that pressure. It suits ground of unknown height, whose prior has a mean of 600 m.",
            maximum=1,
        ),
        Parameter(
            "scene_temperature_k",
            288.15,
            "K",
            "Air temperature of a scene that gives none, for ppm m.",
            minimum=200,
            maximum=340,
        ),
        Parameter(
            "scene_differential_evolution",
            0,
            "1",
            "1 solves fine pixels by Pang's differential evolution and IME alone, with no checks. It is slow.",
            maximum=1,
        ),
    ],
    outputs=_OUTPUTS,
    rebuild=rebuild,
    batch_size=8,
)
