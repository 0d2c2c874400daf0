"""Lists the tables and parameters behind places.py, which every product that reads places must watch."""

from collections.abc import Callable

from firedamp.db.product import Watch
from firedamp.inventory.choice import FIGURE_SIGMA
from firedamp.inventory.errors import CALIBRATION_SIGMA, REMAINDER_FACILITIES
from firedamp.inventory.place import LONGEST_GAP
from firedamp.inventory.reports import REPORT_SIGMA
from firedamp.products.inventory.horizon import THROUGH
from firedamp.products.inventory.places import COLUMNS, SQL, TABLES
from firedamp.sectors import catalog

PARAMETERS = [
    *catalog.parameters(),
    CALIBRATION_SIGMA,
    FIGURE_SIGMA,
    LONGEST_GAP,
    REMAINDER_FACILITIES,
    REPORT_SIGMA,
    THROUGH,
]


def watches(to_keys: Callable[[str], str]) -> list[Watch]:
    """Return the watches. `to_keys` wraps a query for facilities and remainders so that it gives the product's keys."""
    own, in_region, of_region = (to_keys(SQL[name]) for name in ("these", "in_region", "of_region"))
    return [
        Watch("input.facility", "facility_id", ", ".join(COLUMNS), own),
        *(Watch(f"result.{table}", "facility_id", lookup=own) for table in ("activity_year", "report_year")),
        Watch(
            "result.remainder_year",
            "facility_id",
            "quantity, year, sector, principal, covered = 0, interpolated, kinds, parts",
            own,
        ),
        *(Watch(table, "region_id", lookup=in_region) for table in ("input.factor", "input.notation", "input.method")),
        *(Watch(table, "region_id", lookup=in_region) for table in ("result.threshold", "result.allotment")),
        *(Watch(f"input.{table}", "region_id", lookup=of_region) for table in TABLES),
        Watch("input.figure", "region_id", lookup=f"{in_region} UNION {to_keys(SQL['with_figures'])}"),
        Watch("result.remainder", "region_ids[1]", lookup=to_keys(SQL["under_figures"])),
        Watch("result.horizon", "key", lookup=to_keys(SQL["all"])),
    ]
