"""Scenes' footprints, as Carbon Mapper, NASA's Common Metadata Repository and STAC catalogues give them in JSON."""

import json
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from firedamp.readers.faults import refusal
from firedamp.readers.projection import cut_at_180

_Record = Mapping[str, Any]
_Row = dict[str, Any]


def read_catalogue(path: Path, is_instrument: Callable[[str], bool]) -> pd.DataFrame | None:
    """Rows of input.footprint, numbered as the scenes are. None for any other file."""
    records = _records(path)
    if not (records and (form := _form_of(records[0]))):
        return None
    rows = []
    for number, record in enumerate(records, 1):
        try:
            row = form(record)
            rows.append(row | {"instrument": next(filter(is_instrument, row["instrument"]), row["instrument"][0])})
        except KeyError as error:
            raise refusal(path.name, f"scene {number} has no {error.args[0]}") from error
        except (AttributeError, IndexError, TypeError, ValueError, shapely.errors.ShapelyError) as error:
            raise refusal(path.name, f"scene {number} cannot be read: {error}") from error
    frame = pd.DataFrame(rows, range(1, len(rows) + 1))
    # A catalogue that is cut into map tiles lists a scene once for each.
    frame["geom"] = frame["scene_id"].map({name: _as_ewkb(own) for name, own in frame.groupby("scene_id")["geom"]})
    return frame.drop_duplicates("scene_id").astype({"cloud_fraction": float, "provider": "str"})


def _records(path: Path) -> list[_Record]:
    if path.suffix.lower() not in (".json", ".geojson"):
        return []
    try:
        whole = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise refusal(path.name, f"it is not valid JSON: {error}") from error
    if isinstance(whole, dict):
        within = whole["feed"] if isinstance(whole.get("feed"), dict) else whole
        whole = next((within[name] for name in ("features", "items", "entry") if name in within), [whole])
    return whole if isinstance(whole, list) and all(isinstance(it, dict) for it in whole) else []


def _form_of(record: _Record) -> Callable[[_Record], _Row] | None:
    properties = record.get("properties") or record
    marks = {
        _granule: "umm" in record,
        _feed_entry: "time_start" in record,
        _stac_item: "stac_version" in record or ("id" in record and "datetime" in properties),
        _carbon_mapper_scene: "timestamp" in properties and "instrument" in properties,
    }
    return next((form for form, is_marked in marks.items() if is_marked), None)


def _granule(record: _Record) -> _Row:
    granule = record["umm"]
    shapes = granule["SpatialExtent"]["HorizontalSpatialDomain"]["Geometry"]["GPolygons"]
    rings = [[(it["Longitude"], it["Latitude"]) for it in shape["Boundary"]["Points"]] for shape in shapes]
    platforms = granule.get("Platforms", ())
    names = [it["ShortName"] for platform in platforms for it in (*platform.get("Instruments", ()), platform)]
    time, name = granule["TemporalExtent"], granule["GranuleUR"]
    at = time.get("SingleDateTime") or time["RangeDateTime"]["BeginningDateTime"]
    outlines = [shapely.Polygon(it) for it in rings]
    return _row(name, at, [*names, name.split("_")[0]], granule.get("CloudCover"), "NASA", outlines)


def _feed_entry(entry: _Record) -> _Row:
    """The repository's shorter form, whose rings are latitudes and longitudes in turn."""
    outlines = [shapely.Polygon(np.array(it[0].split(), float).reshape(-1, 2)[:, ::-1]) for it in entry["polygons"]]
    name = entry["title"]
    return _row(name, entry["time_start"], [name.split("_")[0]], entry.get("cloud_cover"), "NASA", outlines)


def _stac_item(item: _Record) -> _Row:
    given = item["properties"]
    names = [given.get("constellation"), given.get("platform"), *(given.get("instruments") or ())]
    names += [given.get("instrument"), str(item["id"]).split("_")[0]]
    at, outline = given.get("datetime") or given["start_datetime"], shapely.geometry.shape(item["geometry"])
    return _row(str(item["id"]), at, names, given.get("eo:cloud_cover"), None, [outline])


def _carbon_mapper_scene(record: _Record) -> _Row:
    given = record.get("properties") or record
    name, outline = given.get("name") or given["scene_id"], shapely.geometry.shape(record["geometry"])
    cloud_percent = given.get("cloud_cover_pct")
    return _row(name, given["timestamp"], [given["instrument"]], cloud_percent, "Carbon Mapper", [outline])


def _row(name: str, time: str, said: Sequence[Any], cloud: Any, provider: str | None, outlines: Sequence[Any]) -> _Row:
    """Its `instrument` is a list: all that the record has `said` of what took it."""
    cloud_percent = None if cloud is None else float(cloud)
    if cloud_percent is not None and not 0 <= cloud_percent <= 100:
        raise ValueError(f"its cloud cover, {cloud_percent:g}, is not a percentage")
    if pd.isna(at := pd.to_datetime(time, utc=True, format="ISO8601")):
        raise ValueError("it has no time")
    # EMIT's plumes name their scene by its start.
    emit = re.match(r"EMIT_.*?(\d{8})T(\d{6})", name)
    return {
        "scene_id": f"emit{emit[1]}t{emit[2]}" if emit else name,
        "observed_at": at,
        "instrument": [it for it in said if it],
        "cloud_fraction": None if cloud_percent is None else cloud_percent / 100,
        "provider": provider,
        "geom": shapely.union_all([_on_the_map(part) for it in outlines for part in shapely.get_parts(it)]),
    }


def _on_the_map(outline: shapely.Geometry) -> shapely.Geometry:
    """No scene is half the world wide, so one that seems to be crosses the antimeridian, and is cut there."""
    west, south, east, north = outline.bounds
    if outline.geom_type != "Polygon" or not (-180 <= west <= east <= 360 and -90 <= south <= north <= 90):
        raise ValueError("its outline is not a polygon in longitude and latitude")
    outline = cut_at_180(outline) if east > 180 or east - west > 180 else outline
    if not shapely.area(outline := shapely.make_valid(outline, method="structure", keep_collapsed=False)):
        raise ValueError("its outline has no area")
    return outline


def _as_ewkb(outlines: pd.Series) -> str:
    whole = shapely.multipolygons(shapely.get_parts(shapely.force_2d(shapely.union_all(outlines.to_numpy()))))
    return str(shapely.to_wkb(shapely.set_srid(whole, 4326), hex=True, include_srid=True))
