"""From the demonstration's simulated scenes to the inventory."""

import pytest

from firedamp.demo.parts import scenes
from firedamp.demo.simulators.era5_file import write_era5
from firedamp.errors import FiredampError
from firedamp.output.figures.scene import figure
from support.database import Database

OVERLAP, CLOUD, UNLISTED = (f"simulated-isle-{name}" for name in ("overlap", "cloud", "unlisted"))
SHAFT, SILENT = "simulated-isle-shaft-1", "simulated-isle-well-2"
RATE = "SELECT * FROM api.estimate WHERE (observation_id, unit_id) = (%s, %s) AND preferred"


@pytest.fixture(scope="module")
def template(server, tmp_path_factory):
    database = Database(server.url(name := server.create("empty")), tmp_path_factory.mktemp("isle"))
    scenes.load(database.connection, database.folder)
    database.build()
    database.connection.close()
    return name


@pytest.fixture
def isle(server, template, tmp_path):
    yield from server.open(template, tmp_path)


def test_rates_reach_the_quarters_the_factor_and_the_explanation(isle):
    n_preferred = "SELECT DISTINCT count(*) FILTER (WHERE preferred) FROM api.estimate GROUP BY observation_id, unit_id"
    assert isle.column(n_preferred) == [1]
    quarter = isle.row("SELECT * FROM api.facility_emission WHERE period = '2021Q2'")
    assert (quarter["ventilation_kg_h"], quarter["gob_well_kg_h"]) == pytest.approx((3000, 900), rel=0.25)
    factor = isle.value("SELECT ef_kg_t FROM api.emission_factor WHERE component = 'ventilation'")
    assert factor == pytest.approx(3000 * 8760 / 4e6, rel=0.2)
    explained = "SELECT DISTINCT file_name FROM api.explain('simulated-isle', 2021, 'measured') WHERE level = 'scene'"
    assert isle.column(explained) == ["simulated_isle_scenes.csv"]
    assert isle.column("SELECT DISTINCT simulated FROM api.scene") == [True]


def test_a_silent_unit_is_a_zero_a_hidden_one_nothing_and_an_unlisted_plume_a_candidate(isle):
    silent = isle.row(RATE, OVERLAP, SILENT)
    assert (silent["method"], silent["rate_kg_h"], silent["counted"]) == ("not_detected", 0, True)
    assert 30 < silent["sigma_kg_h"] < 200
    assert (isle.rows(RATE, CLOUD, SILENT), isle.problems("unit_unusable")) == ([], [SILENT])
    assert isle.row("SELECT scene_id, rate_kg_h FROM api.plume_candidate") == {
        "scene_id": UNLISTED,
        "rate_kg_h": pytest.approx(1000, rel=0.3),
    }
    isle.execute("INSERT INTO input.unit (unit_id, kind, geom) SELECT 'new', 'point', geom FROM api.plume_candidate")
    isle.build()
    assert isle.problems("plume_at_no_unit") == []
    assert isle.row(RATE, UNLISTED, "new")["rate_kg_h"] == pytest.approx(1000, rel=0.3)


@pytest.mark.parametrize(("scene_id", "at"), [(OVERLAP, "2021-04-12 11:30Z"), (None, "2021-04-12 11:01Z")])
def test_a_scene_and_an_imported_plume_of_one_overpass_count_once(isle, scene_id, at):
    before = isle.rows("SELECT * FROM api.unit_emission ORDER BY 1, 2")
    add = """INSERT INTO input.plume (plume_id, scene_id, observed_at, rate_kg_h, geom)
             SELECT 'p', %s, %s, 9000, geom FROM input.unit WHERE unit_id = %s"""
    isle.execute(add, scene_id, at, SHAFT)
    isle.build()
    assert "duplicate" in isle.row(RATE, "p", SHAFT)["flags"]
    assert isle.rows("SELECT * FROM api.unit_emission ORDER BY 1, 2") == before


def test_moving_a_unit_rebuilds_only_the_scenes_that_hold_it(isle):
    isle.execute("UPDATE input.scene_image SET geom = ST_Translate(geom, 1, 0) WHERE scene_id = %s", CLOUD)
    isle.build()
    isle.load("units", "unit_id,kind,longitude,latitude\nfar,point,-33.04,44")
    assert "scene" not in isle.stale()
    fids = isle.rows("SELECT fid, scene_id, unit_id FROM api.plume_outline ORDER BY 1")
    isle.execute("UPDATE input.unit SET geom = ST_Translate(geom, 1e-4, 0) WHERE unit_id = %s", SHAFT)
    assert isle.build()["scene"] == 2
    assert isle.rows("SELECT fid, scene_id, unit_id FROM api.plume_outline ORDER BY 1") == fids


def test_a_scene_waits_for_wind_and_takes_era5s(isle):
    own = isle.row(RATE, OVERLAP, SHAFT)
    isle.execute("UPDATE input.scene SET wind_speed_m_s = NULL, wind_from_deg = NULL WHERE scene_id = %s", OVERLAP)
    isle.build()
    assert (isle.problems("scene_without_wind"), isle.rows(RATE, OVERLAP, SHAFT)) == ([OVERLAP], [])
    hours_s = [own["observed_at"].timestamp() + shift_s for shift_s in (-3600, 0, 3600)]
    isle.load("wind", write_era5(isle.folder / "wind.nc", hours_s, [45, 43], [-34, -32], {"10m": (6, 0)}))
    assert isle.build()["scene"] == 1
    era5 = isle.row(RATE, OVERLAP, SHAFT)
    assert era5["rate_kg_h"] == pytest.approx(2 * own["rate_kg_h"], rel=0.05)
    assert era5["sigma_kg_h"] > 2.3 * own["sigma_kg_h"]
    assert isle.value("SELECT wind_source FROM api.scene WHERE scene_id = %s", OVERLAP) == "era5"


def test_damaged_pixels_fail_their_own_scene_alone(isle):
    isle.execute("UPDATE input.scene_image SET pixels = 'x' WHERE scene_id = %s", CLOUD)
    isle.execute("SELECT engine.queue_all('scene')")
    isle.build()
    assert isle.column("SELECT key FROM engine.failure") == [CLOUD]
    solved = "SELECT DISTINCT observation_id FROM api.estimate WHERE source = 'scene' ORDER BY 1"
    assert isle.column(solved) == [OVERLAP, UNLISTED]


def test_the_papers_method_is_an_option(isle):
    isle.execute("DELETE FROM input.scene WHERE scene_id <> %s", OVERLAP)
    isle.execute("UPDATE input.parameter SET value = 1 WHERE name = 'scene_differential_evolution'")
    isle.execute("DELETE FROM input.unit WHERE unit_id <> %s", SHAFT)
    isle.build()
    assert isle.row(RATE, OVERLAP, SHAFT)["method"] == "ime_separated"
    assert isle.column("SELECT method FROM api.estimate WHERE source = 'scene'") == ["ime_separated"]
    assert figure(isle.connection, OVERLAP).axes


def test_every_rate_of_a_scene_lies_between_its_limits(isle):
    isle.build()
    between = "SELECT DISTINCT rate_kg_h BETWEEN lower_kg_h AND upper_kg_h FROM result.solved_rate WHERE rate_kg_h >= 0"
    assert isle.column(between) == [True]
    assert isle.column("SELECT DISTINCT lower_kg_h < upper_kg_h FROM api.plume_outline") == [True]


def test_a_scene_is_drawn(isle):
    isle.execute("UPDATE input.unit SET unit_id = '$^$' WHERE unit_id = %s", SHAFT)
    with pytest.raises(FiredampError, match="firedamp build"):
        figure(isle.connection, UNLISTED)
    isle.build()
    titles = [axes.get_title().split("\n")[0] for axes in figure(isle.connection, UNLISTED).axes]
    assert {"Image", "Masks and sources", "$^$", "candidate 1"} <= set(titles)
    isle.cli("draw", "scene", UNLISTED, isle.folder / "scene.png")
    assert (isle.folder / "scene.png").read_bytes().startswith(b"\x89PNG")
    with pytest.raises(FiredampError, match="no scene"):
        figure(isle.connection, "absent")
