"""Which sources a fit must hold: the known ones in view, and origins that none of them explains."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csgraph

from firedamp.solvers.arrays import Array, IntArray, Mask
from firedamp.solvers.plumes.gaussian import position_bound_m
from firedamp.solvers.plumes.image import Image, wind_frame
from firedamp.solvers.plumes.mask import Plumes
from firedamp.solvers.plumes.origins import find_origins
from firedamp.solvers.plumes.slices import cell_m, fit_length_m, in_wake

# The time of a fit grows with the cube of its sources.
_MOST_IN_A_CLUSTER, _MOST_NEIGHBOURS = 7, 3
# A plume's fragments may turn up this many fitted lengths downwind.
_FRAGMENT_LENGTHS = 4


@dataclass(frozen=True)
class Source:
    place_m: Array
    # Its place among the known sources. None for a candidate, and for a plume that blows in.
    known: int | None = None
    start_width_m: float = 0.0
    # A candidate that may be a puff of another source.
    may_be_fragment: bool = False
    # A known source at which a narrow, bright plume begins.
    sharp: bool = False
    # A known source whose plume begins beyond the bound on its position.
    displaced: bool = False
    # The plume of a known source under nodata. It is fitted so that no other is given it, and is not reported.
    hidden: bool = False
    # How far a known source was moved to meet its plume.
    shift_m: Array | None = None

    def following(self, leader: "Source") -> "Source":
        if self.known is None or self.shift_m is not None or leader.shift_m is None:
            return self
        return replace(self, place_m=self.place_m + leader.shift_m, displaced=leader.displaced)


@dataclass(frozen=True)
class Cluster:
    """Sources whose plumes meet. `neighbours` are fitted with them, but get their rates in another cluster."""

    members: list[Source]
    neighbours: list[Source]
    # Further neighbours that there is no room for. Their plumes are left out of the image instead.
    crowded_out: list[Source]

    def holds(self, source: Source) -> bool:
        return any(it is source if source.known is None else it.known == source.known for it in self.members)


def places_of(sources: list[Source]) -> Array:
    return np.array([source.place_m for source in sources]).reshape(-1, 2)


def in_view(plumes: Plumes, place_m: Array, heading: float, radius_m: float) -> bool:
    """Whether the source and most of the first stretch of its plume have data."""
    image, cell = plumes.image, cell_m(plumes.image.pixel_m)
    if plumes.plume_only:
        return patch_beside(plumes, place_m, radius_m) > 0
    seen = [_has_data(image, place_m + n * cell * np.array([np.cos(heading), np.sin(heading)])) for n in range(8)]
    near = image[image.around(place_m[None], cell)]
    # One dead pixel hides nothing.
    return bool(near.valid.mean() > (0.3 if seen[0] else 0.7) and sum(seen) >= 5)


def patch_beside(plumes: Plumes, place_m: Array, radius_m: float) -> int:
    """The number of the nearest clear plume within the radius, or 0."""
    window = plumes.image.around(place_m[None], radius_m)
    distance_m = np.where(plumes.patches[window] > 0, plumes.image[window].distance_m(place_m), np.inf)
    return int(plumes.patches[window].flat[distance_m.argmin()]) if distance_m.min() <= radius_m else 0


def with_candidates(
    plumes: Plumes, known: list[Source], hidden_m: Array, heading: float, radius_m: float
) -> list[Source]:
    """The known sources, each moved to its plume's origin where that is plain, and after them the candidates."""
    pixel_m, sources = plumes.image.pixel_m, list(known)
    length_m = fit_length_m(pixel_m)
    emitting = [source for source in known if patch_beside(plumes, source.place_m, radius_m)]
    for origin in find_origins(plumes, heading):
        distances_m = np.hypot(*(places_of(known) - origin.place_m).T)
        nearest = int(distances_m.argmin()) if (distances_m <= radius_m).any() else None
        if nearest is not None and (np.hypot(*(hidden_m - origin.place_m).T) < distances_m[nearest]).any():
            nearest = None
        upwind = [source for source in emitting if nearest is None or source is not known[nearest]]
        fragment = _downwind_of(upwind, origin.place_m, heading, pixel_m, _FRAGMENT_LENGTHS * length_m)
        fragment = fragment or (origin.width_m > 0 and _joined_to(upwind, origin.place_m, plumes, heading, radius_m))
        if nearest is not None:
            if origin.sharp and not sources[nearest].sharp:
                source = replace(known[nearest], sharp=True)
                sources[nearest] = source if fragment else _moved(source, origin.place_m, heading, cell_m(pixel_m))
        elif origin.sharp or not (fragment or plumes.patchy):
            may_be_fragment = fragment or _downwind_of(known, origin.place_m, heading, pixel_m, length_m)
            hidden = _clear_way_m(plumes.image, hidden_m, origin.place_m, heading) <= radius_m
            sources.append(
                Source(origin.place_m, start_width_m=origin.width_m, may_be_fragment=may_be_fragment, hidden=hidden)
            )
            emitting.append(sources[-1])
    return sources


def clusters_of(sources: list[Source], heading: float, pixel_m: float) -> list[Cluster]:
    places_m, length_m = places_of(sources), fit_length_m(pixel_m)
    x, y = wind_frame(places_m[:, 0], places_m[:, 1], heading)
    # Two wakes meet if the upwind one reaches the other's source, or they widen into each other.
    apart_x, apart_y = np.abs(x[:, None] - x), np.abs(y[:, None] - y)
    meet: Mask = (apart_x < length_m + 8 * cell_m(pixel_m)) & in_wake(
        np.full(apart_x.shape, 1.2 * length_m), apart_y, pixel_m
    )
    apart = np.hypot(apart_x, 3 * apart_y)  # Plumes are long and thin.
    n_groups, group = csgraph.connected_components(meet) if sources else (0, np.array([]))
    waiting, clusters = [np.flatnonzero(group == number) for number in range(n_groups)], []
    while waiting:
        members = waiting.pop()
        if len(members) > _MOST_IN_A_CLUSTER:
            waiting += _halves(members, apart[np.ix_(members, members)])
        else:
            neighbours = np.setdiff1d(np.flatnonzero(meet[members].any(axis=0)), members)
            nearest = neighbours[np.argsort(apart[members][:, neighbours].min(axis=0), kind="stable")]
            groups = members, nearest[:_MOST_NEIGHBOURS], nearest[_MOST_NEIGHBOURS:]
            clusters.append(Cluster(*([sources[n] for n in numbers] for numbers in groups)))
    return clusters


def _halves(members: IntArray, apart: Array) -> list[IntArray]:
    """Parts a group where its plumes have least to do with each other."""
    from scipy.cluster import hierarchy

    half = hierarchy.cut_tree(hierarchy.linkage(apart[np.triu_indices(len(members), 1)], "average"), 2).ravel()
    return [members[half == 0], members[half == 1]]


def _downwind_of(sources: list[Source], place_m: Array, heading: float, pixel_m: float, length_m: float) -> bool:
    east_m, north_m = (place_m - places_of(sources)).T
    x, y = wind_frame(east_m, north_m, heading)
    # A snapshot wanders farther to the side than the fit allows for.
    return bool((in_wake(x, 0.7 * y, pixel_m, length_m=length_m) & (x > 0)).any())


def _joined_to(sources: list[Source], place_m: Array, plumes: Plumes, heading: float, radius_m: float) -> bool:
    """Whether an unbroken plume leads here from a source well upwind, however it bends."""
    patch, least_m = patch_beside(plumes, place_m, radius_m), fit_length_m(plumes.image.pixel_m) / 2
    far = (source for source in sources if (place_m - source.place_m) @ (np.cos(heading), np.sin(heading)) > least_m)
    return patch > 0 and any(patch_beside(plumes, source.place_m, radius_m) == patch for source in far)


def _clear_way_m(image: Image, hidden_m: Array, origin_m: Array, heading: float) -> float:
    """How far an origin is from the nearest hidden source. A plume may cross nodata unseen, so that does not count."""
    ways_m = [np.inf]
    for place_m in hidden_m:
        way_m = float(np.hypot(*(origin_m - place_m)))
        if _downwind_of([Source(place_m)], origin_m, heading, image.pixel_m, fit_length_m(image.pixel_m)):
            way_m *= float(np.mean([_has_data(image, step_m) for step_m in np.linspace(place_m, origin_m, 25)]))
        ways_m.append(way_m)
    return min(ways_m)


def _has_data(image: Image, place_m: Array) -> bool:
    (row, column), (n_rows, n_columns) = image.locate(place_m), image.valid.shape
    return bool(0 <= row < n_rows and 0 <= column < n_columns and image.valid[row, column])


def _moved(source: Source, origin_m: Array, heading: float, cell: float) -> Source:
    """The fit mends an error of a cell or two by itself."""
    east_m, north_m = origin_m - source.place_m
    x, y = wind_frame(east_m, north_m, heading)
    if -2 * cell < x < 2.5 * cell and abs(y) < 1.5 * cell + 0.2 * np.maximum(x, 0):
        return source
    displaced = bool(np.hypot(x, y) > position_bound_m(cell))
    return replace(source, place_m=origin_m, displaced=displaced, shift_m=origin_m - source.place_m)
