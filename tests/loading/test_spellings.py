"""However a table was saved, it gives the rows of its clean twin, or a fault that names the option to settle it."""

import gzip
import zipfile
from datetime import UTC, datetime

import geopandas
import openpyxl
import pandas as pd
import pytest
import shapely
from pytest import approx

from firedamp.db.tables import facilities, measurements
from firedamp.errors import FiredampError
from firedamp.loading.options import parse_options
from firedamp.readers.faults import FileRefused
from firedamp.readers.tables.formats import delimited
from support.tables import read

HEADER = "plume_id,observed_at,latitude,longitude,rate_kg_h,provider\n"
ROWS = "7,2021-05-13T14:10:00Z,39.875,-80.25,1234.5,Müller\n8,2021-04-03T02:00:00Z,-3.5,120,1500,Peña\n"
CLEAN = HEADER + ROWS
AT = datetime(2021, 5, 13, 14, 10, tzinfo=UTC)


@pytest.fixture
def rows_of(tmp_path):
    def rows_of(content, table=measurements.plume, **options):
        path = tmp_path / "table.csv"
        if isinstance(content, str | bytes):
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read(path if isinstance(content, str | bytes) else content, table, **options).to_dict("records")

    return rows_of


def plumes(column, *cells, header=None, separator=","):
    """A list that is plain but for one column."""
    table = pd.DataFrame({"plume_id": map(str, range(len(cells))), "observed_at": AT, "latitude": 1, "longitude": 2})
    table[column] = cells
    return table.rename(columns={column: header or column}).to_csv(index=False, sep=separator)


def test_the_clean_file(rows_of):
    first, second = rows_of(CLEAN)
    assert shapely.from_wkb(first.pop("geom")).coords[0] == (-80.25, 39.875)
    assert first == {"plume_id": "7", "observed_at": AT, "rate_kg_h": 1234.5, "provider": "Müller"}
    assert second["rate_kg_h"] == 1500


TWINS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    **{f"separator {mark!r}": CLEAN.replace(",", mark) for mark in (";", "\t", "|", ", ")},
    **{f"line end {end!r}": CLEAN.replace("\n", end) for end in ("\r\n", "\r", ",\n", ",,,\n", "\n\n")},
    "a separator after the rows alone": HEADER + ROWS.replace("\n", ",\n"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "both marks": CLEAN.replace(",", ";").replace(".", ",").replace("1234", "1.234").replace("1500", "1.500"),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"').replace("1500", '"1,500"'),
    "thousands spaces": CLEAN.replace("1234.5", "1\u202f234.5").replace("1500", "1'500").replace("-80", "−80"),
    "words": "Plume ID,Observed At (UTC),Lat,LONGITUDE [deg],Rate (kg/hr),provider \n" + ROWS,
    "camel case": "plumeId,observedAt,latitude,longitude,rateKgH,Provider\n" + ROWS,
    "titles": "sep=,\nSurvey of 2021, by plume_id\n\n,,,,,\n" + CLEAN,
    "units row": HEADER + ",UTC,°N,°E,kg h⁻¹,-\n" + ROWS,
    "units row of dashes": HEADER + ",,-,-,-,\n" + ROWS,
    "other unit in the row": HEADER + ",,deg,deg,[t/h],\n" + ROWS.replace("1234.5", "1.2345").replace("1500", "1.5"),
    "other unit in the name": CLEAN.replace("kg_h", "t_h").replace("1234.5", "1.2345").replace("1500", "1.5"),
    "total and notes": CLEAN + ",,,,,\nTotal,,,,2734.5,\nSource: our survey\n",
    "total without a label": CLEAN + ",,,,2734.5,\n",
    "header again": CLEAN.replace("\n8,", "\n" + HEADER + "8,"),
    "identifiers as numbers": CLEAN.replace("\n7,", "\n7.0,").replace("\n8,", '\n="8",'),
    "sexagesimal": CLEAN.replace("39.875,-80.25", "39°52'30″N,80.25 W"),
    "gzip": gzip.compress(CLEAN.encode()),
}


@pytest.mark.parametrize("name", TWINS)
def test_a_twin_gives_the_same_rows(rows_of, name):
    assert rows_of(TWINS[name]) == rows_of(CLEAN)


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1252", ["São João", "Société – m³"]),
        ("cp1250", ["Pniówek", "Knurów-Szczygłowice", "Śląsk"]),
        ("cp1250", ["Důl ČSM", "Karviná"]),
        ("cp1251", ["Шахта Распадская", "Кузбасс"]),
        ("cp1254", ["Zonguldak Taşkömürü", "Kozlu İşletmesi", "Ereğli ırmağı"]),
        ("cp1252", ["Ålesund", "Tromsø", "Noël"]),
        ("cp1251", ["Шахта №7", "СибУголь"]),
        ("cp1257", ["Šiaulių nuotekų valykla", "Panevėžys"]),
        ("cp949", ["장성광업소", "도계광업소 화순"]),
        ("gbk", ["山西焦煤", "寺河矿"]),
        ("cp932", ["釧路コールマイン株式会社", "北海道の炭鉱です"]),
    ],
)
def test_windows_code_pages(rows_of, page, names):
    assert [row["provider"] for row in rows_of(plumes("provider", *names).encode(page))] == names


def test_a_code_page_is_a_guess_that_is_shown_and_can_be_corrected(rows_of):
    late, notes = plumes("provider", *["x" * 100] * 3000, "Großräschen"), []
    assert rows_of(late.encode("cp1252"), notes=notes)[-1]["provider"] == "Großräschen"
    assert "Read as cp1252, which gives Großräschen. If that is misspelt, give --encoding." in notes
    assert rows_of(late.encode("cp850"), encoding="cp850")[-1]["provider"] == "Großräschen"


@pytest.mark.parametrize(
    "written", [{"where": ["provider!=Győr"]}, {"recode": ["provider:győr=ours", "provider:*=theirs"]}]
)
def test_a_wrong_guess_of_the_code_page_changes_no_choice_of_rows(rows_of, written):
    content, options = plumes("provider", "Győr", "Tata").encode("cp1250"), parse_options(written).given()
    with pytest.raises(FileRefused, match=r"(?i)the spelling of 'Győr'; give --encoding"):
        rows_of(content, **options)
    assert rows_of(content, encoding="cp1250", **options) == rows_of(content.decode("cp1250"), **options)


@pytest.mark.parametrize(
    ("page", "title", "header", "cell", "cause"),
    [
        *[(page, it, "pit", "b", "the title says") for page, it in (("cp1251", "млн т"), ("cp936", "万吨"))],
        *[(page, it, "pit", "b", "the title says") for page, it in (("cp949", "천톤"), ("cp950", "萬噸"))],
        ("cp1252", "milhões t", "pit", "b", "the title says"),
        ("cp936", "", "月", "13", "not a month"),
        ("cp1250", "", "miesiąc", "13", "not a month"),
        ("cp1250", "", "pit", "ogółem", "their own parts"),
        ("cp936", "", "pit", "合计", "their own parts"),
    ],
)
def test_a_wrong_guess_of_the_code_page_hides_no_word_that_changes_a_number(rows_of, page, title, header, cell, cause):
    rows = "".join(f"\na,2021,coal_production,5,t,{it}" for it in ("1", cell))
    content = f"{title}\nfacility_id,period,quantity,value,unit,{header}{rows}".encode(page)
    with pytest.raises(FileRefused, match=f"only a guess.*--encoding|{cause}"):
        rows_of(content, facilities.activity, sum_rows=True)
    with pytest.raises(FileRefused, match=cause):
        rows_of(content, facilities.activity, sum_rows=True, encoding=page)


@pytest.mark.parametrize(
    ("page", "title", "header"),
    [("cp1252", "Förderung – Größe", "value"), ("cp1251", "Добыча угля", "Добыча")],
)
def test_a_title_needs_no_encoding_if_it_is_legible_or_an_option_proves_the_guess(rows_of, page, title, header):
    content = f"{title}\nfacility_id,period,quantity,{header},unit\na,2021,coal_production,5,t".encode(page)
    assert [row["value"] for row in rows_of(content, facilities.activity, columns={"value": header})] == [5]


@pytest.mark.parametrize(
    ("page", "title", "header", "names"),
    [
        ("cp1251", "Добыча угля за год", "Название", ["Кедровая", "Сосновая"]),
        ("gbk", "各煤矿原煤产量表", "名称", ["松山煤矿", "柏树煤矿"]),
        ("cp932", "炭鉱別の石炭生産量", "名称", ["まつやま炭鉱", "かしわ炭鉱"]),
        ("cp1253", "Παραγωγή λιγνίτη", "Ορυχείο", ["Βόρειο", "Δυτικό"]),
        ("cp1250", "Wydobycie, Łódź", "Głębokość", ["Część", "Dąb"]),
        ("cp1254", "İşletmeler", "Açıklama", ["Üçpınar", "Meşe"]),
    ],
)
def test_an_ordinary_table_in_its_usual_code_page_needs_no_encoding(rows_of, page, title, header, names):
    rows = "".join(f"\na,2021,coal_production,5,t,{it}" for it in names)
    content = f"{title}\nfacility_id,period,quantity,value,unit,{header}{rows}".encode(page)
    # A recipe may name a mine that this year's file lacks.
    options = {"sum_rows": True, "recodes": {"facility_id": {"Zofiówka": "z"}}}
    assert [row["value"] for row in rows_of(content, facilities.activity, **options)] == [5, 5]


@pytest.mark.parametrize(
    "text",
    [
        "2021-05-13 14:10",
        "2021-05-13T16:10:00+02",
        "2021-05-13 10:10:00 EDT",
        "2021/05/13 22:10 UTC+8",
        "2021-05-13 16:10 Europe/Warsaw",
        "13/05/2021 14:10",
        "5/13/21 2:10 PM",
        "13.05.2021, 14:10:00",
        "13-May-2021 14:10",
        "May 13, 2021 2:10 p.m.",
        "Thu, 13 May 2021 14:10:00 GMT",
        "20210513T141000Z",
        "2021年5月13日 14:10",
        "44329.590277778",
        "1620915000",
    ],
)
def test_times(rows_of, text):
    assert rows_of(plumes("observed_at", text))[0]["observed_at"] == AT


def test_a_stored_time_without_a_zone(rows_of, tmp_path):
    def read_at(clock, **options):
        columns = {"plume_id": ["a"], "observed_at": pd.Timestamp(clock), "latitude": 1.0, "longitude": 2.0}
        pd.DataFrame(columns).to_parquet(tmp_path / "a.parquet")
        return rows_of(tmp_path / "a.parquet", **options)[0]["observed_at"]

    assert read_at("2021-05-13 14:10") == read_at("2021-05-13 16:10", time_zone="Europe/Warsaw") == AT
    with pytest.raises(FileRefused, match="clocks change"):
        read_at("2021-10-31 02:30", time_zone="Europe/Warsaw")


def test_a_late_row_settles_the_early_ones(rows_of, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", 100)
    for last, month in (("13/04/2021", 4), ("04/13/2021", 3)):
        assert rows_of(plumes("observed_at", *["03/04/2021"] * 30, last))[0]["observed_at"].month == month
    for last, rate in (("2,5", 1.234), ("2.5", 1234)):
        assert rows_of(plumes("rate_kg_h", *["1,234"] * 30, last, separator=";"))[0]["rate_kg_h"] == rate


def test_rows_keep_their_numbers_across_blocks_and_blank_lines(rows_of, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", 100)
    lines = plumes("rate_kg_h", "bad", *["1"] * 20, "bad", *["1"] * 20, "bad").splitlines()
    lines.insert(30, "")
    with pytest.raises(FileRefused) as refused:
        rows_of("Title\n" + "\n".join(lines))
    assert [fault.row for fault in refused.value.faults] == [3, 24, 46]


@pytest.mark.parametrize(
    ("content", "option", "options", "column", "settled"),
    [
        (
            plumes("observed_at", "03/04/2021"),
            "--dates",
            {"dates": "mdy"},
            "observed_at",
            datetime(2021, 3, 4, tzinfo=UTC),
        ),
        (plumes("observed_at", "13/05/21 14:10"), "--dates", {"dates": "dmy"}, "observed_at", AT),
        (
            plumes("observed_at", "2021-05-13 22:10 CST"),
            "--time-zone",
            {"time_zone": "Asia/Shanghai"},
            "observed_at",
            AT,
        ),
        (
            plumes("observed_at", "2021-05-13 16:10", header="Observed at (local)"),
            "--time-zone",
            {"time_zone": "+02:00"},
            "observed_at",
            AT,
        ),
        (plumes("rate_kg_h", "1,234"), "--decimal", {"decimal": "."}, "rate_kg_h", 1234),
        (plumes("rate_kg_h", "1.234", separator=";"), "--decimal", {"decimal": ","}, "rate_kg_h", 1234),
        (plumes("rate_kg_h", 2, header="Rate"), "--unit", {"units": {"": "t/h"}}, "rate_kg_h", 2000),
        (
            plumes("rate_kg_h", 48, header="Rate (mt/d)"),
            "--unit",
            {"units": {"rate": "t/d"}},
            "rate_kg_h",
            approx(2000),
        ),
        (plumes("observed_at", AT, header="When"), "--map", {"columns": {"observed_at": "when"}}, "observed_at", AT),
    ],
    ids=lambda value: value if isinstance(value, str) and value.startswith("--") else "",
)
def test_what_is_ambiguous_names_the_option_that_settles_it(rows_of, content, option, options, column, settled):
    with pytest.raises(FileRefused, match=option):
        rows_of(content)
    assert rows_of(content, **options)[0][column] == settled


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (plumes("observed_at", "13/04/2021", "04/13/2021"), "order"),
        (plumes("observed_at", "May 2021"), "not a time"),
        (plumes("observed_at", "2021-10-31 02:30 Europe/Warsaw"), "clocks change"),
        (plumes("rate_kg_h", "1.5", "2.5", "12,34"), "decimal mark"),
        (plumes("rate_kg_h", "inf"), "not a number"),
        (plumes("rate_kg_h", 5, header="Rate (m/s)"), "converts to kg/h"),
        (plumes("longitude", 80, header="Longitude (°W)"), "°W"),
        (plumes("plume_id", "1.23457E+11"), "rounded"),
        (CLEAN.replace("1500,Peña", "1,500,"), "7 cells"),
        (CLEAN.replace("Müller", '"Müller'), "quote"),
        (CLEAN + "9,2021-04", "2 cells"),
        (CLEAN + "Total Energies,,1,2,5,Us\n", "required"),
        (CLEAN.replace("provider", "Rate (kg/h)"), "twice"),
        ("", "empty"),
    ],
    ids=lambda value: value[:20] if len(value) < 20 else "",
)
def test_what_could_be_misread_is_refused(rows_of, content, cause):
    with pytest.raises(FileRefused, match=cause):
        rows_of(content)


def test_a_mapped_error_takes_the_unit_of_its_rate(rows_of):
    text = plumes("Flux (t/h)", 2).replace("\n", ",dQ\n", 1).rstrip() + ",0.5\n"
    (row,) = rows_of(text, columns={"rate_kg_h": "Flux (t/h)", "uncertainty_kg_h": "dQ"})
    assert (row["rate_kg_h"], row["uncertainty_kg_h"]) == (2000, 500)


@pytest.mark.parametrize("period", ["2021 Q2", "2021-q2", "Q2 2021", "Q2/21", "2Q21", "2nd quarter 2021"])
def test_quarters_and_units_in_words(rows_of, period):
    (row,) = rows_of(
        f"facility_id,period,quantity,value,unit\na,{period},Coal Production,5,Short Tons", facilities.activity
    )
    assert list(row.values()) == ["a", "2021Q2", "coal_production", 5, "short_ton"]


def test_a_unit_in_the_header_a_constant_and_a_full_total_row(rows_of):
    text = "Facility ID,Year,Quarter,Value (kt)\na,2021,1,5\nb,2021.0,,6\nTotal,2021,,11\n"
    rows = rows_of(text, facilities.activity, constants={"quantity": "coal_production"})
    assert [(row["period"], row["value"], row["unit"]) for row in rows] == [("2021Q1", 5, "kt"), ("2021", 6, "kt")]
    with pytest.raises(FileRefused, match="said to be in"):
        rows_of("facility_id,period,quantity,Value (kt),unit\na,2021,coal_production,5,t", facilities.activity)


def test_a_facility_called_total_and_its_identifier(rows_of):
    (row,) = rows_of("facility_id,name,sector,MSHA ID,Depth (ft)\nTotal,Total,other,100851.0,1000", facilities.facility)
    assert (row["facility_id"], row["msha_id"], row["depth_m"]) == ("Total", "0100851", approx(304.8))


def test_half_a_place_is_a_fault(rows_of):
    with pytest.raises(FileRefused, match="though there is a longitude"):
        rows_of("facility_id,name,sector,latitude,longitude\na,A,other,n/a,5", facilities.facility)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_a_workbook_with_several_sheets(rows_of, tmp_path):
    header = [None, *HEADER.strip().split(",")]
    rows = [[], [None, "Survey"], header, [None, 7, AT.replace(tzinfo=None), 39.875, -80.25, 1234.5, "Müller"]]
    assert rows_of(workbook(tmp_path / "a.xlsx", About=[["plume_id"]], Empty=[], Data=rows)) == rows_of(CLEAN)[:1]
    both = workbook(tmp_path / "b.xlsx", Draft=[header], Final=rows)
    with pytest.raises(FileRefused, match=r"Draft, Final.*--sheet"):
        rows_of(both)
    assert len(rows_of(both, sheet="final")) == 1


def test_a_stored_number_is_not_read_by_the_habits_of_the_text_around_it(rows_of, tmp_path):
    rows = [[name, "2021-05-13", 1, 2, rate] for name, rate in (("a", 1.234), ("b", "2,5"), ("c", "1.234"))]
    path = workbook(tmp_path / "a.xlsx", Data=[HEADER.split(",")[:5], *rows])
    assert [row["rate_kg_h"] for row in rows_of(path)] == [1.234, 2.5, 1234]


@pytest.mark.filterwarnings("ignore")
def test_projected_places_need_their_crs(rows_of, tmp_path):
    layer = geopandas.GeoDataFrame(
        {"plume_id": ["a"], "observed_at": ["2021-05-13"]}, geometry=[shapely.Point(500_000, 0)]
    )
    layer.to_file(tmp_path / "bare.shp")
    layer.to_file(tmp_path / "bare.geojson")
    with zipfile.ZipFile(tmp_path / "bare.zip", "w") as archive:
        for suffix in ("shp", "shx", "dbf"):
            archive.write(tmp_path / f"bare.{suffix}", f"folder/bare.{suffix}")
    columns = "plume_id,observed_at,longitude,latitude\na,2021-05-13,500000,0"
    for source in (*(tmp_path / f"bare.{suffix}" for suffix in ("shp", "geojson", "zip")), columns):
        with pytest.raises(FileRefused, match="--crs"):
            rows_of(source)
        assert shapely.from_wkb(rows_of(source, crs="EPSG:32617")[0]["geom"]).coords[0] == approx((-81, 0))
    layer.set_crs(32617).to_parquet(tmp_path / "geo.parquet")
    assert shapely.from_wkb(rows_of(tmp_path / "geo.parquet")[0]["geom"]).coords[0] == approx((-81, 0))


@pytest.mark.parametrize(
    "hint", [{"decimal": ";"}, {"dates": "dym"}, {"time_zone": "CST"}, {"encoding": "rot13"}, {"crs": "EPSG:1"}]
)
def test_an_option_that_means_nothing_is_refused(hint):
    with pytest.raises(FiredampError, match="--" + next(iter(hint)).replace("_", "-")):
        parse_options(hint)
