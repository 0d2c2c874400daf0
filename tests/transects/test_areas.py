"""Units that cover ground."""

import numpy as np
import pytest

from firedamp.demo.simulators.plant import to_degrees
from firedamp.errors import FiredampError
from firedamp.output.figures.transect import figure
from support.plants import ORIGIN, Plant, road_drive
from support.sites import Site
from support.surveys import far_drive, wide_site


def test_an_area_is_placed_at_its_centroid_and_a_crossed_outline_is_refused(db):
    db.load("units", 'unit_id,kind,wkt\na,area,"POLYGON((0 0, 2 0, 2 4, 0 4, 0 0))"\nb,point,POINT(5 5)')
    assert db.execute("SELECT ST_AsText(geom), ST_Area(outline) FROM input.unit ORDER BY unit_id").fetchall() == [
        ("POINT(1 2)", 8),
        ("POINT(5 5)", None),
    ]
    with pytest.raises(FiredampError, match="not a valid shape"):
        db.load("units", 'unit_id,kind,wkt\nc,area,"POLYGON((0 0, 1 1, 1 0, 0 1, 0 0))"')


def test_an_area_beside_the_road_gets_its_rate_and_follows_its_unit(db):
    plant = Plant(db, {})
    corners = to_degrees(np.array([(-150.0, -100), (150, -100), (150, 100), (-150, 100), (-150, -100)]), ORIGIN)
    ring = ", ".join(f"{x + 1} {y}" for x, y in corners)
    db.load("units", f'unit_id,kind,facility_id,height_m,wkt\npond,area,P,1,"POLYGON(({ring}))"')
    db.execute("UPDATE input.unit SET geom = ST_Translate(geom, -1, 0)")
    places_m = np.stack(np.meshgrid(np.arange(-140, 150, 20), np.arange(-80, 100, 40)), axis=-1).reshape(-1, 2)
    survey = plant.survey("t", far_drive(places_m, np.full(75, 0.4), distance_m=150, half_length_m=300, laps=1))
    assert survey["rate_kg_h"] == pytest.approx(30, rel=0.15)
    assert survey["explained_share"] > 0.8
    assert db.value("SELECT area_m2 FROM api.unit_area") == pytest.approx(60_000, rel=0.01)
    assert figure(db.connection, "t").axes
    db.execute("UPDATE input.unit SET outline = NULL")
    db.build()
    assert db.problems("area_without_outline") == ["pond"]


def test_a_wide_site_on_record_as_one_point_gets_its_whole_total():
    drive = far_drive(*wide_site(np.random.default_rng(10)), seed=10, distance_m=350)
    survey = Site({"site": (0, 0)}).survey(drive)
    assert survey["rate_kg_h"] == pytest.approx(60, rel=0.25)
    assert survey["integral_kg_h"] == pytest.approx(60, rel=0.25)


def test_separate_plumes_around_a_sites_one_point_are_all_its_own(db):
    plant = Plant(db, {"site": (0, 0)})
    survey = plant.survey("t", road_drive([(0, 0), (120, -20)], [10, 6]))
    assert survey["rate_kg_h"] == pytest.approx(16, rel=0.15)
    assert plant.estimates()["site"]["flags"] == ["extent_fitted"]
    db.execute("UPDATE input.parameter SET value = 0 WHERE name = 'transect_site_radius_m'")
    db.build()
    assert plant.estimates()["site"]["rate_kg_h"] == pytest.approx(10, rel=0.15)
