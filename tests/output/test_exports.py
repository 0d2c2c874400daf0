"""Layers and tables, read back by other libraries."""

import geopandas
import openpyxl
import pandas as pd
import pyogrio
import pytest
from pytest import approx

from firedamp.errors import FiredampError
from firedamp.output.editions import publish
from firedamp.output.layers import export_layers
from firedamp.output.workbook import export_tables


def sheet(path, name):
    return pd.read_excel(path, name, engine="openpyxl")


def test_every_layer_comes_back_from_geopackage_and_geoparquet(demo):
    demo.cli("export", "layers", demo.folder / "all.gpkg")
    demo.cli("export", "layers", demo.folder / "all.parquet")
    written = dict(pyogrio.list_layers(demo.folder / "all.gpkg"))
    for view, shape in demo.execute(
        "SELECT f_table_name, type FROM geometry_columns WHERE f_table_schema = 'api'"
    ).fetchall():
        stored = dict(demo.execute(f"SELECT fid, ST_AsBinary(geom) FROM api.{view}").fetchall())
        package = geopandas.read_file(demo.folder / "all.gpkg", layer=view, fid_as_index=True)
        parquet = geopandas.read_parquet(
            demo.folder / ("all.parquet" if view == "facility_map" else f"all.{view}.parquet")
        )
        assert written[view].upper() == shape
        for layer in (package, parquet.set_index("fid")):
            assert layer.crs.equals(4326, ignore_axis_order=True)
            assert {fid: shape and shape.wkb for fid, shape in layer.geometry.items()} == stored, view
    assert "inventory_national" in written


def test_an_edition_exports_as_it_was(us):
    publish(us.connection, "v1")
    us.execute("UPDATE input.reported SET value = 0")
    us.build()
    us.cli("export", "layers", us.folder / "v1.gpkg", "--edition", "v1")
    us.cli("export", "tables", us.folder / "v1.xlsx", "--edition", "v1", "--method", "reported")
    mines = geopandas.read_file(us.folder / "v1.gpkg", layer="edition_facility")
    assert mines[mines.method == "reported"].emission_t.sum() == 809_203
    assert sheet(us.folder / "v1.xlsx", "IPCC categories")["Methane (kt)"].tolist() == [809.203]


def test_the_workbook_has_units_categories_and_no_formula(us):
    names = {"bailey": "=1+1", "harvey": "{=SUM(A1)}", "emerald": "https://example.invalid", "buchanan": "@A1"}
    for facility, name in names.items():
        us.execute("UPDATE input.facility SET name = %s WHERE facility_id = %s", name, facility)
    us.cli("export", "tables", us.folder / "now.xlsx", "--gwp", "25")
    category, after = sheet(us.folder / "now.xlsx", "IPCC categories").query("Year == 2021").to_dict("records")
    assert after["IPCC category"] == "1.B.1.a.i.2"
    assert (category["IPCC category"], category["Warming potential (GWP)"], category["Facilities left out"]) == (
        "1.B.1.a.i.1",
        25,
        0,
    )
    best = us.row("SELECT * FROM api.inventory_national WHERE (year, method) = (2021, 'best')")
    assert [1000 * category[name] for name in ("Methane (kt)", "CO2e (kt)", "95% interval, upper (kt)")] == approx(
        [best["emission_t"], 25 * best["emission_t"], best["upper_t"]]
    )
    facilities = sheet(us.folder / "now.xlsx", "Facilities").query("Year == 2021 and Method == 'best'")
    assert facilities["Methane (t)"].sum() == approx(best["emission_t"])
    assert set(names.values()) <= set(facilities.Name)
    cells = [cell for page in openpyxl.load_workbook(us.folder / "now.xlsx") for row in page for cell in row]
    assert [cell for cell in cells if cell.data_type == "f" or cell.hyperlink] == [
        cell for cell in cells if (cell.parent.title, cell.column_letter) == ("Arithmetic", "K") and cell.row > 1
    ]


def test_a_refused_export_leaves_the_earlier_file(us):
    target = us.write("kept.gpkg", "earlier")
    for options, cause in (({"edition": "none"}, "no edition 'none'"), ({"only": ["mines"]}, "no layer 'mines'")):
        with pytest.raises(FiredampError, match=cause):
            export_layers(us.connection, target, **options)
    assert (list(us.folder.iterdir()), target.read_text()) == ([target], "earlier\n")
    assert ".xlsx" in us.cli("export", "tables", us.folder / "t.csv", fails=True).stderr


def test_partial_years_and_simulated_mines_are_marked_in_a_countrys_total(us):
    us.load("regions", "region_id,name,kind,parent_id,simulated\nS,S,basin,US,true", file_name="s.csv")
    us.load("facilities", "facility_id,name,sector,region_id\ns,s,coal_underground,S", file_name="s.csv")
    us.build()
    export_tables(us.connection, us.folder / "t.xlsx", edition=None, method="best", gwp=28)
    years = sheet(us.folder / "t.xlsx", "IPCC categories").set_index("Year")
    assert years.Coverage.str.startswith("PARTIAL").to_dict() == {2020: True, 2021: False, 2022: True, 2023: True}
    assert years.Simulated.all()
    assert not us.value("SELECT simulated FROM api.region WHERE region_id = 'NAPP'")
