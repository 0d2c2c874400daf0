"""The project in real QGIS, where the system's Python has it: `make test-qgis`."""

import json
import subprocess
import zipfile
from pathlib import Path
from urllib.parse import urlsplit
from xml.etree import ElementTree

import matplotlib.image
import pytest

from firedamp.output.qgis.forms import TABS
from firedamp.output.qgis.styles import LAYERS


@pytest.fixture(scope="module")
def probe():
    found = (
        Path("/usr/bin/python3").exists()
        and not subprocess.run(["/usr/bin/python3", "-c", "import qgis"], capture_output=True).returncode
    )
    if not found:
        pytest.skip("needs QGIS: make test-qgis")

    def run(db, role, *box, **actions):
        project, picture = db.folder / "map.qgz", db.folder / "map.png"
        db.cli("export", "qgis", project, *(["--editor"] if role == "firedamp_editor" else []))
        env = db.env | {"PGPASSWORD": urlsplit(db.url_as(role)).password, "HOME": str(db.folder)} | actions
        command = ["/usr/bin/python3", Path(__file__).with_name("qgis_probe.py"), project, picture, *map(str, box)]
        done = subprocess.run(command, env=env, capture_output=True, text=True, check=True)
        pixels = (matplotlib.image.imread(picture)[..., :3] * 255).round().astype(int).reshape(-1, 3)
        return json.loads(done.stdout), {"#{:02x}{:02x}{:02x}".format(*pixel) for pixel in set(map(tuple, pixels))}

    return run


def test_the_project_has_every_spatial_view_and_no_password(us):
    us.cli("export", "qgis", us.folder / "map.qgz")
    text = zipfile.ZipFile(us.folder / "map.qgz").read("firedamp.qgs").decode()
    assert len(ElementTree.fromstring(text).findall("projectlayers/maplayer")) == len(LAYERS) + len(TABS) + 1
    assert "user=&#39;firedamp_reader&#39;" in text
    assert "password" not in text
    assert urlsplit(us.url).password not in text
    views = us.column("SELECT 'api.' || f_table_name FROM geometry_columns WHERE f_table_schema = 'api'")
    assert {layer.table for layer in LAYERS} == set(views)


def test_qgis_opens_and_draws_every_layer_as_the_reader(probe, demo):
    project, colours = probe(demo, "firedamp_reader", -80.8, 39.6, -80, 40.15, PROBE_FACILITY="bailey")
    assert len(project["groups"]) == 6
    for layer in project["layers"]:
        assert layer["valid"] and layer["has_extent"], layer
        assert layer["count"] == layer["distinct_ids"] > 0, layer
        assert (layer["crs"], layer["renderer"]) == ("EPSG:4326", "RuleRenderer")
        if "dbname" in layer["source"]:
            assert f"type={layer['shape']} ".lower() in layer["source"].lower()
            assert not layer["editable"]
    # Shafts, wells, the largest mines and the land.
    assert {"#1b9e77", "#7570b3", "#7f0000", "#f3f1ea"} <= colours

    form, own = project["form"], "FROM api.{} WHERE facility_id = 'bailey'"
    years = demo.execute(
        f"SELECT year, emission_t, source_method {own.format('inventory_facility')} AND chosen ORDER BY 1"
    )
    assert form["Yearly figures"] == [f"{year}: {tonnes:,.0f} t ({method})" for year, tonnes, method in years]
    assert {line.split(":")[0] for line in form["Units"]} == set(demo.column(f"SELECT unit_id {own.format('unit')}"))
    detected = demo.column(f"SELECT detected {own.format('look')} ORDER BY 1")
    assert sorted(not line.endswith("no plume") for line in form["Looks"]) == detected
    assert set(detected) == {False, True}


def test_the_editors_project_can_move_shafts_and_hide_a_plume(probe, us):
    us.execute("UPDATE input.plume SET observed_at = observed_at + '0.123456 s', rate_kg_h = 1000 / 3.0 WHERE fid = 1")
    edits = [
        ["Plumes (editable)", "fid = 1", "quality", "hide"],
        ["Facilities (editable)", "fid = 1", "flooded", "yes"],
    ]
    project, _ = probe(us, "firedamp_editor", PROBE_EDITS=json.dumps(edits), TZ="Asia/Kolkata")
    # A form must not turn a blank into "no", round a number or shift a time that the user did not touch.
    changed = """SELECT table_name, key, value FROM api.edit, jsonb_each(new_values)
                 WHERE edited_by = 'firedamp_editor' AND value <> old_values -> key ORDER BY edit_id"""
    assert us.execute(changed).fetchall() == [("plume", "quality", "hide"), ("facility", "flooded", True)]
    editable = {layer["name"] for layer in project["layers"] if layer["editable"] and "dbname" in layer["source"]}
    assert editable == {"Shafts and wells (editable)", "Plumes (editable)", "Facilities (editable)"}
