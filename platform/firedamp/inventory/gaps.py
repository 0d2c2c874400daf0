"""Fills short gaps in a series of years."""

import numpy as np

from firedamp.sectors.rows import Array, Mask


def carried(known: Array, gap: float) -> tuple[Array, Array, Mask]:
    """Fill the NaNs along the last axis from the known values that lie within `gap` years.

    A year with such a value on both sides is interpolated linearly, and a year with one on one side takes that value.
    Also return the number of years to the nearest value used, and whether there was one on both sides.

    >>> carried(np.array([np.nan, 1, np.nan, 3, np.nan, np.nan]), 1)[0].tolist()
    [1.0, 1.0, 2.0, 3.0, 3.0, nan]
    """
    places, is_known = np.arange(known.shape[-1]), ~np.isnan(known)
    if not is_known.any():
        return known, np.zeros(known.shape), is_known
    before = np.maximum.accumulate(np.where(is_known, places, -1), axis=-1)
    after = np.minimum.accumulate(np.where(is_known, places, len(places))[..., ::-1], axis=-1)[..., ::-1]
    has_before, has_after = (before >= 0) & (places - before <= gap), (after < len(places)) & (after - places <= gap)
    before, after = np.where(has_before, before, after), np.where(has_after, after, before)
    first, last = (np.take_along_axis(known, np.clip(end, 0, len(places) - 1), axis=-1) for end in (before, after))
    value = first + (last - first) * (places - before) / np.maximum(after - before, 1)
    years_off = np.minimum(np.abs(places - before), np.abs(after - places)).astype(float)
    return np.where(has_before | has_after, value, np.nan), years_off, has_before & has_after
