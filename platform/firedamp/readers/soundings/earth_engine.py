"""TROPOMI as Google Earth Engine exports it, in tables and GeoTIFFs: cells of a fine grid, already filtered."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from firedamp.readers.faults import Unusable
from firedamp.readers.projection import transformer
from firedamp.readers.rasters import band_values, open_raster
from firedamp.readers.reading import Reading
from firedamp.readers.soundings.overpass import DATE, at_overpass, is_date
from firedamp.readers.soundings.record import PRESSURE, XCH4_PPB, Soundings, soundings_of
from firedamp.readers.tables.fields import Field, squashed
from firedamp.readers.tables.parsing import parse_field
from firedamp.readers.tables.table import Location, Table

_BAND = "CH4_column_volume_mixing_ratio_dry_air"
METHANE_BANDS, PRECISION_BAND = (f"{_BAND}_bias_corrected", _BAND), f"{_BAND}_uncertainty"

_NAMES = {
    "xch4_ppb": METHANE_BANDS,
    "precision_ppb": (PRECISION_BAND,),
    "observed_at": (
        "observed_at",
        "system:time_start",
        "time",
        "time_start",
        "datetime",
        "timestamp",
        "millis",
        "date",
    ),
    "image": ("imageId", "image_id", "system:index", "id"),
    "geojson": (".geo",),
}
_FIELDS = [
    Field("xch4_ppb", "number", minimum=XCH4_PPB[0], maximum=XCH4_PPB[1]),
    Field("precision_ppb", "number", minimum=0, maximum=XCH4_PPB[1]),
    PRESSURE,
    *(Field(name) for name in ("observed_at", "image", "geojson")),
]
_TIME = Field("observed_at", "time", required=True)
# An image is named after the start of its orbit, in UTC.
_ORBIT_START = r"(20[0-9]{6}T[0-9]{6})"
_DAY = r"(?<![0-9])(20[0-9]{2})[-_]?([01][0-9])[-_]?([0-3][0-9])(?![0-9])"
_POINT = r'"coordinates" *: *\[ *([-+0-9.eE]+) *, *([-+0-9.eE]+) *\]'


def is_earth_engine_table(table: Table) -> bool:
    names = {squashed(name) for name in table.header}
    return "xch4ppb" not in names and any(squashed(band) in names for band in METHANE_BANDS)


def read_earth_engine_table(table: Table, overpass_s: int | None) -> Iterator[Soundings]:
    """From `sample` or `getRegion`. A row without methane is a masked cell."""
    reading, location = table.reading, Location("point", required=True, as_numbers=True)
    matches = table.match(_FIELDS, location, _NAMES)
    in_geojson = "geojson" in matches and not {"latitude", "wkt"} & set(matches)
    for frame in table.read(_FIELDS, None if in_geojson else location, _NAMES):
        frame = frame.dropna(subset=["xch4_ppb"])
        written = _written_times(frame)
        frame = frame.assign(observed_at=parse_field(_TIME, written, reading))
        if in_geojson:
            frame = frame.assign(**_geojson_points(frame["geojson"].fillna(""), reading))
        elif "latitude" not in frame:
            return
        frame = frame.dropna(subset=["observed_at", "longitude", "latitude"])
        soundings = soundings_of(frame)
        at_midnight = (overpass_s is not None) & (frame["observed_at"] == frame["observed_at"].dt.normalize())
        at_overpass(soundings, (written[frame.index].str.fullmatch(DATE) | at_midnight).to_numpy(), overpass_s, reading)
        yield soundings


def _written_times(frame: pd.DataFrame) -> pd.Series:
    """The column of times, or where that has no time of day, the one in the image's name."""
    blank = pd.Series("", frame.index, "str")
    written, image = (frame.get(name, blank).fillna("") for name in ("observed_at", "image"))
    # Milliseconds since 1970 may come as 1.6225488E12.
    is_float = written.str.fullmatch(r"1\.[0-9]+[eE]\+?12|1[0-9]{12}\.0*")
    written = written.mask(is_float, written[is_float].map(lambda text: f"{float(text):.0f}").astype("str"))
    started = image.str.extract(_ORBIT_START)[0] + "Z"
    return written.mask(written.str.fullmatch(f"({DATE})?") & started.notna(), started)


def _geojson_points(geojson: pd.Series, reading: Reading) -> dict[str, pd.Series]:
    longitude, latitude = (pd.to_numeric(part, errors="coerce") for _, part in geojson.str.extract(_POINT).items())
    is_point = longitude.between(-180, 180) & latitude.between(-90, 90)
    for row in geojson.index[~is_point]:
        reading.faults.add(row, ".geo", "it is not a point in degrees; export single cells, with geometries: true")
    return {"longitude": longitude.where(is_point), "latitude": latitude}


def read_earth_engine_image(path: Path, reading: Reading, overpass_s: int | None) -> Iterator[Soundings]:
    """One orbit or day, or with `toBands` many, whose names then begin their bands' names."""
    with open_raster(path) as file:
        if not file.crs or file.transform.is_identity:
            raise Unusable("it does not say where its pixels lie")
        for image, (methane, precision) in _images(file.descriptions).items():
            written = _image_time(image, path, reading)
            observed_at = parse_field(_TIME, written, reading)[0]
            reading.faults.refuse_if_any()
            xch4_ppb = band_values(file, methane, "float32")
            # A masked cell may also be written as zero, or as a negative fill value.
            rows, columns = np.nonzero(xch4_ppb > 0)
            x, y = file.transform @ (columns + 0.5, rows + 0.5)
            longitude, latitude = transformer(file.crs.to_wkt()).transform(x, y)
            frame = pd.DataFrame({"longitude": (longitude + 180) % 360 - 180, "latitude": latitude})
            frame = frame.assign(xch4_ppb=xch4_ppb[rows, columns], observed_at=observed_at)
            if not frame["xch4_ppb"].between(*XCH4_PPB).all():
                raise Unusable(f"it has values that are not from {XCH4_PPB[0]} to {XCH4_PPB[1]} ppb")
            if precision:
                precision_ppb = band_values(file, precision, "float32")[rows, columns]
                frame["precision_ppb"] = np.where(precision_ppb > 0, precision_ppb, np.nan)
            soundings = soundings_of(frame)
            at_overpass(soundings, np.full(len(frame), is_date(written[0])), overpass_s, reading)
            yield soundings


def _images(descriptions: tuple[str | None, ...]) -> dict[str, tuple[int, int | None]]:
    """By the image's name, which is empty if there is only one, the numbers of its bands of methane and precision."""
    bands = {name or "": number for number, name in enumerate(descriptions, 1)}
    # A single band that is downloaded by itself has its name in the file's.
    bands = {_BAND: 1} if descriptions == (None,) else bands
    images = {}
    for band in reversed(METHANE_BANDS):
        for image in (name.removesuffix(band) for name in bands if name.endswith(band)):
            images[image] = bands[image + band], bands.get(image + PRECISION_BAND)
    if not images:
        raise Unusable(f"it holds no methane: no band is named {' or '.join(METHANE_BANDS)}")
    return images


def _image_time(image: str, path: Path, reading: Reading) -> pd.Series:
    """As text: from the image's name, else from --set, else from the file's name."""
    name = image or path.name
    days = {"-".join(parts) for parts in re.findall(_DAY, name)}
    if not image and (written := reading.options.constants.get("observed_at")):
        reading.used.add(("constants", "observed_at"))
    elif started := re.search(_ORBIT_START, name):
        written = started[1] + "Z"
    elif len(days) == 1:
        written = days.pop()
    else:
        cause = f"{name!r} names no one orbit or day; give --set observed_at=TIME. A mean over many days cannot be used"
        raise Unusable(cause)
    return pd.Series([written], dtype="str")
