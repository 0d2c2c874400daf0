"""Our inventory as a field of fluxes, gridded afresh from its places at any resolution."""

import calendar
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import version

import numpy as np
import shapely

from firedamp.db.connection import Connection, scalar
from firedamp.db.grid_store import read_cells
from firedamp.db.queries import Queries
from firedamp.db.tables.facilities import SECTORS
from firedamp.db.tables.grids import UNDATED
from firedamp.errors import FiredampError
from firedamp.output.confidential import NOTICE
from firedamp.output.snapshot import snapshot
from firedamp.sectors.catalog import categories
from firedamp.solvers.arrays import Array
from firedamp.solvers.grids.cells import Grid, world_grid
from firedamp.solvers.grids.coverage import cover
from firedamp.solvers.grids.remapping import grid_points, regrid, window_around

_SQL = Queries("output/grid_export")

_FINEST_DEG = 0.001
# The whole globe at 0.05° has 26 million.
_MOST_CELLS = 60_000_000


@dataclass(frozen=True)
class Selection:
    year: int
    # None for the inventory, by the methods that the team chose.
    method: str | None = None
    sector: str | None = None
    region: str | None = None
    # A code, or "all". Without one, a named method keeps to mining and plants.
    category: str | None = None
    confidential: bool = False


@dataclass(frozen=True)
class GriddedInventory:
    selection: Selection
    grid: Grid
    emission_t: Array
    unallocated_t: float = 0
    simulated_t: float = 0
    n_facilities: int = 0
    n_missing: int = 0
    n_stale_keys: int = 0
    build_id: int = 0
    is_withheld: bool = False
    methods: str = ""

    @property
    def days(self) -> int:
        return 365 + calendar.isleap(self.selection.year)

    def flux_kg_m2_s(self) -> Array:
        return self.emission_t * (1000 / (86400 * self.days)) / self.grid.areas_m2()

    def provenance(self) -> dict[str, str | int | float]:
        chosen, simulated = self.selection, " (holds simulated data)" if self.simulated_t else ""
        made_by = f"the method {chosen.method}" if chosen.method else "the inventory's methods"
        return {
            "title": f"Methane emissions in {chosen.year} by {made_by}{simulated}",
            "source": f"Firedamp {version('firedamp')}",
            "history": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ} firedamp export grid",
            "comment": "Cell areas are on the WGS 84 ellipsoid. unallocated_t has no place, and is not on the grid.",
            "year": chosen.year,
            "method": chosen.method or self.methods,
            "sector": chosen.sector or "all",
            "region": chosen.region or "all",
            "category": chosen.category or ("mining and plants" if chosen.method else "all"),
            "confidential": NOTICE if self.is_withheld else "Nothing is withheld.",
            "gridded_t": float(self.emission_t.sum()),
            "unallocated_t": self.unallocated_t,
            "simulated_t": self.simulated_t,
            "n_facilities": self.n_facilities,
            "n_missing": self.n_missing,
            "build_id": self.build_id,
            "n_stale_keys": self.n_stale_keys,
        }


def grid_inventory(
    connection: Connection, selection: Selection, resolution_deg: float, *, whole_globe: bool = False
) -> GriddedInventory:
    """On the cells that hold emissions and one more all round, or on the whole globe."""
    values, codes = vars(selection), ["all", *categories()]
    if selection.category not in (None, *codes):
        raise FiredampError(f"There is no category {selection.category!r}. Use one of {', '.join(codes)}.")
    if selection.category and selection.method not in (None, "hybrid", "best"):
        raise FiredampError("Only hybrid and best have every category, so --category takes no other --method.")
    with snapshot(connection, confidential=selection.confidential):
        is_withheld, methods = connection.execute(_SQL["about"], values).fetchall()[0]
        n_facilities, total_t, unallocated_t, simulated_t = connection.execute(_SQL["totals"], values).fetchall()[0]
        if total_t is None:
            raise FiredampError(NOTICE if is_withheld else _why_nothing(connection, selection))
        points: Array = np.array(connection.execute(_SQL["points"], values, binary=True).fetchall()).reshape(-1, 3)
        polygons = connection.execute(_SQL["polygons"], values, binary=True).fetchall()
        n_missing = connection.execute(_SQL["missing"], values).fetchall()[0][0]
        n_stale = scalar(connection, "SELECT coalesce(sum(n_keys), 0)::integer FROM api.stale")
        build_id = scalar(connection, "SELECT coalesce(max(build_id), 0) FROM api.build_log")
    spread = [(shapely.from_wkb(outline), spread_t) for outline, spread_t in polygons if outline]
    if not len(points) and not spread:
        raise FiredampError(f"All {total_t:,.0f} t are unallocated: no facility has a location, a unit or a polygon.")
    corners = np.array([polygon.bounds for polygon, _ in spread]).reshape(-1, 2)
    grid = _window(np.vstack([points[:, :2], corners]), resolution_deg, whole_globe)
    emission_t = grid_points(points[:, 0], points[:, 1], points[:, 2], grid, resolution_deg)
    for polygon, spread_t in spread:
        found = cover(polygon, grid)
        emission_t[found.rows, found.columns] += spread_t * found.inside_m2 / found.inside_m2.sum()
    if abs(emission_t.sum() + unallocated_t - total_t) > 1e-9 * abs(total_t):
        raise FiredampError("The grid does not add up to the inventory, which has changed. Run `firedamp build`.")
    return GriddedInventory(
        selection,
        grid,
        emission_t,
        unallocated_t,
        simulated_t,
        n_facilities,
        n_missing,
        n_stale,
        build_id,
        is_withheld,
        methods,
    )


def regrid_loaded(
    connection: Connection, selection: Selection, resolution_deg: float, *, whole_globe: bool = False
) -> GriddedInventory:
    """A loaded grid, which `selection.method` names as grid:NAME, on our cells. Missing values count as none."""
    name = str(selection.method).removeprefix("grid:")
    if selection.sector or selection.region or selection.category:
        raise FiredampError("--category, --sector and --region choose facilities, which a loaded grid does not have.")
    with connection.transaction():
        connection.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        years = scalar(connection, "SELECT ARRAY(SELECT year FROM input.grid WHERE name = %s ORDER BY 1)", name)
        cells = read_cells(connection, name, selection.year if selection.year in years else UNDATED)
    if cells is None:
        there_is = f"It has {', '.join(map(str, years))}." if years else "See api.grid."
        raise FiredampError(f"No grid {name!r} is loaded for {selection.year}. {there_is}")
    source = Grid(cells.latitude_edges, cells.longitude_edges)
    (west, east), (south, north) = source.longitude_edges[[0, -1]], source.latitude_edges[[0, -1]]
    bounds = [(west, south, east, north) if east <= 180 else (-180, south, 180, north)]
    grid = _window(np.array(bounds).reshape(-1, 2), resolution_deg, whole_globe)
    return GriddedInventory(selection, grid, regrid(np.nan_to_num(cells.emission_t), source, grid))


def _window(places: Array, resolution_deg: float, whole_globe: bool) -> Grid:
    if not _FINEST_DEG <= resolution_deg <= 90:
        raise FiredampError(f"The resolution must be between {_FINEST_DEG} and 90 degrees, not {resolution_deg:g}.")
    # A polygon that ends at 180° lies west of it, though a point there lies east.
    longitude = np.append(places[:, 0], places[:, 0].clip(max=180 - _FINEST_DEG / 2))
    around = window_around(longitude, np.tile(places[:, 1], 2), resolution_deg)
    grid = world_grid(resolution_deg) if whole_globe else around
    if (n_cells := grid.shape[0] * grid.shape[1]) > _MOST_CELLS:
        raise FiredampError(f"That grid would have {n_cells:,} cells. Choose a coarser --resolution, or a --region.")
    return grid


def _why_nothing(connection: Connection, chosen: Selection) -> str:
    if chosen.sector not in (None, *SECTORS):
        return f"There is no sector {chosen.sector!r}. The sectors are {', '.join(SECTORS)}."
    if chosen.region and not scalar(connection, "SELECT true FROM input.region WHERE region_id = %s", chosen.region):
        return f"There is no region {chosen.region!r}."
    there_is = scalar(connection, _SQL["spans"]) or "nothing yet; load files and run `firedamp build`"
    within = "".join(f" in {part}" for part in (chosen.sector, chosen.category, chosen.region) if part)
    by_method = f" by the method {chosen.method!r}" if chosen.method else ""
    return f"The inventory has no figure{by_method} for {chosen.year}{within}. It has {there_is}."
