"""A row's place, from latitude and longitude, well-known text or a layer's geometry."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import shapely

from firedamp.readers.faults import damage_named
from firedamp.readers.projection import LIMITS_DEG, cut_at_180, to_degrees
from firedamp.readers.reading import Reading
from firedamp.readers.tables.fields import MISSING, Location
from firedamp.readers.tables.formats.sheet import as_text, is_filled
from firedamp.readers.tables.labels import WEST_OR_SOUTH
from firedamp.readers.tables.parsing import Conversion, parsed
from firedamp.readers.tables.plan import Plan

_HEX = np.frombuffer(b"".join(b"%02X" % byte for byte in range(256)), np.uint16)


@damage_named()
def read_places(plan: Plan, cells: pd.DataFrame, conversions: Mapping[str, Conversion]) -> dict[str, pd.Series]:
    """`geom`, and perhaps `line` and `outline`, as hex EWKB. Latitude and longitude go before a point in `wkt`."""
    location, has_pair = plan.location, set(LIMITS_DEG) <= set(cells.columns)
    if not location or not (has_pair or "wkt" in cells):
        return {}
    reading = plan.forgiven if location.forgiving else plan.reading
    crs = None if plan.source.sheet.is_layer else reading.options.crs
    places, in_wkt = dict[str, pd.Series](), np.full(len(cells), "wkt" in cells)
    east, north = np.full((2, len(cells)), np.nan)
    if "wkt" in cells:
        wkt, shapes = cells["wkt"], _parsed_wkt(cells["wkt"], crs, reading)
        if location.shape == "polygon":
            return {"geom": _as_ewkb(_checked(shapes, wkt, location, reading), cells.index)}
        if has_pair:
            in_wkt = ~is_filled(cells["latitude"]) & ~is_filled(cells["longitude"]) & (wkt != "")
        if location.takes_extents:
            shapes, places = _middles_and_extents(shapes, wkt, reading)
            in_wkt |= places["line"].notna() | places["outline"].notna()
        points = _checked(shapes[in_wkt], wkt[in_wkt], location, reading)
        east[in_wkt], north[in_wkt] = shapely.get_x(points), shapely.get_y(points)
    if has_pair:
        paired = cells[~in_wkt] if in_wkt.any() else cells
        x, y = (_coordinates(plan, name, paired, location, crs, conversions.get(name)) for name in LIMITS_DEG)
        east[~in_wkt], north[~in_wkt] = _in_degrees(x, y, paired.index, location.required, reading, crs)
    if location.as_numbers:
        return dict(pd.DataFrame({"longitude": east, "latitude": north}, cells.index).dropna().reindex(cells.index))
    return places | {"geom": _points_as_ewkb(east, north, cells.index)}


def points_in(wkt: pd.Series, reading: Reading) -> pd.Series:
    """As hex EWKB, for the rows of a mixed layer that must be points."""
    points = _checked(_parsed_wkt(wkt, None, reading), wkt, Location("point", required=True), reading)
    return _as_ewkb(points, wkt.index)


def _middles_and_extents(
    shapes: np.ndarray, wkt: pd.Series, reading: Reading
) -> tuple[np.ndarray, dict[str, pd.Series]]:
    lines = shapely.line_merge(shapes)
    is_line = (shapely.get_dimensions(shapes) == 1) & (shapely.get_type_id(lines) == shapely.GeometryType.LINESTRING)
    is_area, outlines = shapely.get_dimensions(shapes) == 2, np.full(len(shapes), None)
    outlines[is_area] = _checked(shapes[is_area], wkt[is_area], Location("polygon", required=False), reading)
    lines[~is_line] = None
    middles = np.where(is_area, shapely.centroid(shapes), shapes)
    middles[is_line] = shapely.line_interpolate_point(lines[is_line], 0.5, normalized=True)
    return middles, {"line": _as_ewkb(lines, wkt.index), "outline": _as_ewkb(outlines, wkt.index)}


def _coordinates(
    plan: Plan, name: str, cells: pd.DataFrame, location: Location, crs: str | None, conversion: Conversion | None
) -> np.ndarray:
    column = plan.column(replace(location.coordinate(name, projected=bool(crs)), required=location.required), cells)
    column.check_required()
    values: np.ndarray = parsed(column, conversion).to_numpy()
    if WEST_OR_SOUTH.fullmatch(plan.labels.get(name, "")):
        is_positive = as_text(column.cells).str.fullmatch(r"\+?[0-9.,]*[1-9][^WS]*")
        column.reject(is_positive, "{} would be east or north, though its header counts west or south")
    if np.isnan(values).any():
        texts, (other,) = as_text(column.cells), set(LIMITS_DEG) - {name}
        is_half = texts.isin(MISSING) & as_text(cells[other]).str.contains(r"\d")
        for row in () if location.required else cells.index[is_half]:
            column.fault(row, f"it is blank, though there is a {other}")
        # A stray row is a fault of its own. A --crs given for it would move all the others.
        if not crs and texts.str.fullmatch("-?[0-9]{5,8}([.,][0-9]*)?").sum() > np.isfinite(values).sum():
            column.fault(None, "it is not in degrees; if it is projected, give --crs with its EPSG code")
    return values if crs else values.clip(-LIMITS_DEG[name], LIMITS_DEG[name])


def _in_degrees(
    east: np.ndarray, north: np.ndarray, rows: pd.Index, required: bool, reading: Reading, crs: str | None
) -> tuple[np.ndarray, np.ndarray]:
    if not required and (is_zero := (east == 0) & (north == 0)).any():
        reading.note("A place at latitude 0 and longitude 0, in the open sea, was read as blank.")
        east = np.where(is_zero, np.nan, east)
    if crs:
        given = ~np.isnan(east + north)
        points = to_degrees(shapely.points(east[given], north[given]), rows[given], crs, reading)
        east, north = np.full((2, len(rows)), np.nan)
        east[given], north[given] = shapely.get_coordinates(points).T
        for row in rows[given & ~((np.abs(east) <= 180) & (np.abs(north) <= 90))]:
            reading.faults.add(row, "latitude", "the place is not on Earth in {}", crs)
    return east, north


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
    return to_degrees(shapes, cells.index, crs, reading)


def _checked(shapes: np.ndarray, cells: pd.Series, location: Location, reading: Reading) -> np.ndarray:
    on_earth = (np.abs(bounds := shapely.bounds(shapes)) <= (180, 90, 180, 90)).all(axis=1)
    is_wide = on_earth & (bounds[:, 2] - bounds[:, 0] > 270)
    is_plain_point = (shapely.get_type_id(shapes) == 0) & on_earth & (location.shape == "point")
    for place in np.flatnonzero(~is_plain_point):
        shape, shapes[place], text = shapes[place], None, cells.iloc[place]
        if is_wide[place] and any(map(_crosses_180, parts := shapely.get_parts(shape))):
            shape = shapely.union_all([cut_at_180(it) if _crosses_180(it) else shapely.make_valid(it) for it in parts])
            reading.note("A polygon was taken to cross 180°, and was cut there. If it does not, give it more vertices.")
        if cause := _fault_of(shape, text, location):
            reading.faults.add(cells.index[place], "wkt", cause, text)
        elif shape is not None and not shape.is_empty:
            parts = shapely.get_parts(shape)
            shapes[place] = parts[0] if location.shape == "point" else shapely.multipolygons(parts)
    return shapes


def _crosses_180(part: shapely.Geometry) -> bool:
    """Whether a polygon has edges, there and back, that would else run over three quarters of the way round."""
    steps_deg = np.diff(shapely.get_coordinates(shapely.get_exterior_ring(part))[:, 0])
    return bool(((steps_deg > 270) & (steps_deg < 360)).any() and (steps_deg < -270).any())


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
