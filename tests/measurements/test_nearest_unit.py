"""Attribution against a search of every pair."""

import numpy as np
import pytest
from pyproj import Geod

from firedamp.db.copy import copy_rows

EARTH = Geod(ellps="WGS84")
# The equator, both sides of the antimeridian, the Arctic, and both poles.
CENTRES = [(0, 0), (180, 12), (-179.9995, -45), (15.6, 78.2), (40, 89.9995), (-100, -90)]


def scattered(rng, count, spread_m):
    longitude, latitude = np.repeat(CENTRES, count, axis=0).T
    return np.array(EARTH.fwd(longitude, latitude, *rng.uniform(0, (360, spread_m), (len(latitude), 2)).T)[:2]).T


@pytest.mark.parametrize("radius_m", [20, 150, 50_000])
def test_each_plume_gets_the_nearest_unit_within_reach(db, radius_m):
    rng = np.random.default_rng(radius_m)
    units, plumes = scattered(rng, 6, 5 * radius_m), scattered(rng, 60, 6 * radius_m)
    db.execute("UPDATE input.parameter SET value = %s WHERE name = 'attribution_radius_m'", radius_m)
    tables = ("unit", "kind", "point", units), ("plume", "observed_at", "2021-01-01", plumes)
    for table, column, value, places in tables:
        rows = [(f"{n:03}", value, f"SRID=4326;POINT({x} {y})") for n, (x, y) in enumerate(places)]
        copy_rows(db.connection, f"input.{table}", [f"{table}_id", column, "geom"], rows)
    db.build()
    apart_m = np.array([EARTH.inv(*np.broadcast_to(place, units.shape).T, *units.T)[2] for place in plumes])
    reached = apart_m.min(axis=1) <= radius_m
    assert 50 < reached.sum() < 300
    given = "SELECT plume_id::integer, unit_id::integer, distance_m FROM api.plume WHERE distance_m >= 0 ORDER BY 1"
    expected = np.c_[np.arange(len(plumes)), apart_m.argmin(axis=1), apart_m.min(axis=1)][reached]
    assert np.array(db.execute(given).fetchall()) == pytest.approx(expected, abs=1e-6)
