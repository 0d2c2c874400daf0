"""Sorts any number of soundings by day and place in bounded memory, by way of a temporary file."""

import tempfile
from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from firedamp.readers.soundings.record import DAY_US, SOUNDING, Soundings
from firedamp.solvers.arrays import IntArray

ROWS_AT_A_TIME = 100_000
# As in the generated column `patch` of input.sounding. To import its table would add a fifth to a load's time.
PATCH_COLUMNS, PATCHES_A_DAY = 181, 16384

Patches = NDArray[np.int32]
Piece = tuple[Soundings, Patches]


def patches_of(soundings: Soundings) -> IntArray:
    row, column = np.floor(soundings["latitude"] * 0.4999999 + 45), np.floor(soundings["longitude"] * 0.5 + 90)
    return np.asarray(soundings["time_us"] // DAY_US * PATCHES_A_DAY + (row * PATCH_COLUMNS + column).astype(np.int64))


def _sorted(soundings: Soundings) -> Piece:
    # One array of integers sorts several times faster than argsort does.
    both = np.sort(patches_of(soundings) << 32 | np.arange(len(soundings)))
    return soundings.take(both & 0xFFFFFFFF), (both >> 32).astype(np.int32)


def in_order(chunks: Iterable[Soundings]) -> Iterator[Piece]:
    """Sorted pieces, each within one month, once all the chunks are read. No patch is cut in two."""
    with tempfile.TemporaryFile() as file:
        # For each sorted chunk: where it starts in the file, and its patches.
        runs: list[tuple[int, Patches]] = []
        for soundings, patches in map(_sorted, chunks):
            runs.append((file.tell(), patches))
            file.write(soundings.data)
        for cuts in pairwise(_cuts([patches for _, patches in runs])):
            parts = []
            for start, patches in runs:
                low, high = patches.searchsorted(cuts)
                file.seek(start + low * SOUNDING.itemsize)
                parts.append(file.read((high - low) * SOUNDING.itemsize))
            if any(parts):
                yield _sorted(np.frombuffer(b"".join(parts), SOUNDING))


def _cuts(runs: list[Patches]) -> Patches:
    """The patches at which a piece begins, and the one after the last."""
    every = np.sort(np.concatenate([np.empty(0, np.int32), *runs]))
    if not len(every):
        return every
    first, last = (every[[0, -1]] // PATCHES_A_DAY).astype("datetime64[D]").astype("datetime64[M]")
    months = np.arange(first + 1, last + 1).astype("datetime64[D]").astype(np.int32) * PATCHES_A_DAY
    return np.union1d(months, np.append(every[::ROWS_AT_A_TIME], every[-1] + 1))
