"""What the readers of netCDF files share: opening one with xarray, and decoding the parts that are read."""

import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from firedamp.readers import limits
from firedamp.readers.faults import Unusable, damage_named
from firedamp.readers.signatures import first_bytes
from firedamp.readers.units import conversion

if TYPE_CHECKING:
    from xarray import DataArray, Dataset

Floats = NDArray[np.float64]
# By path. The file's own is "/", and outer ones come first.
Groups = Mapping[str, "Dataset"]
_ROLES = {
    "latitude": "lats?|latitudes?|degrees?_?n(orth)?",
    "longitude": "lons?|long|longitudes?|degrees?_?e(ast)?",
    "time": r"time|years?|months?|\w+ since .*",
    "x": "x|easting|projection_x_coordinate|grid_longitude",
    "y": "y|northing|projection_y_coordinate|grid_latitude",
}
_DECODERS = ("mask_and_scale", "decode_times", "decode_timedelta", "concat_characters", "decode_coords")
_AS_STORED: dict[str, Any] = dict.fromkeys(_DECODERS, False)


@contextmanager
def open_netcdf(path: Path) -> Iterator[Groups]:
    """Nothing is read or decoded yet. Any error while it is open refuses the file."""
    import xarray

    with damage_named("it cannot be read as netCDF"), ExitStack() as stack, warnings.catch_warnings(action="ignore"):
        groups = xarray.open_groups(path, engine="netcdf4", create_default_indexes=False, cache=False, **_AS_STORED)
        for group in groups.values():
            stack.enter_context(group)
        if first_bytes(path).startswith(b"CDF") and path.stat().st_size < _classic_bytes(groups["/"]):
            raise Unusable("it is cut short; download it again")
        yield groups


def role_of(variable: "DataArray") -> str | None:
    """Which coordinate it is, by its name, its standard name or its units."""
    said = [str(it).lower() for it in (variable.name, variable.attrs.get("standard_name"), variable.attrs.get("units"))]
    return next((role for role, pattern in _ROLES.items() if any(re.fullmatch(pattern, it) for it in said)), None)


def variables_of(groups: Groups) -> dict[str, "DataArray"]:
    """Of all groups, by name. A name in an outer group goes before the same name further in."""
    return {str(name): group[name] for group in reversed(list(groups.values())) for name in group.variables}


def decoded(variable: "DataArray") -> NDArray[Any]:
    """A variable or a part of one, unpacked, with NaN for what is missing and with characters joined into texts."""
    import xarray
    from netCDF4 import default_fillvals

    if variable.size > limits.ARRAY_VALUES:
        raise Unusable(f"{variable.name} has {variable.size:,} values, over the limit of {limits.ARRAY_VALUES:,}")
    raw, attributes = variable.to_numpy(), {key: it for key, it in variable.attrs.items() if key != "units"}
    # xarray knows neither the value of a cell that was never written, nor a valid range.
    if raw.dtype.kind in "fiu" and raw.itemsize > 1:
        attributes.setdefault("_FillValue", raw.dtype.type(default_fillvals[raw.dtype.str[1:]]))
    packed = xarray.Dataset({"values": ([f"axis_{number}" for number in range(raw.ndim)], raw, attributes)})
    values = xarray.decode_cf(packed, decode_times=False, decode_timedelta=False)["values"].to_numpy()
    limits_given = attributes.get("valid_range", (attributes.get("valid_min"), attributes.get("valid_max")))
    for limit, is_beyond in zip(np.ravel(limits_given), (np.less, np.greater), strict=False):
        if isinstance(limit, np.number) and limit == limit.astype(raw.dtype):
            values = np.where(is_beyond(raw, limit), np.nan, values)
    return values


def floats(variable: "DataArray") -> Floats:
    return np.asarray(decoded(variable), np.float64)


def texts(variable: "DataArray") -> list[str]:
    return [(it.decode() if isinstance(it, bytes) else str(it)).strip() for it in decoded(variable).ravel().tolist()]


def converted(variable: "DataArray", ours: str, *, usual: str) -> Floats:
    """In our unit, from the one that it states, or else from the `usual` one."""
    units = str(variable.attrs.get("units", variable.attrs.get("unit", ""))).strip() or usual
    if not (scale := conversion(units, ours)):
        raise Unusable(f"{variable.name} is in {units!r}, which does not convert to {ours}")
    return floats(variable) * scale.factor + scale.offset


def moments(numbers: Floats, variable: "DataArray") -> NDArray[Any]:
    """By the variable's units, such as "hours since 1900-01-01", and in its own calendar."""
    import xarray

    attributes = {key: variable.attrs[key] for key in ("units", "calendar") if key in variable.attrs}
    coder = xarray.coders.CFDatetimeCoder(use_cftime=True)
    return coder.decode(xarray.Variable("time", numbers, attributes)).to_numpy()


def seconds_since_1970(variable: "DataArray") -> Floats:
    """Only the origin and the step are decoded, since a file may have millions of times, and gaps among them."""
    zero, one = (np.datetime64(it.isoformat(), "us").astype(float) for it in moments(np.arange(2.0), variable))
    return np.asarray(zero / 1e6 + floats(variable) * ((one - zero) / 1e6))


def _classic_bytes(file: "Dataset") -> int:
    """The least that a whole classic file takes. The library reads a missing end as zeros, which look plausible."""

    def named(name: object, n_bytes: int) -> int:
        return 4 + len(str(name)) + -len(str(name)) % 4 + n_bytes + -n_bytes % 4

    def listed(attributes: Mapping[Any, Any]) -> int:
        sizes = {name: len(it) if isinstance(it, str | bytes) else it.nbytes for name, it in attributes.items()}
        return 8 + sum(named(name, 8 + size) for name, size in sizes.items())

    variables = (named(name, 16 + 4 * it.ndim) + listed(it.attrs) + it.nbytes for name, it in file.variables.items())
    return 24 + listed(file.attrs) + sum(named(name, 4) for name in file.dims) + sum(variables)
