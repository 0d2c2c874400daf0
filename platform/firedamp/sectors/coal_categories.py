"""The rows of the UNFCCC's Table 1.B.1."""

from firedamp.sectors.categories import Category

COAL = Category("1.B.1.a", "Coal mining and handling")
UNDERGROUND_MINES = Category("1.B.1.a.i", "Underground coal mines", COAL)
UNDERGROUND_MINING = Category("1.B.1.a.i.1", "Underground coal mines: mining", UNDERGROUND_MINES)
UNDERGROUND_POST_MINING = Category("1.B.1.a.i.2", "Underground coal mines: post-mining", UNDERGROUND_MINES)
ABANDONED_MINES = Category("1.B.1.a.i.3", "Abandoned underground mines", UNDERGROUND_MINES, needs_regional_count=True)
FLARING = Category("1.B.1.a.i.4", "Flaring of drained methane", UNDERGROUND_MINES)
UNDERGROUND_OTHER = Category("1.B.1.a.i.5", "Underground coal mines: other", UNDERGROUND_MINES, is_optional=True)
SURFACE_MINES = Category("1.B.1.a.ii", "Surface coal mines", COAL)
SURFACE_MINING = Category("1.B.1.a.ii.1", "Surface coal mines: mining", SURFACE_MINES)
SURFACE_POST_MINING = Category("1.B.1.a.ii.2", "Surface coal mines: post-mining", SURFACE_MINES)
SURFACE_OTHER = Category("1.B.1.a.ii.3", "Surface coal mines: other", SURFACE_MINES, is_optional=True)
FUEL_TRANSFORMATION = Category("1.B.1.b", "Fuel transformation", is_optional=True)
OTHER_SOLID_FUELS = Category("1.B.1.c", "Solid fuels: other", is_optional=True)
