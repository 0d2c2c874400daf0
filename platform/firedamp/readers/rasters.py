"""What the readers of GeoTIFFs and ENVI images share: opening one with rasterio, and reading a band."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firedamp.readers import limits
from firedamp.readers.faults import Unusable, damage_named
from firedamp.readers.signatures import first_bytes, format_of


def envi_pixels(path: Path) -> Path | None:
    """The pixels of an ENVI image, from their own name or that of their header."""
    if path.suffix.lower() == ".hdr":
        pairs = [(path.with_suffix(suffix), path) for suffix in ("", ".img", ".dat", ".bsq", ".bil", ".bip", ".raw")]
    else:
        pairs = [(path, path.with_name(name + end)) for name in (path.name, path.stem) for end in (".hdr", ".HDR")]
    for pixels, header in pairs:
        if pixels.is_file() and header.is_file() and first_bytes(header).startswith(b"ENVI"):
            return pixels
    return None


def is_raster(path: Path) -> bool:
    return format_of(path) == "tiff" or envi_pixels(path) is not None


@contextmanager
def open_raster(path: Path, most_cells: int = limits.ARRAY_VALUES) -> Iterator[Any]:
    """Any error while it is open makes the file unusable."""
    import rasterio

    pixels, driver = (path, "GTiff") if format_of(path) == "tiff" else (envi_pixels(path) or path, "ENVI")
    with (
        damage_named("it is cut off or damaged"),
        warnings.catch_warnings(action="ignore"),
        rasterio.open(pixels, driver=driver) as file,
    ):
        limits.check_shape(file.height, file.width, most_cells)
        if driver == "ENVI":  # The library reads a missing end as zeros.
            n_bytes = file.count * file.height * file.width * np.dtype(file.dtypes[0]).itemsize
            if pixels.stat().st_size < n_bytes + int(file.tags(ns="ENVI").get("header_offset", 0)):
                raise Unusable("it is cut off: it is shorter than its header says")
        yield file


def band_values(file: Any, number: int, dtype: str) -> NDArray[Any]:
    """Unpacked, with NaN for nodata. Bands count from 1."""
    stored = file.read(number, masked=True, out_dtype=dtype).filled(np.nan)
    return np.asarray(stored * file.scales[number - 1] + file.offsets[number - 1])


def band_attributes(file: Any, number: int) -> dict[str, str]:
    """The file's and the band's own, with keys in lower case."""
    attributes = {key.lower(): text for key, text in (file.tags() | file.tags(number)).items()}
    return attributes | ({"units": file.units[number - 1]} if file.units[number - 1] else {})
