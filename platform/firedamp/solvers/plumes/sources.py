"""Which sources the fit must hold, where their plumes begin, and which way they go."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage
from scipy.sparse import csgraph

from firedamp.solvers.arrays import Array, Mask
from firedamp.solvers.plumes.gaussian import HEADING_BOUND
from firedamp.solvers.plumes.heads import RAYS, Heads, along
from firedamp.solvers.plumes.image import HEAD_CELLS, Image, nearest_m, towards, wind_frame
from firedamp.solvers.plumes.mask import Plumes
from firedamp.solvers.plumes.spots import CLEAR_SIGMAS

# The time of a fit grows with the cube of its sources.
_MOST_IN_A_FIT = 10


@dataclass(frozen=True, eq=False)
class Source:
    place_m: Array
    heading: float
    # Its number among the known sources. None for a candidate, and for a plume that blows in.
    known: int | None = None
    # Of a plume that is already wide where it first shows.
    start_width_m: float = 0.0
    has_clear_head: bool = False
    # A candidate that may be only a puff of another source's plume.
    may_be_puff: bool = False

    def may_cover(self, east_m: Array, north_m: Array, image: Image, widening: float, length_m: float) -> Mask:
        """Whether its plume may reach these places, if its wake is so many times as wide as usual."""
        x, y = wind_frame(east_m - self.place_m[0], north_m - self.place_m[1], self.heading)
        return np.asarray((np.abs(y) <= widening * image.wake_m(x)) & (x * x + y * y < length_m**2))

    def is_upwind_of(self, place_m: Array, image: Image) -> bool:
        is_ahead = (place_m - self.place_m) @ towards(self.heading) > 0
        return bool(is_ahead and self.may_cover(place_m[0], place_m[1], image, 1.4, image.reach_m))


@dataclass(frozen=True)
class _Patch:
    """A clear plume's pixels, about one a cell, with their columns and their scores as heads."""

    places_m: Array
    kg_m2: Array
    scores: Array

    def best_head(self) -> tuple[float, float]:
        """Its score, and the heading from it to the gas ahead."""
        pixel, ray = np.unravel_index(self.scores.argmax(), self.scores.shape)
        offsets_m = self.places_m - self.places_m[pixel]
        east, north = (self.kg_m2 * (offsets_m @ towards(RAYS[ray]) > 0)) @ offsets_m
        return float(self.scores.max()), float(np.arctan2(north, east))

    def origins(self, heading: float, cell_m: float) -> list[Source]:
        """Its clear heads, and its upwind tip unless one of them is there."""
        scores, found = along(self.scores, heading), []
        while scores.max() > CLEAR_SIGMAS:
            found.append(Source(self.places_m[scores.argmax()], heading, has_clear_head=True))
            scores[nearest_m(self.places_m, places_of(found[-1:])) < HEAD_CELLS * cell_m] = -np.inf
        tip = _tip(self.places_m, self.kg_m2, heading, cell_m)
        return found if nearest_m(places_of([tip]), places_of(found))[0] < 1.5 * HEAD_CELLS * cell_m else [*found, tip]


def places_of(sources: list[Source]) -> Array:
    return np.array([source.place_m for source in sources]).reshape(-1, 2)


def find_sources(plumes: Plumes, heads: Heads, sources_m: Array, given: float | None, radius_m: float) -> list[Source]:
    """The known sources, each moved to its plume's head, and then the candidates.

    Where no heading is given, the clearest plume supplies it. A feature that plainly goes another way from a known
    source keeps its own. It turns no other, since it may be a road.
    """
    image, patches = plumes.image, dict(_patches(plumes, heads))
    beside = [plumes.patch_beside(place_m, radius_m) for place_m in sources_m]
    best = {n: patches[n].best_head() for n in patches if n in beside or not any(beside)}
    usual = max(best.values(), default=(0, 0.0))[1] if given is None else given
    headings = dict.fromkeys([*beside, *patches], usual)
    for n, (score, heading) in best.items():
        if n in beside and score > CLEAR_SIGMAS and np.cos(heading - usual) < np.cos(HEADING_BOUND):
            headings[n] = heading

    sources = [Source(place_m, headings[beside[n]], n) for n, place_m in enumerate(sources_m)]
    emitting = {source: patch for source, patch in zip(sources, beside, strict=True) if patch}
    origins = {origin: n for n in patches for origin in patches[n].origins(headings[n], image.cell_m)}
    for origin in sorted(origins, key=lambda it: float(it.place_m @ towards(it.heading))):
        apart_m = np.hypot(*(places_of(sources) - origin.place_m).T)
        at = int(apart_m.argmin()) if (apart_m <= radius_m).any() else None
        if at is None and (origin.has_clear_head or not plumes.patchy):
            upwind = [it for it in emitting if (origin.place_m - it.place_m) @ towards(origin.heading) > 0]
            sources.append(replace(origin, may_be_puff=any(emitting[it] == origins[origin] for it in upwind)))
            emitting[origin] = origins[origin]
        elif at is not None and origin.has_clear_head and not sources[at].has_clear_head:
            # The fit mends a smaller error of place by itself.
            moved = origin if apart_m[at] >= 2.5 * image.cell_m else sources[at]
            sources[at] = replace(moved, known=sources[at].known, has_clear_head=True)
    return sources


def inflows_of(plumes: Plumes, sources_m: Array, heading: float) -> list[Source]:
    """The three largest plumes that blow in across a strip upwind. They are fitted so that no source gets them."""
    image, head_m = plumes.image, HEAD_CELLS * plumes.image.cell_m
    x, y = wind_frame(image.east_m, image.north_m, heading)
    source_x, source_y = wind_frame(sources_m[:, 0], sources_m[:, 1], heading)
    strip = image.valid & (plumes.patches > 0) & (np.abs(source_x.min() - x - 2 * head_m) < head_m)
    strip &= np.abs(y - source_y.mean()) < (np.ptp(source_y) + image.reach_m) / 2
    masks = sorted((strip & (plumes.patches == n) for n in np.unique(plumes.patches[strip])), key=image.mass_kg)
    return [_tip(image.places_m(mask), image.kg_m2[mask], heading, image.cell_m) for mask in masks[-3:]]


def clusters_of(sources: list[Source], image: Image) -> Iterator[tuple[list[Source], list[Source], bool]]:
    """The sources to fit together, those of them to report, and whether the fit lacks a plume that meets these."""
    headings, offsets_m = np.array([it.heading for it in sources]), places_of(sources)[:, None] - places_of(sources)
    x, y = (np.abs((offsets_m * towards(headings + turn)).sum(axis=2)) for turn in (0, np.pi / 2))
    # Two wakes meet if the upwind one reaches the other's source, or they widen into each other.
    far_m = 1.2 * image.reach_m
    meet = (x < far_m) & (y <= image.wake_m(far_m)) & (headings[:, None] == headings)
    group, waiting = csgraph.connected_components(meet)[1], np.ones(len(sources), bool)
    while waiting.any():
        first = waiting.argmax()
        nearest = np.lexsort((np.hypot(x[first], 3 * y[first]), ~meet[first]))  # Plumes are long and thin.
        fitted = np.sort(nearest[group[nearest] == group[first]][:_MOST_IN_A_FIT])
        is_crowded = np.delete(meet, fitted, axis=1).any(axis=1)
        reported = [n for n in fitted if waiting[n] and is_crowded[n] == is_crowded[first]]
        waiting[[first, *reported]] = False
        yield [sources[n] for n in fitted], [sources[n] for n in reported], bool(is_crowded[first])


def _patches(plumes: Plumes, heads: Heads) -> Iterator[tuple[int, _Patch]]:
    step = int(plumes.image.cell_m / plumes.image.pixel_m)
    for number, (rows, columns) in enumerate(ndimage.find_objects(plumes.patches), 1):
        window = slice(rows.start, rows.stop, step), slice(columns.start, columns.stop, step)
        image, mask = heads.smooth[window], plumes.patches[window] == number
        if mask.any():
            scores = heads.scores(step * np.argwhere(mask) + np.array(image.corner))
            yield number, _Patch(image.places_m(mask), np.maximum(image.kg_m2[mask], 0), scores)


def _tip(places_m: Array, kg_m2: Array, heading: float, cell_m: float) -> Source:
    """A source at the upwind end of these pixels. It is as wide as their first stretch."""
    x, y = wind_frame(places_m[:, 0], places_m[:, 1], heading)
    weights = np.maximum(kg_m2, 1e-12) * (x < x.min() + HEAD_CELLS * cell_m)
    middle_m = np.average(y, weights=weights)
    width_m = float(np.sqrt(np.average((y - middle_m) ** 2, weights=weights)))
    place_m = x.min() * towards(heading) + middle_m * towards(heading + np.pi / 2)
    return Source(place_m, heading, start_width_m=width_m)
