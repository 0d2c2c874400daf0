"""One band of a GeoTIFF or an ENVI image, in any coordinate reference system."""

import warnings
from pathlib import Path

import numpy as np

from firedamp.readers.images.raster import N_NODES, Raster, check_shape


def is_tiff(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def envi_files(path: Path) -> tuple[Path, Path] | None:
    """The pixels and the header of an ENVI image, from the name of either."""
    if path.suffix.lower() == ".hdr":
        pairs = [(path.with_suffix(suffix), path) for suffix in ("", ".img", ".dat", ".bsq", ".bil", ".bip", ".raw")]
    else:
        pairs = [(path, path.with_name(name + end)) for name in (path.name, path.stem) for end in (".hdr", ".HDR")]
    for pixels, header in pairs:
        if pixels.is_file() and header.is_file():
            with header.open("rb") as file:
                if file.read(4) == b"ENVI":
                    return pixels, header
    return None


def read_band(path: Path, band_name: str | None, driver: str) -> Raster:
    import rasterio

    try:
        with warnings.catch_warnings(action="ignore"), rasterio.open(path, driver=driver) as file:
            colours = {meaning.name for meaning in file.colorinterp}
            if "palette" in colours or file.dtypes[0] == "uint8":
                raise ValueError("it is a quicklook, whose pixels are colours without physical units")
            if not file.crs:
                raise ValueError("it has no coordinate reference system (CRS)")
            if file.transform.is_identity or file.transform.is_degenerate:
                raise ValueError("it does not say where its pixels lie")
            check_shape(file.height, file.width)
            if driver == "ENVI":  # The library reads a missing end as zeros.
                n_bytes = file.count * file.height * file.width * np.dtype(file.dtypes[0]).itemsize
                if path.stat().st_size < n_bytes + int(file.tags(ns="ENVI").get("header_offset", 0)):
                    raise ValueError("it is cut off: it is shorter than its header says")
            band = _band(file.descriptions, band_name)
            values = file.read(band + 1, masked=True, out_dtype="float32").filled(np.nan)
            values = values * file.scales[band] + file.offsets[band]
            columns, rows = np.meshgrid(*(np.linspace(0, size, N_NODES) for size in (file.width, file.height)))
            a, b, c, d, e, f = file.transform[:6]
            attributes = {key.lower(): text for key, text in (file.tags() | file.tags(band + 1)).items()}
            attributes |= {"units": file.units[band]} if file.units[band] else {}
            return Raster(values, a * columns + b * rows + c, d * columns + e * rows + f, file.crs.to_wkt(), attributes)
    except rasterio.errors.RasterioError as error:
        raise ValueError(f"it is cut off or damaged: {error.__cause__ or error}") from error


def _band(descriptions: tuple[str | None, ...], wanted: str | None) -> int:
    if wanted is None and len(descriptions) == 1:
        return 0
    for band, description in enumerate(descriptions):
        if wanted is not None and wanted in (description, str(band + 1)):
            return band
    names = ", ".join(description or str(band) for band, description in enumerate(descriptions, 1))
    raise ValueError(f"name one of its bands in the column variable: {names}")
