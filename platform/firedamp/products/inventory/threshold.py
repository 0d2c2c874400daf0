"""The years in which each reporting threshold is in force, and the reports that then count without a facility.

A threshold says that a facility without a report is small. That follows only where the year's reports are loaded, so
a threshold waits until its country has a report of that sector and year. There is one key, since thresholds are few.
"""

from firedamp.db.batch import Batch, Output
from firedamp.db.product import Product, Watch
from firedamp.db.queries import Queries
from firedamp.db.tables import inventory

_SQL = Queries("inventory/threshold")

_THRESHOLDS = Output(inventory.threshold, "key")
_UNMATCHED = Output(inventory.unmatched_report, "key")


def rebuild(batch: Batch) -> None:
    batch.replace(_THRESHOLDS, _SQL["in_force"])
    batch.replace(_UNMATCHED, _SQL["unmatched"])


def _watch(table: str, columns: str | None = None) -> Watch:
    return Watch(table, "'all'", columns, _SQL["all_keys"])


PRODUCT = Product(
    "threshold",
    "The reporting thresholds in force, and the reports under them that match no mine.",
    all_keys=_SQL["all_keys"],
    watches=[
        _watch("engine.sector"),
        _watch("input.factor"),
        _watch("input.ghgrp_report"),
        _watch("input.crosswalk"),
        _watch("input.facility", "facility_id, msha_id, ghgrp_id, gem_id"),
        _watch("input.region", "region_id, name, aliases, kind, parent_id, simulated"),
        _watch("result.facility_profile", "facility_id, sector, country_id, region_ids"),
        _watch("result.report_year"),
    ],
    outputs=[_UNMATCHED, _THRESHOLDS],
    rebuild=rebuild,
)
