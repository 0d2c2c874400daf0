"""Series as statistical offices publish them, archives, and places in other systems. All figures are invented."""

import zipfile

import geopandas
import openpyxl
import pytest
import shapely
from pyproj import Transformer
from pytest import approx

from firedamp.db.tables import facilities
from firedamp.loading.options import parse_options
from firedamp.readers.faults import FileRefused
from support.tables import read

MINE = "facility_id,name,sector"


@pytest.fixture
def rows_of(tmp_path):
    def rows_of(text, table, **options):
        (tmp_path / "table.csv").write_text(text)
        return read(tmp_path / "table.csv", table, **options)

    return rows_of


@pytest.fixture
def series(rows_of):
    def series(text, notes=None, **written):
        written |= {"map": ["region_id=geo"], "set": ["sector=wastewater", "quantity=population"], "unit": ["people"]}
        rows = rows_of(text, facilities.statistic, notes=notes, **parse_options(written).given())
        return dict(zip(rows["period"], rows["value"], strict=True))

    return series


def test_flags_are_dropped_and_gaps_are_no_figures(series):
    notes = []
    wide = "geo\t2016 \t2017 \t2018 \t2019 \t2020 \t2021\nX\t71 \t72 bp\t: \t: c\t74,5 e\t75*"
    assert series(wide, notes) == {"2016": 71, "2017": 72, "2020": 74.5, "2021": 75}
    assert any("flag, such as '72 bp'" in note for note in notes)
    assert series("geo,year,value\nX,2015,..\nX,2016,…\nX,2017,9 (p)") == {"2017": 9}
    assert series("geo,2015,2016\nX,n.d.,9", recode=["value:n.d.="]) == {"2016": 9}
    for cell in ("5 m", "5 bn", "5 k", "5 cr", "5 cf"):
        with pytest.raises(FileRefused, match=f"column value of 2016: '{cell}' is not a number"):
            series(f"geo,2015,2016\nX,4,{cell}")


@pytest.mark.parametrize("sum_rows", [False, True])
def test_a_yearbooks_columns_of_growth_and_share_are_left_out_as_advised(series, sum_rows):
    text = ",,,Growth,,Share\ngeo,2021,2022,2022,2012-22,2022\nX,38,41,-0.05,0.01,0.25"
    with pytest.raises(FileRefused, match=r"column D is headed '2022' again.*--skip-columns D:F"):
        series(text, sum_rows=sum_rows)
    assert series(text, sum_rows=sum_rows, skip_columns="D:F") == {"2021": 38, "2022": 41}


@pytest.mark.parametrize(("crs", "place"), [("EPSG:5513", (18.2, 49.8)), ("EPSG:2177", (18.7, 50.1))])
def test_exchanged_axes_are_outside_the_systems_area(rows_of, crs, place):
    first, second = Transformer.from_crs(4326, crs, always_xy=True).transform(*place)
    text = f"{MINE},longitude,latitude\na,A,other,{{:.0f}},{{:.0f}}"
    (geom,) = rows_of(text.format(first, second), facilities.facility, crs=crs)["geom"]
    assert shapely.from_wkb(geom).coords[0] == approx(place, abs=1e-4)
    with pytest.raises(FileRefused, match=r"row 2.*outside the area.*the other order fits"):
        rows_of(text.format(second, first), facilities.facility, crs=crs)
    with pytest.raises(FileRefused, match="--crs fits none of its columns"):
        rows_of(f"{MINE},X,Y\na,A,other,{first},{second}", facilities.facility, crs=crs)


def test_a_zone_may_be_stretched_over_a_country_but_not_over_a_continent(rows_of):
    def place(longitude, **options):
        east, north = Transformer.from_crs(4326, 32632, always_xy=True).transform(longitude, 51.2)
        return rows_of(f"{MINE},wkt\na,A,other,POINT({east} {north})", facilities.facility, crs="EPSG:32632", **options)

    assert len(place(15)) == len(place(24, confirm=True)) == 1
    with pytest.raises(FileRefused, match="--confirm"):
        place(24)


def test_a_border_that_rounding_puts_past_180_is_put_on_it(rows_of):
    text = 'region_id,name,kind,wkt\nX,X,country,"POLYGON((-170 5,{0} 5,{0} 8,-170 5))"'
    (geom,) = rows_of(text.format(-180.00000000000003), facilities.region)["geom"]
    assert shapely.from_wkb(geom).bounds == (-180, 5, -170, 8)
    with pytest.raises(FileRefused, match="not within longitude"):
        rows_of(text.format(-180.1), facilities.region)


@pytest.mark.parametrize(
    ("ring", "crs", "covered"),
    [
        ("179 -18,-179 -18,-179 -16,179 -16,179 -18", None, [True, True, False]),
        ("2e6 3.9e6,2.3e6 3.9e6,2.3e6 4.1e6,2e6 4.1e6,2e6 3.9e6", "EPSG:3460", [True, True, False]),
        ("-180 -18,180 -18,180 -16,-180 -16,-180 -18", None, [True, True, True]),
        ("-100 -18,100 -18,100 -16,-100 -16,-100 -18", None, [False, False, True]),
    ],
)
def test_a_polygon_across_180_does_not_go_the_long_way_round(rows_of, ring, crs, covered):
    (geom,) = rows_of(f'region_id,name,kind,wkt\nX,X,area,"POLYGON(({ring}))"', facilities.region, crs=crs)["geom"]
    assert list(shapely.contains_xy(shapely.from_wkb(geom), [179.5, -179.5, 0], -17)) == covered


def test_a_region_or_a_shaft_has_no_more_than_can_be(db):
    db.load("regions", "region_id,name,kind\nX,X,country")
    db.load("units", "unit_id,kind,latitude,longitude\ns,ventilation_shaft,50,18")
    log = "unit_id,observed_at,flow_m3_s,ch4_percent\ns,2021-05-01,250,35\ns,2021-05-02,250,{0}\ns,2021-05-03,250,{0}"
    for kind, text, right, slip in (
        (
            "statistics",
            "region_id,sector,period,quantity,value,unit\nX,coal_surface,2021,coal_production,52000,{}",
            "kt",
            "Mt",
        ),
        ("figures", "region_id,category,period,value,unit\nX,1.B.1.a.i.1,2021,410,{}", "kt", "Mt"),
        ("readings", log, 0.4, 40),
        ("facilities", "facility_id,name,sector,depth_m\nm,M,coal_underground,{}", 300, 30_000),
        ("plumes", "plume_id,observed_at,latitude,longitude,rate_kg_h\np,2021-05-01,50,18,{}", 9e4, 9e7),
        (
            "abandoned",
            "region_id,closed_from,closed_to,n_mines,gassy_fraction,rate_m3_yr\nX,1980,1990,3,1,{}",
            9e6,
            9e9,
        ),
        ("industries", "region_id,branch,period,treatment,production_t,cod_kg_m3\nX,beer,2021,aerobic,9,{}", 2.9, 2900),
    ):
        with pytest.raises(FileRefused, match="--confirm"):
            db.load(kind, text.format(slip))
        assert db.load(kind, text.format(right)).added
        assert db.load(kind, text.format(slip), confirm=True).changed


@pytest.mark.parametrize(
    ("page", "names"),
    [("cp1250", ["Świerk", "Dąb Północny"]), ("cp1251", ["Сосновая", "Кедровая"]), ("gbk", ["松山煤矿", "柏树矿"])],
)
def test_a_shapefile_that_does_not_state_its_code_page(tmp_path, page, names):
    columns = {"name": names, "sector": "other"}
    layer = geopandas.GeoDataFrame(columns, geometry=shapely.points([10, 11], 50), crs=4326)
    layer.to_file(tmp_path / "mines.shp", encoding=page)
    (tmp_path / "mines.cpg").unlink()
    assert list(read(tmp_path / "mines.shp", facilities.facility)["name"]) == names


def test_the_tables_in_a_zip_are_chosen_among_as_sheets_are(tmp_path):
    members = {"data/north.csv": f"{MINE}\na,A,other", "regions.csv": "region_id,name,kind\nX,X,country"}
    members |= {"readme.txt": "Mines, by name.", "about.json": '{"licence": "none"}', "__MACOSX/._north.csv": "\0"}

    def zipped():
        with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
            for name, text in members.items():
                archive.writestr(name, text)
        return tmp_path / "all.zip"

    assert list(read(zipped(), facilities.facility)["name"]) == ["A"]
    assert list(read(zipped(), facilities.region)["name"]) == ["X"]
    members["data/south.csv"] = f"{MINE}\nb,B,other"
    with pytest.raises(FileRefused, match=r"data/north\.csv, data/south\.csv.*--sheet"):
        read(zipped(), facilities.facility)
    assert list(read(zipped(), facilities.facility, sheet="south")["name"]) == ["B"]
    book = openpyxl.Workbook()
    for row in (MINE.split(","), ["c", "C", "other"]):
        book.active.append(row)
    book.active.title = "West"
    book.save(tmp_path / "book.xlsx")
    members["book.xlsx"] = (tmp_path / "book.xlsx").read_bytes()
    assert list(read(zipped(), facilities.facility, sheet="West")["name"]) == ["C"]


@pytest.mark.parametrize(("n_rows", "limit"), [(70_000, "50,000,000"), (20_000, "1 GiB")])
def test_an_open_document_whose_cells_repeat_past_the_limit(tmp_path, n_rows, limit):
    cell = f'<t:table-cell t:number-columns-repeated="900" o:value-type="string"><p>{"y" * 150}</p></t:table-cell>'
    with zipfile.ZipFile(tmp_path / "vast.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        row = f'<t:table-row t:number-rows-repeated="{n_rows}">{cell}</t:table-row>'
        book.writestr("content.xml", f'<o:body xmlns:o="o" xmlns:t="t"><t:table>{row}</t:table></o:body>')
    with pytest.raises(FileRefused, match=f"limit of {limit}"):
        read(tmp_path / "vast.ods", facilities.region)
