"""Allows for instruments that are pointed at known emitters, whose facilities are no fair sample of their basin.

A facility at which such an instrument found a plume is expected to be k times as gassy as one that it passed over,
where k is the instrument's `pointed_ratio`. The expected total of both groups stays as it was. This holds before any
evidence is weighed, so it does not depend on what else is known of a facility. The logarithm of k has an error of half
its size, so that the 95% interval allows for a choice that was made at random.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from firedamp.inventory.place import Place
from firedamp.sectors.rows import Problem
from firedamp.solvers.arrays import Array


@dataclass(frozen=True)
class Selection:
    """The factors on the facilities' defaults, and the errors of their logarithms."""

    factor: Array
    sigma: Array
    # This is the factor of a facility that was passed over.
    passed_over: float = 1

    def problems_in(self, pool: str) -> Iterator[Problem]:
        """Tell the team where the selection changes a figure, since only they know how the facilities were chosen."""
        if self.passed_over < 1:
            message = (
                f"Some facilities of {pool} were seen by an instrument that is pointed at known emitters, so the best "
                "estimate and the measured factor take the others to be less gassy. If they were chosen at random or "
                "by size alone, set that instrument's pointed_ratio to 1."
            )
            yield Problem("instrument_pointed", "region", pool, message)


def pointing_sigma(ratio: float) -> float:
    """Return the error of the logarithm of a ratio that comes from pointing."""
    return math.log(ratio) / 2


def selection_of(places: Sequence[Place], default_t: Array) -> Selection:
    """Work out a pool's selection. `default_t` is by facility and year, with those of all the places in turn."""
    ratio = np.concatenate([_ratios(it) for it in places])
    size_t = np.nansum(default_t, axis=1) * np.isfinite(ratio)
    if not (size_t[ratio > 1].any() and size_t[ratio == 1].any()):
        return Selection(np.ones(len(ratio)), np.zeros(len(ratio)))
    passed_over = float(size_t.sum() / np.nansum(ratio * size_t))
    return Selection(
        np.nan_to_num(ratio * passed_over, nan=1), (ratio == 1) * pointing_sigma(np.nanmax(ratio)), passed_over
    )


def _ratios(place: Place) -> Array:
    """Return k where a pointed instrument found a plume, NaN where it found none, and 1 where none looked."""
    ratio = np.ones(len(place.history.facility_ids))
    pointed = [it for it in place.surveys if it.recorded and it.pointed_ratio > 1 and it.is_sample]
    ratio[[it.facility for it in pointed]] = np.nan
    for it in pointed:
        if it.rate_kg_h > 0:
            ratio[it.facility] = np.fmax(ratio[it.facility], it.pointed_ratio)
    return ratio
