"""Where a study's prior puts its methane: our own inventory at its places, or a loaded grid."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from firedamp.db.connection import Connection
from firedamp.db.queries import Queries
from firedamp.products.studies.grid_sources import grid_sources
from firedamp.products.studies.reading import Plan
from firedamp.solvers.basin.estimate import NoEstimate

_SQL = Queries("studies/prior")


@dataclass
class Prior:
    # The sources' tonnes a year are keyed by longitude, latitude and whether that place lies in the region.
    sources: dict[tuple[float, float, bool], float] = field(default_factory=lambda: defaultdict(float))
    flags: set[str] = field(default_factory=set)
    # This is true if any facility emits at a place of its own in the region.
    has_places: bool = False

    def add(self, longitude: Any, latitude: Any, emission_t: Any, inside: Any) -> None:
        """Add arrays of sources. `inside` is the share of each that lies in the region."""
        for is_inside, share in ((True, inside), (False, 1 - inside)):
            for x, y, part_t in zip(longitude.tolist(), latitude.tolist(), (emission_t * share).tolist(), strict=True):
                if part_t > 1e-9:
                    self.sources[x, y, is_inside] += part_t


def facilities_in(connection: Connection, plan: Plan) -> list[str]:
    return list(connection.execute(_SQL["facilities"], vars(plan)).fetchall()[0][0])


def prior_sources(connection: Connection, plan: Plan, name: str, facility_ids: list[str]) -> Prior:
    """The sources in the plan's box. `name` is an inventory method or grid:NAME."""
    import shapely

    region, prior = shapely.from_wkb(plan.region_wkb), Prior()
    first, last = plan.start_date.year, plan.end_date.year
    if name.startswith("grid:"):
        box = (plan.west, plan.south, plan.east, plan.north)
        grid = grid_sources(connection, name.removeprefix("grid:"), (first + last) // 2, box, region)
        if grid is None:
            raise NoEstimate("no_prior", f"its prior, {name}, is not loaded")
        prior.add(grid.longitude, grid.latitude, grid.emission_t, grid.inside)
        if grid.year and not first <= grid.year <= last:
            prior.flags.add("prior_of_another_year")
        return prior

    values = {"first": first, "last": last, "facility_ids": facility_ids, "method": name}
    rows = connection.execute(_SQL["places"], values, binary=True).fetchall()
    points = np.array([(x, y, emission_t) for x, y, spread, emission_t, _ in rows if not spread]).reshape(-1, 3)
    x, y, emission_t = points[_in_box(plan, points[:, 0], points[:, 1])].T
    prior.add(x, y, emission_t, shapely.intersects_xy(region, x, y).astype(float))
    prior.has_places = any(inside for *_, inside in prior.sources)
    for region_id in sorted({spread for _, _, spread, *_ in rows if spread}):
        _spread(connection, plan, prior, region_id, sum(row[3] for row in rows if row[2] == region_id))
    if any(years_off for *_, years_off in rows):
        prior.flags.add("prior_of_another_year")
    return prior


def mass_balance_sources(connection: Connection, plan: Plan, facility_ids: list[str]) -> Prior:
    """Find a mass balance's sources, which are those of the inventory by `best`.

    If that has no emission in the region, the open facilities' places count alike. If no facility has a place there
    either, the region gets no source, and the mass balance takes it to emit evenly.
    """
    import shapely

    best = prior_sources(connection, plan, "best", facility_ids)
    if best.has_places:
        return Prior(best.sources, best.flags & {"prior_without_places"}, has_places=True)
    prior = Prior({place: emission_t for place, emission_t in best.sources.items() if not place[-1]})
    if len(prior.sources) == len(best.sources):
        values = {"first": plan.start_date.year, "last": plan.end_date.year, "facility_ids": facility_ids}
        places, region = connection.execute(_SQL["open_places"], values, binary=True), shapely.from_wkb(plan.region_wkb)
        prior.sources |= {(x, y, True): 0.0 for x, y in places if shapely.intersects_xy(region, x, y)}
    prior.has_places = any(inside for *_, inside in prior.sources)
    prior.flags = set() if prior.has_places else {"even_source"}
    return prior


def _spread(connection: Connection, plan: Plan, prior: Prior, region_id: str, emission_t: float) -> None:
    """Spread the facilities of a region that have no place of their own evenly over its polygon."""
    import shapely

    from firedamp.solvers.grids.cells import world_grid
    from firedamp.solvers.grids.coverage import cover

    ((wkb,),) = connection.execute(_SQL["spread"], (region_id,))
    polygon, grid = shapely.from_wkb(wkb), world_grid(0.1)
    whole = cover(polygon, grid)
    for is_inside in (True, False):
        cut = shapely.intersection if is_inside else shapely.difference
        part = cover(cut(polygon, shapely.from_wkb(plan.region_wkb)), grid)
        x, y = grid.longitudes[part.columns], grid.latitudes[part.rows]
        near = _in_box(plan, x, y)
        part_t = emission_t * part.inside_m2[near] / whole.inside_m2.sum()
        prior.add(x[near], y[near], part_t, np.full(len(part_t), float(is_inside)))
        if is_inside and part_t.sum() > 0:
            prior.flags.add("prior_without_places")


def _in_box(plan: Plan, longitude: Any, latitude: Any) -> Any:
    return (
        ((longitude - plan.west) % 360 <= plan.east - plan.west) & (plan.south <= latitude) & (latitude <= plan.north)
    )
