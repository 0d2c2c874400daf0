"""A transport model's netCDF file: jacobian(obs, element), observed(obs), modelled(obs) and perhaps sigma(obs)."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from xarray import DataArray, Dataset

from firedamp.readers.faults import Unusable, refusing
from firedamp.readers.netcdf import decoded, open_netcdf, seconds_since_1970, texts

Values = NDArray[np.float64]

# About 60 MB in double precision, which is enough for BLAS to reach its speed.
_BLOCK_VALUES = 7_500_000


class JacobianFile:
    """The vectors are read at once, and the Jacobian block by block."""

    def __init__(self, file: Dataset) -> None:
        self._file = file
        if missing := [name for name in ("jacobian", "observed", "modelled") if name not in file.variables]:
            raise Unusable(f"it has no variable {' or '.join(missing)}")
        self._jacobian = jacobian = file["jacobian"]
        self.instrument = str(file.attrs.get("instrument") or jacobian.attrs.get("instrument") or "").strip()
        if not self.instrument:
            raise Unusable("it has no attribute `instrument`")
        self._along = file["observed"].dims
        if jacobian.ndim != 2 or len(self._along) != 1 or jacobian.dims.count(self._along[0]) != 1:
            raise Unusable(f"jacobian{jacobian.dims} is not on (obs, element) with observed{self._along}")
        is_transposed = jacobian.dims[0] != self._along[0]
        self.n_elements: int = jacobian.shape[not is_transposed]
        elements = file[jacobian.dims[not is_transposed]]
        self.element_ids = texts(elements) if elements.dtype.kind in "OSU" else None
        self._check_units()
        self.mismatch = self._vector("observed") - self._vector("modelled")
        self.sigma = self._vector("sigma") if "sigma" in file.variables else None
        if self.sigma is not None and not np.all(self.sigma > 0):
            raise Unusable(f"sigma is not above zero at observation {np.argmin(self.sigma > 0)}")
        self.places = self._places() if self.sigma is None else None
        self._hash = hashlib.sha256(repr((self.instrument, self.element_ids)).encode())
        for vector in (self.mismatch, self.sigma, *(self.places or ())):
            self._hash.update(b"" if vector is None else vector.tobytes())

    def blocks(self) -> Iterator[tuple[slice, NDArray[np.floating]]]:
        n_rows = max(_BLOCK_VALUES // max(self.n_elements, 1), 1)
        for first in range(0, len(self.mismatch), n_rows):
            rows = slice(first, first + n_rows)
            read = self._jacobian.isel({self._along[0]: rows}).compute().transpose(self._along[0], ...)
            block = np.ascontiguousarray(_whole(read, first))
            self._hash.update(block.data)
            yield rows, block

    @property
    def digest(self) -> str:
        """Of the numbers and not the bytes, once every block has been read."""
        return self._hash.hexdigest()

    def _vector(self, name: str) -> Values:
        if self._file[name].dims != self._along:
            raise Unusable(f"{name} is on {self._file[name].dims}, not on {self._along} as observed is")
        return _whole(self._file[name]).astype(np.float64)

    def _check_units(self) -> None:
        present = [name for name in ("observed", "modelled", "sigma") if name in self._file.variables]
        units = {name: str(self._file[name].attrs.get("units", "")).strip().lower() for name in present}
        if len({"ppb" if unit in ("1e-9", "ppbv") else unit for unit in units.values()} - {""}) > 1:
            raise Unusable("its units differ: " + ", ".join(f"{name} in {unit!r}" for name, unit in units.items()))

    def _places(self) -> tuple[Values, Values, NDArray[np.int64]] | None:
        """Each observation's latitude, longitude and month, as far as the file gives them."""

        def given(*names: str) -> Values:
            name = next((name for name in names if name in self._file.variables), None)
            return self._vector(name) if name else np.zeros(len(self.mismatch))

        month = np.zeros(len(self.mismatch), np.int64)
        if len(month) and "time" in self._file.variables and "since" in self._file["time"].attrs.get("units", ""):
            self._vector("time")  # Checks that it is whole.
            seconds = seconds_since_1970(self._file["time"]).astype("datetime64[s]")
            month = seconds.astype("datetime64[M]").astype(np.int64)
        return given("latitude", "lat"), given("longitude", "lon"), month


def _whole(variable: DataArray, first: int = 0) -> NDArray[np.floating]:
    name, data = variable.name, decoded(variable)
    if data.dtype.kind not in "fiu":
        raise Unusable(f"{name} does not hold numbers")
    if not np.isfinite(data).all():
        row, *column = np.argwhere(~np.isfinite(data))[0]
        where = f"observation {first + row}" + "".join(f", element {index}" for index in column)
        raise Unusable(f"{name} holds a NaN, an infinity or a fill value at {where} (counting from 0)")
    return data


@contextmanager
def open_jacobian(path: Path) -> Iterator[JacobianFile]:
    with refusing(path.name), open_netcdf(path) as groups:
        yield JacobianFile(groups["/"])
