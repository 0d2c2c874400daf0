"""Sorts any number of soundings by day and place in bounded memory, by way of a temporary file."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import IO

import numpy as np
from numpy.typing import NDArray

from firedamp.db.tables.studies.soundings import PATCH_COLUMNS, PATCHES_A_DAY
from firedamp.readers.soundings.record import DAY_US, SOUNDING, Soundings
from firedamp.solvers.arrays import IntArray

ROWS_AT_A_TIME = 100_000

Patches = NDArray[np.int32]
Piece = tuple[Soundings, Patches]


def patches_of(soundings: Soundings) -> IntArray:
    """As the table's generated column has them."""
    row, column = np.floor(soundings["latitude"] * 0.4999999 + 45), np.floor(soundings["longitude"] * 0.5 + 90)
    return np.asarray(soundings["time_us"] // DAY_US * PATCHES_A_DAY + (row * PATCH_COLUMNS + column).astype(np.int64))


def _sorted(soundings: Soundings) -> Piece:
    # One array of integers sorts several times faster than argsort does.
    both = np.sort(patches_of(soundings) << 32 | np.arange(len(soundings)))
    return soundings.take(both & 0xFFFFFFFF), (both >> 32).astype(np.int32)


class Spool:
    def __init__(self, file: IO[bytes], chunks: Iterable[Soundings]) -> None:
        self._file = file
        # For each sorted chunk: where it starts in the file, and its patches.
        self._runs: list[tuple[int, Patches]] = []
        for soundings, patches in map(_sorted, chunks):
            self._runs.append((file.tell(), patches))
            file.write(soundings.data)

    def __iter__(self) -> Iterator[Piece]:
        """Sorted pieces, each within one month. No patch is cut in two."""
        every = np.sort(np.concatenate([np.empty(0, np.int32), *(patches for _, patches in self._runs)]))
        if not len(every):
            return
        first, last = (every[[0, -1]] // PATCHES_A_DAY).astype("datetime64[D]").astype("datetime64[M]")
        months = np.arange(first + 1, last + 1).astype("datetime64[D]").astype(np.int32) * PATCHES_A_DAY
        cuts = np.union1d(months, np.append(every[::ROWS_AT_A_TIME], every[-1] + 1))
        bounds = np.array([np.searchsorted(patches, cuts) for _, patches in self._runs])
        for lows, highs in pairwise(bounds.T.tolist()):
            parts = [
                self._read(*run, low, high)
                for run, low, high in zip(self._runs, lows, highs, strict=True)
                if high > low
            ]
            if len(parts) > 1:
                yield _sorted(np.frombuffer(b"".join(soundings.data for soundings, _ in parts), SOUNDING))
            elif parts:
                yield parts[0]

    def _read(self, start: int, patches: Patches, low: int, high: int) -> Piece:
        self._file.seek(start + low * SOUNDING.itemsize)
        return np.frombuffer(self._file.read((high - low) * SOUNDING.itemsize), SOUNDING), patches[low:high]
