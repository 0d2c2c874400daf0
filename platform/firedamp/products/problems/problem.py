"""Runs the checks of sql/problems/stored.sql where their tables have changed, and stores what they find."""

from firedamp.db.batch import Batch, Output
from firedamp.db.product import Product, Watch, watch_sectors
from firedamp.db.queries import Queries
from firedamp.db.tables import problems
from firedamp.inventory.attribution import RADIUS
from firedamp.parameters import Parameter
from firedamp.products.measurements.estimate import SAME_OVERPASS
from firedamp.sectors.base import DENSITY

_SQL = Queries("problems/problem")

_PROBLEMS = Output(problems.stored_problem, "key")

_FACILITY, _UNIT = "'facility:' || facility_id", "'unit:' || unit_id"
_IDENTIFIERS = "facility_id, msha_id, gem_id, ghgrp_id"

_SINGLE_WATCHES = [
    Watch(
        "input.facility", _FACILITY, "name, sector, opened, closed, sources, region_id, state, depth_m, geom IS NULL"
    ),
    Watch("input.activity", _FACILITY),
    Watch("input.reported", _FACILITY),
    Watch("input.factor", "CASE WHEN factor = 'washing_loss' THEN region_id END", lookup=_SQL["facilities_in"]),
    Watch("input.region", "region_id", "name, aliases, kind, parent_id", _SQL["facilities_outside_basins"]),
    Watch("result.activity_year", _FACILITY),
    Watch("result.report_year", _FACILITY),
    Watch("result.facility_profile", _FACILITY),
    Watch("result.facility_emission", _FACILITY, "period, complete, shaft_coverage, is_survey"),
    Watch("result.facility_place", _FACILITY, "place_id"),
    Watch("result.figure_series", f"CASE WHEN method = 'hybrid' THEN {_FACILITY} END"),
    Watch("input.unit", _UNIT, "facility_id, kind, geom"),
    Watch("input.unit", "geom", "unit_id, kind", _SQL["units_near"]),
    Watch("input.overpass", _UNIT),
    Watch("result.solved_rate", _UNIT, "observation_id, method"),
    Watch("result.attribution", "unit_id", "plume_id", _SQL["on_estimate"]),
    Watch("result.estimate", "unit_id", "observation_id, source, observed_at, counted, flags", _SQL["on_estimate"]),
    Watch("input.plume", "plume_id", "scene_id IS NULL", _SQL["on_scene_of_plume"]),
    Watch("input.plume", "geom", "plume_id, provider, observed_at, quality, rate_kg_h IS NULL", _SQL["plumes_near"]),
]

# For each check that compares facilities, this lists the tables that it reads and the columns that matter to it.
_COMPARING_CHECKS: dict[str, dict[str, str | None]] = {
    "census": {
        "input.activity": "facility_id, quantity, period, source, value, unit",
        "input.facility": "facility_id, msha_id, region_id, country",
        "input.region": "region_id, kind, parent_id, simulated",
        "result.facility_profile": "facility_id, country_id",
    },
    "duplicates": {
        "input.crosswalk": None,
        "input.facility": f"{_IDENTIFIERS}, fid, name, geom, listed_by, sector, region_id, country, sources",
        "input.facility_pair": None,
        "input.region": "region_id, name, aliases, kind, parent_id",
    },
    "factors": {"result.emission_factor": "region_id, sector, component", "result.facility_profile": None},
    "ghgrp": {
        "input.crosswalk": None,
        "input.facility": _IDENTIFIERS,
        "input.ghgrp_report": None,
        "result.facility_profile": "facility_id, vents_gob_gas",
        "result.report_year": None,
        "result.threshold": "year",
        "result.unmatched_report": None,
    },
    "mines": {"input.crosswalk": None, "input.facility": _IDENTIFIERS},
    "readings": {
        "input.facility": "facility_id, shaft_count, opened, closed",
        "input.unit": "unit_id, facility_id, kind, opened, closed",
        "result.reading_year": None,
        "result.report_year": "facility_id, year, reports",
    },
    "saleable_lists": {
        "input.activity": "facility_id, quantity, period, source, value, coal_basis",
        "input.factor": "factor, region_id, sector, from_year, to_year",
        "result.facility_profile": "facility_id, sector, region_ids, country_id",
    },
}

_ALL_KEYS = " UNION ALL ".join([_SQL["all_keys"], *(f"SELECT '{check}:'" for check in _COMPARING_CHECKS)])


def rebuild(batch: Batch) -> None:
    batch.replace(_PROBLEMS, _SQL["rows"])


PRODUCT = Product(
    "problem",
    "The problems of single facilities, units and plumes. api.problem is up to date without it, but slower.",
    all_keys=_ALL_KEYS,
    watches=[
        *_SINGLE_WATCHES,
        *(
            Watch(table, f"'{check}:'", columns)
            for check, reads in _COMPARING_CHECKS.items()
            for table, columns in reads.items()
        ),
        watch_sectors(_ALL_KEYS),
    ],
    parameters=[
        *(DENSITY, RADIUS, SAME_OVERPASS),
        Parameter(
            "same_plume_m",
            500,
            "m",
            "Two providers' plumes of one overpass are listed as duplicates within this distance.",
            maximum=50000,
        ),
    ],
    outputs=[_PROBLEMS],
    rebuild=rebuild,
    batch_size=100_000,
)
