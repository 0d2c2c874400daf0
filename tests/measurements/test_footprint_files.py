"""Footprints as catalogues and GIS programs give them. The files here have values of our own."""

import json

import geopandas
import pytest
import shapely

from firedamp.errors import FiredampError
from support.database import public_file

RING = [[20, 40], [21, 40], [21, 41], [20, 41], [20, 40]]
POLYGON = {"type": "Polygon", "coordinates": [RING]}
AT = "2023-06-01T09:30:05Z"
GRANULE = "EMIT_L2B_CH4ENH_002_20230601T093005_2315206_011"
STAC_ITEM = {
    "type": "Feature",
    "stac_version": "1.0.0",
    "id": "LC09_1",
    "geometry": POLYGON,
    "properties": {"datetime": AT, "platform": "landsat-9", "instruments": ["oli", "tirs"], "eo:cloud_cover": 30},
}
MAPPER = {"scene_id": "tan1", "instrument": "tan", "timestamp": "2023-06-01 09:30:05+00", "cloud_cover_pct": 30}
OUTLINE = {"GPolygons": [{"Boundary": {"Points": [{"Longitude": x, "Latitude": y} for x, y in RING]}}]}
UMM = {
    "GranuleUR": GRANULE,
    "TemporalExtent": {"RangeDateTime": {"BeginningDateTime": AT}},
    "SpatialExtent": {"HorizontalSpatialDomain": {"Geometry": OUTLINE}},
    "Platforms": [{"ShortName": "ISS", "Instruments": [{"ShortName": "EMIT Imaging Spectrometer"}]}],
    "CloudCover": 30,
}
ENTRY = {"title": GRANULE, "time_start": AT, "cloud_cover": "30", "polygons": [[" ".join(f"{y} {x}" for x, y in RING)]]}
CATALOGUES = [
    ({"type": "FeatureCollection", "features": [STAC_ITEM]}, "LC09_1", "Landsat"),
    (STAC_ITEM, "LC09_1", "Landsat"),
    ({"type": "FeatureCollection", "features": [{"properties": MAPPER, "geometry": POLYGON}]}, "tan1", "Tanager"),
    ({"hits": 1, "items": [{"umm": UMM}]}, "emit20230601t093005", "EMIT"),
    ({"feed": {"entry": [ENTRY]}}, "emit20230601t093005", "EMIT"),
]
STORED = """SELECT scene_id, i.instrument, observed_at = %s, cloud_fraction, ST_Extent(geom) OVER ()::text
            FROM api.footprint f, engine.instrument(f.instrument) i"""


def test_each_form_gives_the_same_scene(db):
    layer = {"Scene_ID": ["own"], "observed_at": [AT], "Instrument": ["GHGSat-C4"], "cloud_fraction": [0.3]}
    projected = geopandas.GeoDataFrame(layer, geometry=[shapely.Polygon(RING)], crs=4326)
    projected.to_file(db.folder / "scenes.gpkg")
    files = [(db.write(f"{number}.json", json.dumps(it)), *rest) for number, (it, *rest) in enumerate(CATALOGUES)]
    for path, scene_id, instrument in [*files, (db.folder / "scenes.gpkg", "own", "GHGSat")]:
        db.execute("DELETE FROM input.footprint")
        db.load("footprints", path)
        assert db.execute(STORED, AT).fetchall() == [(scene_id, instrument, True, 0.3, "BOX(20 40,21 41)")]


def test_a_scene_across_the_antimeridian_covers_both_sides_and_nothing_between(db):
    ring = [[179.5, 60], [-179.5, 60], [-179.5, 61], [179.5, 61], [179.5, 60]]
    db.load("footprints", db.write("a.json", json.dumps(STAC_ITEM | {"geometry": POLYGON | {"coordinates": [ring]}})))
    covers = (
        "SELECT ST_Covers(geom, ST_Point(x, 60.5, 4326)) FROM api.footprint, unnest('{179.7, -179.7, 0}'::float[]) x"
    )
    assert db.column(covers) == [True, True, False]


def test_a_damaged_catalogue_is_refused_by_cause(db):
    def collection(**changed):
        return json.dumps({"features": [STAC_ITEM, STAC_ITEM | {"id": "other"} | changed]})

    for text, cause in (
        (collection()[:-9], "not valid JSON"),
        (collection(properties={"platform": "landsat-9"}), "scene 2 has no start_datetime"),
        (collection(properties=STAC_ITEM["properties"] | {"eo:cloud_cover": 300}), "scene 2.*not a percentage"),
        (collection(geometry={"type": "Point", "coordinates": [1, 2]}), "scene 2.*not a polygon"),
    ):
        with pytest.raises(FiredampError, match=cause):
            db.load("footprints", db.write("bad.json", text))
    assert db.rows("TABLE api.footprint") == []


def test_the_publishers_own_files(db):
    for name in ("carbonmapper_scenes.geojson", "emit_granules.json"):
        db.load("footprints", public_file(f"footprints/{name}"))
    clouds = db.column("SELECT cloud_fraction FROM api.footprint ORDER BY observed_at")
    assert (clouds, db.problems("unknown_instrument")) == ([0.15, 0.95, None, 0.01, 0.43, 0.93], [])
