"""What opens when a feature is clicked: a facility's form with its lists, and the forms of the editable layers."""

from dataclasses import dataclass
from typing import Any

from sqlalchemy import Boolean, Column

# The layers whose features are facilities.
FACILITIES = ("api.facility_map", "api.facility", "input.facility")

# Firedamp fills these itself.
HIDDEN_FIELDS = ("fid", "geom", "line", "outline", "sources", "file_id", "file_row", "listed_by")

# How a list of QGIS spells NULL.
_BLANK = "{2839923C-8B7D-419E-B84B-CA2FE9B80EC7}"


def choices_of(column: Column[Any]) -> dict[str, str]:
    """By label, the values that an editor may choose. A tick box could not show that a yes or no is unknown."""
    options = {it: it for it in column.info.get("options", ())}
    if isinstance(column.type, Boolean):
        options = {"yes": "true", "no": "false"}
    return {"(blank)": _BLANK} | options if options and column.nullable else options


@dataclass(frozen=True)
class Tab:
    """A list in a facility's form. Its rows are a layer without geometry, from the query of this name."""

    name: str
    title: str
    # With facility_id, these columns identify a row.
    key: str
    # QGIS expressions: a row's line in the list, and what the list is sorted by.
    display: str
    order: str


TABS = [
    Tab(
        "years",
        "Yearly figures",
        "year",
        "concat(year, ': ', format_number(emission_t, 0), ' t (', source_method, ')')",
        "year",
    ),
    Tab("units", "Units", "unit_id", "concat(unit_id, ': ', replace(kind, '_', ' '))", "unit_id"),
    Tab(
        "looks",
        "Looks",
        "look",
        "concat(left(observed_utc, 10), ', ', coalesce(unit_id, 'no unit'), ': ', "
        "if(detected, coalesce(format_number(rate_kg_h, 0) || ' kg/h', 'a plume'), 'no plume'))",
        "observed_utc",
    ),
]
