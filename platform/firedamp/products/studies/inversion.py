"""Solves each Bayesian study."""

from typing import TYPE_CHECKING

from firedamp.db.batch import Batch, Output
from firedamp.db.packed import packed_array
from firedamp.db.product import Product, Watch
from firedamp.db.queries import Queries
from firedamp.db.tables.studies import inversion, satellites
from firedamp.parameters import Parameter
from firedamp.products.studies.clusters import CLUSTER_RADIUS
from firedamp.products.studies.reading import ready_plans
from firedamp.products.studies.stored_days import DAY_PARAMETERS, watch_days
from firedamp.solvers.basin.estimate import NoEstimate

if TYPE_CHECKING:
    from firedamp.products.studies.bayesian.solution import Solution

_SQL = Queries("studies/inversion")

_NOTES = Output(inversion.inversion_note, "study_id")
_INSTRUMENTS = Output(inversion.inversion_instrument, "study_id")
_MATRICES = Output(inversion.posterior_row, "study_id")
_SUMS = Output(inversion.posterior_sum, "study_id")
_TOTALS = Output(satellites.regional_estimate, "study_id", only={"method": "bayesian"})
_ELEMENTS = Output(inversion.posterior, "study_id")


def rebuild(batch: Batch) -> None:
    solved, notes = [], []
    for row in batch.fetch(_SQL["studies"]):
        from firedamp.products.studies.bayesian import from_files, from_soundings, setup, solution

        study = setup.Study(*row)
        plans = ready_plans(batch.connection, [study.study_id]) if study.soundings else []
        # If the plan is not ready, the product study_plan has already listed the reason.
        if study.soundings and not plans:
            continue
        try:
            ready = from_soundings.set_up(batch, plans[0]) if plans else from_files.set_up(batch, study)
            solved.append(solution.solve(batch, study, ready))
            notes += [(study.study_id, kind, f"Study {study.study_id}: {text}.") for kind, text in solved[-1].notes]
        except NoEstimate as cause:
            notes.append((study.study_id, cause.kind, f"Study {study.study_id} gives no number: {cause}."))
    batch.replace_rows(_NOTES, notes)
    batch.replace_rows(_INSTRUMENTS, [row for one in solved for row in one.instruments])
    batch.replace_rows(_SUMS, [row for one in solved for row in one.sum_rows()])
    batch.replace_rows(_TOTALS, [row for one in solved for row in one.estimate_rows()])
    batch.replace_rows(_ELEMENTS, [row for one in solved for row in one.element_rows()])
    _replace_matrices(batch, solved)


def _replace_matrices(batch: Batch, solved: "list[Solution]") -> None:
    """Write the matrices whole and in binary, without comparing them with the stored ones.

    Nothing watches them, and at the dissertation's size they hold 26 million numbers.
    """
    batch.connection.execute(_SQL["replace_matrices"], (batch.keys,))
    with batch.connection.cursor().copy("COPY result.posterior_row FROM STDIN (FORMAT binary)") as copy:
        copy.set_types(["text", "text", "bytea", "bytea"])
        for one in solved:
            matrices = one.posterior.covariance, one.posterior.averaging_kernel
            for element, *rows in zip(one.setup.elements, *matrices, strict=True):
                copy.write_row((one.study.study_id, element.element_id, *map(packed_array, rows)))


PRODUCT = Product(
    "inversion",
    "Each Bayesian study's posterior, with its covariance and averaging kernel, and its sums by group and region.",
    all_keys=_SQL["all_keys"],
    watches=[
        Watch("input.study", "CASE WHEN method = 'bayesian' THEN study_id END"),
        Watch("input.state_element", "study_id"),
        Watch("input.instrument", "study_id"),
        Watch("input.prior_correlation", "study_id", "source, element_ids, md5(correlations)"),
        Watch(
            "input.jacobian",
            "study_id",
            "path, instrument, digest, n_observations, element_ids, modelled_at, seen, md5(information), "
            "gradient, misfit",
        ),
        Watch("input.region", "region_id", "geom", lookup=_SQL["on_region"]),
        Watch(
            "result.study_plan",
            "CASE WHEN method = 'bayesian' THEN study_id END",
            "region_id, start_date, end_date, soundings, wind_level, second_wind_level, background_ratio, prior, "
            "regime_from_deg, west, south, east, north, min_qa, md5(region_wkb), ready, flags",
        ),
        Watch("result.study_source", "CASE WHEN method = 'bayesian' THEN study_id END"),
        watch_days("bayesian"),
    ],
    parameters=[
        Parameter(
            "inversion_highest_gamma",
            10,
            "1",
            "The highest weight that tuning may give an instrument. Where that is too low, the weight is 1.",
            minimum=0.01,
            maximum=10000,
        ),
        Parameter(
            "inversion_weak_kernel",
            0.5,
            "1",
            "A total with an averaging kernel under this is flagged as mostly its prior.",
            maximum=1,
        ),
        Parameter(
            "full_coverage",
            0.95,
            "1",
            "A grid or inversion that covers less of a region than this gives a partial total.",
            maximum=1,
        ),
        *DAY_PARAMETERS,
        CLUSTER_RADIUS,
        Parameter(
            "inversion_cluster_sigma",
            0.5,
            "1",
            "Relative prior error that each cluster has by itself.",
            minimum=0.01,
            maximum=10,
        ),
        Parameter(
            "inversion_shared_sigma", 0.5, "1", "Relative prior error that a region's clusters share.", maximum=10
        ),
        Parameter(
            "inversion_overpass_sigma",
            0.3,
            "1",
            "Least relative error of the cone that an overpass's soundings share.",
            maximum=10,
        ),
        Parameter(
            "inversion_transport_sigma",
            0.1,
            "1",
            "Relative error of the cone and the wind that never averages out.",
            maximum=10,
        ),
        Parameter(
            "inversion_pattern_ppb",
            3,
            "ppb",
            "Size of a lasting pattern in the soundings that is no plume.",
            maximum=100,
        ),
        Parameter(
            "inversion_min_soundings",
            200,
            "1",
            "A Bayesian study of fewer usable soundings gives no number.",
            minimum=1,
        ),
    ],
    outputs=[_NOTES, _INSTRUMENTS, _MATRICES, _SUMS, _TOTALS, _ELEMENTS],
    rebuild=rebuild,
    batch_size=1,
)
