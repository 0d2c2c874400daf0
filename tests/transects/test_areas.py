"""Units that cover ground."""

import pytest

from firedamp.errors import FiredampError


def test_an_area_is_placed_at_its_centroid_and_a_crossed_outline_is_refused(db):
    db.load("units", 'unit_id,kind,wkt\na,area,"POLYGON((0 0, 2 0, 2 4, 0 4, 0 0))"\nb,point,POINT(5 5)')
    assert db.execute("SELECT ST_AsText(geom), ST_Area(outline) FROM input.unit ORDER BY unit_id").fetchall() == [
        ("POINT(1 2)", 8),
        ("POINT(5 5)", None),
    ]
    with pytest.raises(FiredampError, match="not a valid shape"):
        db.load("units", 'unit_id,kind,wkt\nc,area,"POLYGON((0 0, 1 1, 1 0, 0 1, 0 0))"')
