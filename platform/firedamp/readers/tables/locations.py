"""A row's place, from latitude and longitude, well-known text or a layer's geometry."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import shapely

from firedamp.readers.projection import ROUNDING_DEG, check_area_of_use, to_degrees
from firedamp.readers.reading import Reading
from firedamp.readers.tables.conventions import Conventions
from firedamp.readers.tables.fields import MISSING, Conversion, Field, faultless_numbers, parse_field
from firedamp.readers.tables.formats.sheet import as_text, is_filled, typed_in
from firedamp.readers.tables.labels import WEST_OR_SOUTH

_LIMITS = {"latitude": 90, "longitude": 180}
_PART = r"([0-9]{1,3}(?:[.,][0-9]+)?)"
_SEXAGESIMAL = re.compile(
    rf"([+−NSEW-]?) ?{_PART} ?(?:[°º] ?(?:{_PART} ?['′’] ?(?:{_PART} ?(?:[\"″”]|'') ?)?)?)?([NSEW]?)"
)
_HEX = np.frombuffer(b"".join(b"%02X" % byte for byte in range(256)), np.uint16)


@dataclass(frozen=True)
class Location:
    """What the table's `geom` is. It is read from latitude and longitude, `wkt` or the layer's geometry."""

    shape: Literal["point", "polygon"]
    required: bool
    # A line or a polygon may stand in for a point: it comes as `line` or `outline`, and `geom` is its middle.
    takes_extents: bool = False
    # A faulty place is left blank, with a note.
    forgiving: bool = False
    # A point comes as `longitude` and `latitude`, in degrees, and there is no `geom`.
    as_numbers: bool = False


def coordinate_fields(*, projected: bool) -> list[Field]:
    if projected:
        return [Field(name, "number") for name in _LIMITS]
    return [Field(name, "number", minimum=-limit, maximum=limit) for name, limit in _LIMITS.items()]


def read_places(
    cells: pd.DataFrame,
    location: Location,
    reading: Reading,
    conventions: Conventions,
    crs: str | None,
    factors: Mapping[str, float],
) -> dict[str, pd.Series]:
    """`geom`, and perhaps `line` and `outline`, as hex EWKB. Latitude and longitude go before a point in `wkt`."""
    places = {}
    has_pair = location.shape == "point" and set(_LIMITS) <= set(cells.columns)
    in_wkt = pd.Series("wkt" in cells, cells.index)
    if "wkt" in cells:
        shapes = _parsed_wkt(cells["wkt"], crs, reading)
        if has_pair:
            in_wkt = ~is_filled(cells["latitude"]) & ~is_filled(cells["longitude"]) & (cells["wkt"] != "")
        if location.takes_extents:
            lines = shapely.line_merge(shapes)
            is_line = (shapely.get_dimensions(shapes) == 1) & (shapely.get_type_id(lines) == 1)
            shapes[is_line] = shapely.line_interpolate_point(lines[is_line], 0.5, normalized=True)
            lines[~is_line] = None
            places["line"] = _as_ewkb(lines, cells.index)
            is_area = shapely.get_dimensions(shapes) == 2
            outlines = np.full(len(shapes), None)
            outlines[is_area] = _checked(shapes[is_area], cells["wkt"][is_area], Location("polygon", False), reading)
            shapes[is_area] = shapely.centroid(shapes[is_area])
            places["outline"] = _as_ewkb(outlines, cells.index)
            in_wkt |= is_line | is_area
        checked = _checked(shapes[in_wkt], cells["wkt"][in_wkt], location, reading)
        if location.as_numbers:
            places |= _as_numbers(shapely.get_x(checked), shapely.get_y(checked), cells.index[in_wkt])
        else:
            places["geom"] = _as_ewkb(checked, cells.index[in_wkt])
    if has_pair:
        paired = cells[~in_wkt] if in_wkt.any() else cells
        east, north = (
            _coordinates(name, paired, location.required, reading, conventions, crs, factors.get(name, 1.0))
            for name in ("longitude", "latitude")
        )
        points = *_in_degrees(east, north, paired.index, location.required, reading, crs), paired.index
        for name, column in (
            _as_numbers(*points) if location.as_numbers else {"geom": _points_as_ewkb(*points)}
        ).items():
            places[name] = pd.concat([places[name], column]).reindex(cells.index) if in_wkt.any() else column
    return places


def points_in(wkt: pd.Series, reading: Reading) -> pd.Series:
    """As hex EWKB, for the rows of a mixed layer that must be points."""
    return _as_ewkb(
        _checked(_parsed_wkt(wkt, None, reading), wkt, Location("point", required=True), reading), wkt.index
    )


def check_hemispheres(cells: pd.DataFrame, labels: Mapping[str, str], reading: Reading) -> None:
    for name in (name for name in _LIMITS if WEST_OR_SOUTH.fullmatch(labels.get(name, ""))):
        texts = as_text(cells[name])
        for row, cell in texts[texts.str.fullmatch(r"\+?[0-9.,]*[1-9][^WS]*")].items():
            reading.faults.add(row, name, "{} would be east or north, though its header counts west or south", cell)


def _coordinates(
    name: str,
    cells: pd.DataFrame,
    required: bool,
    reading: Reading,
    conventions: Conventions,
    crs: str | None,
    factor: float,
) -> np.ndarray:
    limit, (other,) = 1e14 if crs else _LIMITS[name] + ROUNDING_DEG, set(_LIMITS) - {name}
    field, conversion = Field(name, "number", required, minimum=-limit, maximum=limit), Conversion("deg", factor)
    if (read := faultless_numbers(field, cells[name], conventions, conversion)) is None:
        read = parse_field(field, _with_decimals(cells[name], name), reading, conventions, conversion)
    values: np.ndarray = read.to_numpy()
    if np.isnan(values).any():
        texts = as_text(cells[name])
        for row in (
            () if required else cells.index[texts.isin(["", *MISSING]) & as_text(cells[other]).str.contains(r"\d")]
        ):
            reading.faults.add(row, name, f"it is blank, though there is a {other}")
        # A stray row is a fault of its own. A --crs given for it would move all the others.
        if not crs and texts.str.fullmatch("-?[0-9]{5,8}([.,][0-9]*)?").sum() > np.isfinite(values).sum():
            reading.faults.add(None, name, "it is not in degrees; if it is projected, give --crs with its EPSG code")
    return values if crs else values.clip(-_LIMITS[name], _LIMITS[name])


def _in_degrees(
    east: np.ndarray, north: np.ndarray, rows: pd.Index, required: bool, reading: Reading, crs: str | None
) -> tuple[np.ndarray, np.ndarray]:
    if not required and (is_zero := (east == 0) & (north == 0)).any():
        reading.note("A place at latitude 0 and longitude 0, in the open sea, was read as blank.")
        east = np.where(is_zero, np.nan, east)
    if crs:
        given = ~np.isnan(east + north)
        points = shapely.points(east[given], north[given])
        check_area_of_use(points, rows[given], reading)
        east, north = np.full((2, len(rows)), np.nan)
        east[given], north[given] = shapely.get_coordinates(to_degrees(points, crs)).T
        for row in rows[given & ~((np.abs(east) <= 180) & (np.abs(north) <= 90))]:
            reading.faults.add(row, "latitude", "the place is not on Earth in {}", crs)
    return east, north


def _as_numbers(east: np.ndarray, north: np.ndarray, rows: pd.Index) -> dict[str, pd.Series]:
    is_known = np.isfinite(east + north)
    return {"longitude": pd.Series(east, rows).where(is_known), "latitude": pd.Series(north, rows).where(is_known)}


def _with_decimals(column: pd.Series, axis: str) -> pd.Series:
    texts = typed_in(column)
    if (is_spelt := texts.str.contains("[°ºNSEW]")).any():
        column = column.astype(object)
        column[is_spelt] = pd.Series([_decimal(cell, axis) for cell in texts[is_spelt]], texts.index[is_spelt], object)
    return column


def _decimal(cell: str, axis: str) -> str | float:
    """39°52'31"N and 80.46 W as signed degrees. Anything else stays, to be refused as no number."""
    found = _SEXAGESIMAL.fullmatch(cell)
    if not found:
        return cell
    sign = found[1] + found[5]
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in found.groups()[1:4])
    if max(minutes, seconds) >= 60 or sign not in ("", "+", "-", "−", *("NS" if axis == "latitude" else "EW")):
        return cell
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if sign in tuple("-−SW") else 1)


def _points_as_ewkb(east: np.ndarray, north: np.ndarray, index: pd.Index) -> pd.Series:
    """Packed by hand, since making a shapely object of each point would take most of a large load's time."""
    packed = np.empty(len(east), [("order", "u1"), ("type", "<u4"), ("srid", "<u4"), ("x", "<f8"), ("y", "<f8")])
    packed["order"], packed["type"], packed["srid"], packed["x"], packed["y"] = 1, 0x20000001, 4326, east, north
    text = _HEX[packed.view(np.uint8)].view(f"S{2 * packed.itemsize}")
    known = pa.array(text, pa.binary(), mask=~np.isfinite(east + north))
    return pd.Series(pd.array(known.cast(pa.string()), dtype="str"), index)


def _as_ewkb(shapes: np.ndarray, index: pd.Index) -> pd.Series:
    return pd.Series(shapely.to_wkb(shapely.set_srid(shapes, 4326), hex=True, include_srid=True), index, dtype="str")


def _parsed_wkt(cells: pd.Series, crs: str | None, reading: Reading) -> np.ndarray:
    text = cells.str.removeprefix("SRID=4326;")
    # GEOS reads collections by recursion, and knows curves that shapely does not.
    plain = text.where(text.str.match(r"(?i)(multi)?(point|linestring|polygon)"), "").to_numpy(dtype=object)
    with np.errstate(all="ignore"):
        shapes: np.ndarray = shapely.force_2d(shapely.from_wkt(plain, on_invalid="ignore"))
    if crs:
        check_area_of_use(shapes, cells.index, reading)
    return to_degrees(shapes, crs)


def _checked(shapes: np.ndarray, cells: pd.Series, location: Location, reading: Reading) -> np.ndarray:
    on_earth = (np.abs(shapely.bounds(shapes)) <= (180, 90, 180, 90)).all(axis=1)
    is_plain_point = (shapely.get_type_id(shapes) == 0) & on_earth & (location.shape == "point")
    for place in np.flatnonzero(~is_plain_point):
        shape, shapes[place], text = shapes[place], None, cells.iloc[place]
        if cause := _fault_of(shape, text, location):
            reading.faults.add(cells.index[place], "wkt", cause, text)
        elif shape is not None and not shape.is_empty:
            parts = shapely.get_parts(shape)
            shapes[place] = parts[0] if location.shape == "point" else shapely.multipolygons(parts)
    return shapes


def _fault_of(shape: shapely.Geometry | None, text: str, location: Location) -> str | None:
    if shape is None and text:
        return f"{{}} is not a {location.shape} in well-known text (WKT)"
    if shape is None or shape.is_empty:
        return "a location is required" if location.required else None
    several_points = location.shape == "point" and shapely.get_num_geometries(shape) > 1
    if shape.geom_type.lower().removeprefix("multi") != location.shape or several_points:
        return f"{{}} is not a {location.shape}"
    west, south, east, north = shape.bounds
    if not (-180 <= west <= east <= 180 and -90 <= south <= north <= 90):
        return "{} is not within longitude ±180 and latitude ±90; if it is projected, give its CRS with --crs"
    return None if shape.is_valid else f"{{}} is not a valid shape: {shapely.is_valid_reason(shape)}"
