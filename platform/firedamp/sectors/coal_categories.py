"""The rows of the UNFCCC's Table 1.B.1."""

from firedamp.sectors.categories import Category

PRODUCTION = "coal_production"


def _of_coal(code: str, title: str, mines: Category, low_m3_t: float, high_m3_t: float) -> Category:
    """Make a category whose activity is coal production.

    The IPCC's range is in m³/t, and is converted at 0.67 kg/m³.
    """
    in_kg_t = 0.67 * low_m3_t, 0.67 * high_m3_t
    return Category(code, title, mines, activity=PRODUCTION, shares_activity=True, ipcc_range_kg_t=in_kg_t)


COAL = Category("1.B.1.a", "Coal mining and handling", activity=PRODUCTION)
UNDERGROUND_MINES = Category("1.B.1.a.i", "Underground coal mines", COAL, activity=PRODUCTION)
UNDERGROUND_MINING = _of_coal("1.B.1.a.i.1", "Underground coal mines: mining", UNDERGROUND_MINES, 10, 25)
UNDERGROUND_POST_MINING = _of_coal("1.B.1.a.i.2", "Underground coal mines: post-mining", UNDERGROUND_MINES, 0.9, 4)
ABANDONED_MINES = Category(
    "1.B.1.a.i.3",
    "Abandoned underground mines",
    UNDERGROUND_MINES,
    needs_regional_count=True,
    activity="abandoned_mines",
)
FLARING = Category("1.B.1.a.i.4", "Flaring of drained methane", UNDERGROUND_MINES, activity="flared_volume")
UNDERGROUND_OTHER = Category("1.B.1.a.i.5", "Underground coal mines: other", UNDERGROUND_MINES, is_optional=True)
SURFACE_MINES = Category("1.B.1.a.ii", "Surface coal mines", COAL, activity=PRODUCTION)
SURFACE_MINING = _of_coal("1.B.1.a.ii.1", "Surface coal mines: mining", SURFACE_MINES, 0.3, 2)
SURFACE_POST_MINING = _of_coal("1.B.1.a.ii.2", "Surface coal mines: post-mining", SURFACE_MINES, 0, 0.2)
SURFACE_OTHER = Category("1.B.1.a.ii.3", "Surface coal mines: other", SURFACE_MINES, is_optional=True)
FUEL_TRANSFORMATION = Category("1.B.1.b", "Fuel transformation", is_optional=True, activity="fuel_produced")
OTHER_SOLID_FUELS = Category("1.B.1.c", "Solid fuels: other", is_optional=True)
