"""Which way a scene's plumes go, where the wind's direction is missing or plainly wrong.

A fit that looked for a plume on the wrong side of its source would report a non-detection.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from firedamp.solvers.arrays import Array
from firedamp.solvers.plumes.gaussian import GaussianFit, fit_gaussian
from firedamp.solvers.plumes.image import Window
from firedamp.solvers.plumes.mask import Plumes
from firedamp.solvers.plumes.origins import find_origins
from firedamp.solvers.plumes.slices import fit_length_m
from firedamp.solvers.plumes.sources import patch_beside

_AGREEMENT = np.radians(35)
# To overrule a direction, another must explain this many times as much. Slightly more is enough if only the
# other has the plume begin at a known source, or if the fit of the given one ends on its bound.
_FAR_BETTER, _BETTER = 1.5, 1.05
_MOST_ORIGINS = 6


@dataclass(frozen=True)
class Airflow:
    """Plumes that go one way, and the known sources to solve with them. The heading is None if nothing tells."""

    heading: float | None
    plumes: Plumes
    known: list[int]


@dataclass(frozen=True)
class _Trial:
    fit: GaussianFit
    begins_at_source: bool


def airflows_of(plumes: Plumes, sources_m: Array, given: float | None, radius_m: float) -> list[Airflow]:
    """Where no heading is given, the brightest plume supplies it, at a known source if there is one.

    A feature that begins at a known source may go its own way. It turns no other, since it may be a road.
    """
    boxes, everyone = ndimage.find_objects(plumes.patches), list(range(len(sources_m)))
    if not boxes:
        return [Airflow(given, plumes, everyone)]
    beside = [patch_beside(plumes, place_m, radius_m) for place_m in sources_m]

    def brightness(number: int) -> float:
        box = boxes[number - 1]
        return float((np.maximum(plumes.image.kg_m2[box][plumes.patches[box] == number], 0) ** 3).sum())

    numbers = sorted(set(beside) - {0} or range(1, len(boxes) + 1), key=brightness, reverse=True)
    heading, apart = given, {}
    if given is None:
        first = numbers.pop(0)
        trial = _overruling(plumes, first, boxes[first - 1], None, sources_m, radius_m)
        heading = trial.fit.heading if trial else None
    for number in numbers if any(beside) else ():
        trial = _overruling(plumes, number, boxes[number - 1], heading, sources_m, radius_m)
        if trial and trial.begins_at_source:
            apart[number] = trial.fit.heading
    rest = _keeping(plumes, [number for number in range(1, len(boxes) + 1) if number not in apart]) if apart else plumes
    return [Airflow(heading, rest, [known for known in everyone if beside[known] not in apart])] + [
        Airflow(own, _keeping(plumes, [number]), [known for known in everyone if beside[known] == number])
        for number, own in apart.items()
    ]


def _keeping(plumes: Plumes, numbers: list[int]) -> Plumes:
    renumbered = np.zeros(plumes.patches.max() + 1, np.min_scalar_type(len(numbers)))
    renumbered[numbers] = np.arange(1, len(numbers) + 1)
    return replace(plumes, patches=renumbered[plumes.patches])


def _overruling(
    plumes: Plumes, number: int, box: Window, given: float | None, sources_m: Array, radius_m: float
) -> _Trial | None:
    """A heading that suits one patch far better than the given one."""
    image, patch = plumes.image[box], plumes.patches[box] == number
    # A plume fades and widens, so its area lies downwind of its brightness.
    places_m = np.array([image.east_m[patch], image.north_m[patch]]).T
    bright_m = np.average(places_m, axis=0, weights=np.maximum(image.kg_m2[patch], 1e-12) ** 3)
    east_m, north_m = places_m.mean(axis=0) - bright_m
    shown = float(np.arctan2(north_m, east_m))
    if given is not None and np.cos(shown - given) > np.cos(_AGREEMENT):
        return None

    window = plumes.image.around(bright_m[None], 1.5 * fit_length_m(plumes.image.pixel_m))
    alone = replace(plumes.within(window), patches=(plumes.patches[window] == number).astype(np.int64))
    trials = [trial for turn in range(4) if (trial := _try(alone, shown + turn * np.pi / 2, sources_m, radius_m))]
    best = max(trials, key=lambda trial: trial.fit.explained, default=None)
    if best is None or given is None:
        return best
    if np.cos(best.fit.heading - given) > np.cos(_AGREEMENT):
        return None
    if (as_given := _try(alone, given, sources_m, radius_m)) is None:
        return best
    favoured = as_given.fit.on_bound or best.begins_at_source > as_given.begins_at_source
    return best if best.fit.explained > (_BETTER if favoured else _FAR_BETTER) * as_given.fit.explained else None


def _try(plumes: Plumes, heading: float, sources_m: Array, radius_m: float) -> _Trial | None:
    if not (origins := find_origins(plumes, heading)[:_MOST_ORIGINS]):
        return None
    origins_m = np.array([origin.place_m for origin in origins])
    at_source = origins[0].sharp and (np.hypot(*(sources_m - origins_m[0]).T) <= radius_m).any()
    return _Trial(fit_gaussian(plumes.image, origins_m, heading, noise_kg_m2=plumes.noise_kg_m2), bool(at_source))
