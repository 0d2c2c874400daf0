"""The methane cells of the UNFCCC's tables 1.B.1 and 5.D: which a row has, and in what units."""

from dataclasses import dataclass

from firedamp.sectors.base import POPULATION
from firedamp.sectors.catalog import categories, children
from firedamp.sectors.history import FLARED, USED
from firedamp.sectors.wastewater_pathways import IMPLIED_FACTOR, SLUDGE_REMOVED

EMISSION, ACTIVITY, METHOD, FACTOR_ORIGIN = "emission", "activity", "method", "factor_origin"
CELLS = (EMISSION, ACTIVITY, IMPLIED_FACTOR, SLUDGE_REMOVED, USED, FLARED, POPULATION, METHOD, FACTOR_ORIGIN)
# Where a cell has several notation keys, the earliest in this list stands for them. FX means that a developing country
# used its flexibility not to estimate, and is read as NE.
KEYS = ("C", "NE", "FX", "IE", "NO", "NA")


@dataclass(frozen=True)
class TableRow:
    title: str
    # These are the cells that the table does not shade out. In table 1.B.1, recovered_methane is what was used or
    # flared.
    cells: tuple[str, ...]


_OTHER, _MINING = (EMISSION, USED), (IMPLIED_FACTOR, EMISSION, USED)
_WASTEWATER = (ACTIVITY, SLUDGE_REMOVED, IMPLIED_FACTOR, EMISSION, FLARED, USED)

COAL_ROWS = {
    "1.B.1.a": TableRow("Coal mining and handling", (ACTIVITY, *_OTHER)),
    "1.B.1.a.i": TableRow("Underground mines", (ACTIVITY, *_MINING)),
    "1.B.1.a.i.1": TableRow("Mining activities", _MINING),
    "1.B.1.a.i.2": TableRow("Post-mining activities", _MINING),
    "1.B.1.a.i.3": TableRow("Abandoned underground mines (number of mines)", (ACTIVITY, *_MINING)),
    "1.B.1.a.i.4": TableRow(
        "Flaring of drained methane or conversion of methane to CO2 (million m3)", (ACTIVITY, IMPLIED_FACTOR, EMISSION)
    ),
    "1.B.1.a.i.5": TableRow("Other", _OTHER),
    "1.B.1.a.ii": TableRow("Surface mines", (ACTIVITY, *_MINING)),
    "1.B.1.a.ii.1": TableRow("Mining activities", _MINING),
    "1.B.1.a.ii.2": TableRow("Post-mining activities", _MINING),
    "1.B.1.a.ii.3": TableRow("Other", _OTHER),
    "1.B.1.b": TableRow("Fuel transformation", _OTHER),
    "1.B.1.c": TableRow("Other", _OTHER),
}
WASTEWATER_ROWS = {
    "5.D.1": TableRow("Domestic wastewater", (*_WASTEWATER, POPULATION)),
    "5.D.2": TableRow("Industrial wastewater", _WASTEWATER),
    "5.D.3": TableRow("Other", _WASTEWATER),
}
# Table 5.D has no total. The sector's summary table does.
ROWS = COAL_ROWS | {"5.D": TableRow("Wastewater treatment and discharge", (EMISSION,))} | WASTEWATER_ROWS


def table_unit(code: str, cell: str) -> float:
    """Return the tonnes, mines, m3 or people in one unit of a cell. The tables enter recovery as a negative number."""
    if cell == ACTIVITY:
        return {"abandoned_mines": 1, "organic_product": 1e3}.get(str(categories()[code].activity), 1e6)
    return {IMPLIED_FACTOR: 1, USED: -1e3, FLARED: -1e3}.get(cell, 1e3)


def parts_of(code: str, cell: str) -> list[str]:
    """List the rows directly beneath a row whose cells of this name add up to that row's cell.

    >>> parts_of("1.B.1.a", ACTIVITY), parts_of("1.B.1.a.i", ACTIVITY)
    (['1.B.1.a.i', '1.B.1.a.ii'], [])
    """
    whole = categories()[code]
    if code not in ROWS or cell not in ROWS[code].cells or cell == IMPLIED_FACTOR:
        return []
    parts = [it for it in children(whole) if cell in ROWS[it.code].cells]
    return [it.code for it in parts if cell != ACTIVITY or it.activity == whole.activity]


def leading_key(keys: str) -> str | None:
    """Pick the one notation key that stands for all those of a cell.

    >>> leading_key("NA,NO"), leading_key("FX")
    ('NO', 'NE')
    """
    return next(("NE" if key == "FX" else key for key in KEYS if key in keys.split(",")), None)
