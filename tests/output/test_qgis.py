"""The project in real QGIS, where the system's Python has it: `make test-qgis`."""

import json
import subprocess
import zipfile
from pathlib import Path
from urllib.parse import urlsplit
from xml.etree import ElementTree

import matplotlib.image
import pytest

from firedamp.output.qgis.styles import LAYERS


@pytest.fixture(scope="module")
def probe():
    found = (
        Path("/usr/bin/python3").exists()
        and not subprocess.run(["/usr/bin/python3", "-c", "import qgis"], capture_output=True).returncode
    )
    if not found:
        pytest.skip("needs QGIS: make test-qgis")

    def run(db, role, *box):
        project, picture = db.folder / "map.qgz", db.folder / "map.png"
        db.cli("export", "qgis", project, *(["--editor"] if role == "firedamp_editor" else []))
        env = db.env | {"PGPASSWORD": urlsplit(db.url_as(role)).password, "HOME": str(db.folder)}
        command = ["/usr/bin/python3", Path(__file__).with_name("qgis_probe.py"), project, picture, *map(str, box)]
        done = subprocess.run(command, env=env, capture_output=True, text=True, check=True)
        pixels = (matplotlib.image.imread(picture)[..., :3] * 255).round().astype(int).reshape(-1, 3)
        return json.loads(done.stdout), {"#{:02x}{:02x}{:02x}".format(*pixel) for pixel in set(map(tuple, pixels))}

    return run


def test_the_project_has_every_spatial_view_and_no_password(us):
    us.cli("export", "qgis", us.folder / "map.qgz")
    text = zipfile.ZipFile(us.folder / "map.qgz").read("firedamp.qgs").decode()
    assert len(ElementTree.fromstring(text).findall("projectlayers/maplayer")) == len(LAYERS) + 1
    assert "user=&#39;firedamp_reader&#39;" in text
    assert "password" not in text
    assert urlsplit(us.url).password not in text
    views = us.column("SELECT 'api.' || f_table_name FROM geometry_columns WHERE f_table_schema = 'api'")
    assert {layer.table for layer in LAYERS} == set(views)


def test_qgis_opens_and_draws_every_layer_as_the_reader(probe, demo):
    project, colours = probe(demo, "firedamp_reader", -80.8, 39.6, -80, 40.15)
    assert len(project["groups"]) == 5
    for layer in project["layers"]:
        assert layer["valid"] and layer["has_extent"], layer
        assert layer["count"] == layer["distinct_ids"] > 0, layer
        assert (layer["crs"], layer["renderer"]) == ("EPSG:4326", "RuleRenderer")
        if "dbname" in layer["source"]:
            assert f"type={layer['shape']} ".lower() in layer["source"].lower()
            assert not layer["editable"]
    # Shafts, wells, the largest mines and the land.
    assert {"#1b9e77", "#7570b3", "#7f0000", "#f3f1ea"} <= colours


def test_the_editors_project_can_move_shafts(probe, us):
    project, _ = probe(us, "firedamp_editor")
    editable = {layer["name"] for layer in project["layers"] if layer["editable"] and "dbname" in layer["source"]}
    assert editable == {"Shafts and wells (editable)", "Facilities (editable)"}
