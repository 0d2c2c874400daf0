"""Headers, cells and marks that could pass for another number: each is read rightly or refused."""

import zipfile

import openpyxl
import pytest
from pytest import approx

from firedamp.db.tables import facilities, measurements
from firedamp.loading.tabular import fields_of, location_of
from firedamp.readers.faults import Faults, FileRefused
from firedamp.readers.options import LoadOptions
from firedamp.readers.reading import Reading
from firedamp.readers.tables.finding import read_table
from firedamp.readers.tables.formats import sheet
from support.tables import read

PLUME, AT = "plume_id,observed_at,latitude,longitude,", "x,2021-05-01T10:00Z,50,19,"
FACILITY = ["facility_id", "name", "sector", "region_id", "depth_m"]
ACTIVITY = ["facility_id", "year", "quarter", "quantity", "value", "unit"]


@pytest.fixture
def rows_of(tmp_path):
    def rows_of(text, table=measurements.plume, **options):
        (tmp_path / "table.csv").write_text(text)
        return read(tmp_path / "table.csv", table, **options).to_dict("records")

    return rows_of


@pytest.fixture
def workbook(tmp_path):
    def workbook(rows, *merges):
        """The table starts at B2, and on the second sheet."""
        book = openpyxl.Workbook()
        page = book.create_sheet("Data")
        for row in [[], *rows]:
            page.append([None, *row])
        for cells in merges:
            page.merge_cells(cells)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return workbook


def output(rows_of, header, **options):
    text = f'facility_id,period,quantity,"{header}"\na,2021,coal_production,2500'
    (row,) = rows_of(text, facilities.activity, columns={"value": header}, **options)
    return row["value"], row["unit"]


def rate(rows_of, header, **options):
    return rows_of(f"{PLUME}{header}\n{AT}2.5", columns={"rate_kg_h": header}, **options)[0]["rate_kg_h"]


@pytest.mark.parametrize(
    ("header", "stored"),
    [
        *[(f"Output {it}", (2500, "kt")) for it in ("thousand t", "1000 t", "'000 tonnes", "in thousands (t)")],
        *[(f"Output {it}", (2500, "kt")) for it in ("(1,000 t)", "kt 2021", "..1000.t.", "thousands of tonnes")],
        *[(f"Output {it}", (2500, "Mt")) for it in ("million t", "Mio. t", "(Mt)")],
        ("output_1000_short_tons", (2_500_000, "short_ton")),
        ("Output (thousand short tons)", (2_500_000, "short_ton")),
        ("Mine A output in 2000, t", (2500, "t")),
        *[(it, (2500, "kt")) for it in ("Üretim bin t", "Wydobycie (tys. t)", "Добыча, тыс. т")],
        ("Output 10,000 t", (25e6, "t")),
        ("Output billion t", (25e11, "t")),
        ("Output (Mtpa)", (2500, "Mt")),
    ],
)
def test_a_multiplier_in_a_mapped_header(rows_of, header, stored):
    assert output(rows_of, header) == stored


@pytest.mark.parametrize(
    "unit",
    [
        "10 000 t",
        "10^4 t",
        "10⁴ t",
        "t x1000",
        "mil t",
        "t (thousands)",
        "thousand tons",
        "m t",
        "万 t",
    ],
)
def test_an_amount_whose_unit_is_not_plain(rows_of, unit):
    with pytest.raises(FileRefused, match="--unit"):
        output(rows_of, f"Output {unit}")
    assert output(rows_of, f"Output {unit}", units={"value": "kt"}) == (2500, "kt")


def test_an_abbreviation_that_is_spelt_like_a_unit_is_none(rows_of):
    assert output(rows_of, "UG output (kt)") == output(rows_of, "Output UG", units={"": "kt"}) == (2500, "kt")
    with pytest.raises(FileRefused, match="--unit"):  # And not 2,500 micrograms.
        output(rows_of, "Output UG")
    assert rows_of(f"{PLUME.replace('latitude', 'GPS north')}x\n{AT}", columns={"latitude": "GPS north"})


@pytest.mark.parametrize(("header", "cause"), [("Output Mtpd", "is a rate"), ("Gas bcm", "is a volume")])
def test_a_unit_that_cannot_be_converted_is_still_no_mass(rows_of, header, cause):
    with pytest.raises(FileRefused, match=cause):
        output(rows_of, header, units={"value": "t"})


def test_following_the_advice_of_a_refusal_stores_no_wrong_number(rows_of):
    for unit in ("10000 t", "10,000 t", "1e4 t", "10 kt"):
        value, stored_in = output(rows_of, "Output 万 t", units={"value": unit})
        assert value * {"t": 1, "kt": 1000}[stored_in] == 25e6
    assert output(rows_of, "Output (t per day)", units={"value": "365 t"}) == (912_500, "t")
    for header, cause in (("Output t per day", "is a rate"), ("Output (t/d)", "is a rate"), ("Gas (Mcf)", "a volume")):
        with pytest.raises(FileRefused, match=cause):
            output(rows_of, header, units={"value": "t"})
    with pytest.raises(FileRefused, match="one --unit cannot hold"):
        rows_of(f"{PLUME}rate_kg_h,unit\n{AT}1,kg/h\n{AT}2,t/h", units={"rate_kg_h": "t/h"})
    west = {"columns": {"longitude": "Lon W"}, "units": {"longitude": "deg"}}
    with pytest.raises(FileRefused, match="would be east"):
        rows_of(f"{PLUME.replace('longitude', 'Lon W')}rate_kg_h\n{AT}2", **west)
    assert rows_of(f"{PLUME.replace('longitude', 'Lon W')}rate_kg_h\n{AT.replace('19', '19 W')}2", **west)
    with pytest.raises(FileRefused) as refused:  # One stray row is no reason to move the others.
        rows_of(f"{PLUME}rate_kg_h\n{AT}2\n{AT}2\ny,2021-05-01T10:00Z,4677314,376103,2")
    assert "--crs" not in str(refused.value)


def test_a_unit_anywhere_in_a_mapped_header(rows_of):
    for header in ("Rate (t/h) avg", "Rate t/h IME", "RateTph", "flux_tonnes_per_hour", "t CH4/h mean", "Q t h-1"):
        assert rate(rows_of, header) == 2500, header
    for header in ("Flux", "emission_auto", "Rate min", "q_kg_hr (kg/h)", "Long-term rate", "Q (optional)"):
        assert rate(rows_of, header) == 2.5, header


@pytest.mark.parametrize("header", ["flux_tons_per_hour", "Q mcfd", "Rate per day", "t/h or kg/h"])
def test_a_rate_whose_unit_is_not_plain(rows_of, header):
    with pytest.raises(FileRefused, match="--unit"):
        rate(rows_of, header)
    assert rate(rows_of, header, units={"rate_kg_h": "t/h"}) == 2500


@pytest.mark.parametrize(("ours", "header"), [("longitude", "Lon W"), ("longitude", "x_west"), ("latitude", "Lat °S")])
def test_a_coordinate_that_counts_west_or_south(rows_of, ours, header):
    with pytest.raises(FileRefused, match=f"--unit {ours}=deg"):
        rows_of(f"{PLUME.replace(ours, header)}rate_kg_h\n{AT}2", columns={ours: header})


def test_the_unit_taken_for_a_mapped_column_is_noted(tmp_path):
    (path := tmp_path / "a.csv").write_text(f"{PLUME}Flux\n{AT}2")
    reading = Reading(Faults(path.name), LoadOptions(columns={"rate_kg_h": "Flux"}))
    list(read_table(path, fields_of(measurements.plume), reading, location_of(measurements.plume)))
    assert "rate_kg_h was taken to be in kg/h. See --unit." in reading.notes


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        (f"Rate,Uncertainty\n,,,,t/h,%\n{AT}2,30", {}),
        (f"Rate (t/h),Uncertainty (%)\n{AT}2,30", {}),
        (f"Rate (t/h),Uncertainty %,Uncertainty (t/h)\n{AT}2,99,0.6", {}),
        (f"rate_kg_h,Err %\n{AT}2000,30", {"uncertainty_kg_h": "Err %"}),
        (f"rate_kg_h,err_pct\n{AT}2000,30", {"uncertainty_kg_h": "err_pct"}),
    ],
)
def test_a_percentage_is_a_share_of_the_rate(rows_of, text, columns):
    assert rows_of(PLUME + text, columns=columns)[0]["uncertainty_kg_h"] == approx(600)


def test_a_percentage_that_may_be_a_fraction(rows_of, workbook):
    with pytest.raises(FileRefused, match="--unit"):
        rows_of(f"{PLUME}rate_kg_h,rel_err\n{AT}2000,0.3", columns={"uncertainty_kg_h": "rel_err"})
    path = workbook([f"{PLUME}rate_kg_h,Uncertainty (%)".split(","), [*AT.split(",")[:4], 2000, 30]])
    assert list(read(path, measurements.plume)["uncertainty_kg_h"]) == approx([600])
    book = openpyxl.load_workbook(path)
    book["Data"]["G3"], book["Data"]["G3"].number_format = 0.3, "0%"
    book.save(path)
    assert list(read(path, measurements.plume)["uncertainty_kg_h"]) == approx([600])


def test_a_header_and_a_units_row_must_agree(rows_of):
    text = f"{PLUME}Rate (kg/h)\n,,,,t/h\n{AT}2"
    with pytest.raises(FileRefused, match=r"header says 'kg/h'.*'t/h'.*--unit"):
        rows_of(text)
    assert rows_of(text, units={"rate_kg_h": "t/h"})[0]["rate_kg_h"] == 2000
    assert rows_of(text.replace("t/h", "kg/hr"))[0]["rate_kg_h"] == 2


def test_error_cells_are_faults_only_where_they_are_read(workbook):
    rows = [["a", "A", "other", "B", "#DIV/0!"], ["b", "B", "other", "#REF!", 5], ["c", "C", "other", "#N/A", 5]]
    sound = ["d", "D", "other", "B", "#N/A", "#VALUE!"]
    with pytest.raises(FileRefused) as refused:
        read(workbook([[*FACILITY, "remark"], *rows, sound]), facilities.facility)
    assert [(it.row, it.column) for it in refused.value.faults] == [(3, "depth_m"), (4, "region_id"), (5, "region_id")]


def test_merged_cells_reach_all_their_rows(workbook, monkeypatch):
    monkeypatch.setattr(sheet, "CHUNK_ROWS", 2)
    rows = [["a", 2021, 2, "coal_production", 5, "kt"], *([name, None, None, None, 6, "kt"] for name in "bc")]
    rows += [["Total", None, None, None, 17], ["d", 2022, None, "coal_production", 7, "kt"]]
    table = read(workbook([ACTIVITY, *rows], "C3:C6", "D3:D6", "E3:E6"), facilities.activity)
    assert list(table["period"]) == ["2021Q2", "2021Q2", "2021Q2", "2022"]


def test_a_merged_amount_is_refused(workbook):
    rows = [[name, 2021, None, "coal_production", 5, "kt"] for name in "ab"]
    with pytest.raises(FileRefused, match="row 3, column value: '5' is merged down to row 4"):
        read(workbook([ACTIVITY, *rows], "F3:F4"), facilities.activity)


def test_no_row_of_a_merged_amount_is_kept_when_bad_rows_are_skipped(workbook):
    rows = [[name, 2021, None, "coal_production", 5, "kt"] for name in "abcd"]
    reading = Reading(Faults("book.xlsx", skips_rows=True))
    list(read_table(workbook([ACTIVITY, *rows], "F3:F5"), fields_of(facilities.activity), reading))
    assert list(reading.faults.bad_rows) == [3, 4, 5]


def test_merged_cells_in_spreadsheetml(rows_of):
    def row(*texts, last=""):
        return "<Row>" + "".join(f"<Cell><Data>{text}</Data></Cell>" for text in texts) + last + "</Row>"

    merged = '<Cell ss:MergeDown="1"><Data>B1</Data></Cell>'
    rows = row(*FACILITY[:4]) + row("a", "A", "other", last=merged) + row("b", "B", "other") + row("c", "C", "other")
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    text = f'<Workbook xmlns="{space}" xmlns:ss="{space}"><Worksheet><Table>{rows}</Table></Worksheet></Workbook>'
    assert [it["region_id"] == "B1" for it in rows_of(text, facilities.facility)] == [True, True, False]


def test_merged_and_error_cells_in_open_document(tmp_path):
    def cells(*texts, more=""):
        start = f'<table:table-cell office:value-type="string" {more}>'
        return "".join(f"{start}<text:p>{text}</text:p></table:table-cell>" for text in texts)

    def saved(depth):
        rows = [cells(*FACILITY), cells("a", "A", "other") + cells("B1", more='table:number-rows-spanned="2"')]
        rows += [cells("b", "B", "other") + "<table:covered-table-cell/>" + depth]
        body = "".join(f"<table:table-row><table:table-cell/>{row}</table:table-row>" for row in rows)
        spaces = [f'xmlns:{it}="urn:oasis:names:tc:opendocument:xmlns:{it}:1.0"' for it in ("office", "table", "text")]
        spaces += ['xmlns:calcext="urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"']
        with zipfile.ZipFile(tmp_path / "a.ods", "w") as archive:
            archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
            archive.writestr("META-INF/manifest.xml", "<manifest/>")
            table = f'<table:table table:name="Data">{body}</table:table>'
            archive.writestr("content.xml", f"<office:body {' '.join(spaces)}>{table}</office:body>")
        return tmp_path / "a.ods"

    assert list(read(saved(""), facilities.facility)["region_id"]) == ["B1", "B1"]
    with pytest.raises(FileRefused, match="row 3, column depth_m: '#REF!'"):
        read(saved(cells("#REF!", more='office:string-value="" calcext:value-type="error"')), facilities.facility)


@pytest.mark.parametrize("separator", "\t|")
def test_dotted_thousands_among_tabs_or_bars(rows_of, separator):
    def values(second, header="remark", beside="x", **options):
        text = f"facility_id,period,quantity,value,unit,{header}\n"
        text += "".join(f"a,2021,coal_production,{value},t,{beside}\n" for value in ("850.000", second))
        return [row["value"] for row in rows_of(text.replace(",", separator), facilities.activity, **options)]

    with pytest.raises(FileRefused, match="--decimal"):
        values("920.500")
    assert values("920.500", decimal=",") == [850_000, 920_500]
    assert values("920.5") == values("920.500", beside="0.25") == values("920.500", "Lat", "39.875") == [850, 920.5]
    plume = f"{PLUME}rate_kg_h\nx,2021-05-01,50.125,19.375,1.250".replace(",", separator)
    assert rows_of(plume)[0]["rate_kg_h"] == 1.25


def periods(rows_of, header, *cells, period="2021"):
    text = f"facility_id,Year,{header},quantity,value,unit\n"
    text += "".join(f"a,{period},{cell},coal_production,850,t\n" for cell in cells)
    return [row["period"] for row in rows_of(text, facilities.activity)]


def test_a_quarter_under_another_header(rows_of):
    for header in ("Qtr", "CAL_QTR", "Quarter No.", "Qtr (1-4)", "Q"):
        assert periods(rows_of, header, "2", "Q3", "") == ["2021Q2", "2021Q3", "2021"], header
    assert periods(rows_of, "Qtr", "II", "2021 Q2", "Qtr 2", "2.0", "Apr-Jun") == ["2021Q2"] * 5
    assert periods(rows_of, "Q", "2", "350") == ["2021", "2021"]
    for cell in ("5", "2020Q2"):
        with pytest.raises(FileRefused, match="not a quarter of '2021'"):
            periods(rows_of, "Qtr", cell)


def test_a_month_is_no_year_or_quarter(rows_of):
    for cell, period in (("2", "2021"), ("II", "2021"), ("Feb", "2021Q1")):
        text = f"facility_id,Year,Month,quantity,value,unit\na,{period},{cell},coal_production,850,t"
        (row,) = rows_of(text, facilities.activity)
        assert (row["first_day"], row["last_day"], isinstance(row["period"], str)) == (
            "2021-02-01",
            "2021-02-28",
            False,
        )
    for header, cell, period in (("Month", "Apr-Jun", "2021Q1"), ("Month", "13", "2021"), ("Week", "2", "2021")):
        with pytest.raises(FileRefused, match=f"row 2, column {header.lower()}"):
            periods(rows_of, header, cell, period=period)
    assert periods(rows_of, "Month", "", "Jan-Dec", "Apr-Jun") == ["2021", "2021", "2021Q2"]
    assert periods(rows_of, "Months worked", "7") == ["2021"]


def hours(rows_of, header, beside, *rows, **options):
    text = f"plume_id,latitude,longitude,{header},{beside}\n" + "".join(f"x,50,19,2021-04-01 {it}\n" for it in rows)
    return [row["observed_at"].hour for row in rows_of(text, columns={"observed_at": header}, **options)]


def test_a_column_of_time_zones(rows_of):
    rows = ("12:00,Asia/Shanghai", "12:00,Europe/Warsaw", "12:00Z,Asia/Shanghai", "12:00,8", "12:00Z,CST")
    assert hours(rows_of, "observed_at", "timezone", *rows) == [4, 10, 12, 4, 12]
    assert hours(rows_of, "Local time", "tz", rows[0]) == [4]
    assert hours(rows_of, "UTC time", "tz", rows[0]) == hours(rows_of, "observed_at", "tz", "12:00,") == [12]
    for zone in ("CST", ""):
        with pytest.raises(FileRefused, match=r"row 3.*--time-zone"):
            hours(rows_of, "observed_at", "tz", rows[0], f"12:00,{zone}")
    assert hours(rows_of, "observed_at", "tz", "12:00,CST", time_zone="Asia/Shanghai") == [4]


@pytest.mark.parametrize("header", ["Local time", "time_local", "LocalTime", "Local time (yyyy-mm-dd)", "Time CST"])
def test_local_time_needs_its_zone(rows_of, header):
    with pytest.raises(FileRefused, match="--time-zone"):
        hours(rows_of, header, "remark", "12:00,x")
    assert hours(rows_of, header, "remark", "12:00,x", time_zone="+08:00") == [4]
    assert hours(rows_of, header, "remark", "12:00+08:00,x") == [4]


def test_a_column_of_rate_units(rows_of):
    def rates(header, *rows, **options):
        read = rows_of(f"{PLUME}{header}\n" + "".join(f"{AT}{row}\n" for row in rows), **options)
        return [row[name] for row in read for name in ("rate_kg_h", "uncertainty_kg_h") if name in row]

    assert rates("Rate,Uncertainty,Units", "2,1,t/h", "5,3,kg/hr") == [2000, 1000, 5, 3]
    assert rates("Rate,Uncertainty (%),unit,units", "2,50,Shaft 1,t/h") == [2000, 1000]
    assert rates("Flux,unit", "2,t/h", columns={"rate_kg_h": "Flux"}) == rates("Rate (t/h),unit", "2,t/h") == [2000]
    assert rates("rate_kg_h,unit", "2,t/h", units={"rate_kg_h": "t/h"}) == [2000]
    assert rates("rate_kg_h,unit", "2,kg/h", "2,") == rates("rate_kg_h,unit", "2,VS/1", "2,T") == [2, 2]
    for header, row in (("rate_kg_h", "2,t/h"), ("rate_kg_h", "2,tons/hr"), ("Rate", "2,mcfd"), ("Rate", "2,")):
        with pytest.raises(FileRefused, match="--unit rate_kg_h"):
            rates(f"{header},unit", "1,kg/h", row)


def titled(title, unit="t"):
    return f'"{title}"\nfacility_id,period,quantity,value ({unit})\na,2021,coal_production,850\n'


@pytest.mark.parametrize(
    "title", ["Coal in thousand tonnes", "Output (in thousands)", "2021 '000 t", "Output (kt)", "Kömür (bin ton)"]
)
def test_a_title_that_contradicts_the_unit(rows_of, title):
    for unit in ("t", "Mt"):
        with pytest.raises(FileRefused, match=r"the title says.*--unit value="):
            rows_of(titled(title, unit), facilities.activity)
    for text, units in ((titled(title), {"value": "kt"}), (titled(title, "kt"), {})):
        assert [(it["value"], it["unit"]) for it in rows_of(text, facilities.activity, units=units)] == [(850, "kt")]


@pytest.mark.parametrize("title", ["单位：万吨", "Output (10,000 t)", "Output (Mtpa)"])
def test_a_title_has_the_multipliers_that_a_header_has(rows_of, title):
    with pytest.raises(FileRefused, match="the title says"):
        rows_of(titled(title), facilities.activity)


def test_a_title_that_contradicts_a_rate_or_a_unit_column(rows_of):
    with pytest.raises(FileRefused, match="--unit rate_kg_h="):
        rows_of(f"Rates in thousands\n{PLUME}rate_kg_h\n{AT}2")
    with pytest.raises(FileRefused, match="--unit value="):
        rows_of("Million tons\nfacility_id,period,quantity,value,unit\na,2021,coal_production,8,t", facilities.activity)
    title = "Output (thousand short tons)"
    assert rows_of(titled(title, "thousand short tons"), facilities.activity)[0]["value"] == 850_000


@pytest.mark.parametrize(
    ("title", "is_quoted"),
    [
        *[(it, True) for it in ("Mines above 1 million tonnes", "Sales in thousands of dollars", "Mines over 1000 t")],
        *[(it, False) for it in ("Output in 2000", "Mines in Mt Isa", "Mines in Mill Creek", "Mines of 250,000 t")],
    ],
)
def test_a_title_that_states_no_unit_is_at_most_quoted(tmp_path, title, is_quoted):
    (path := tmp_path / "a.csv").write_text(titled(title))
    reading = Reading(Faults(path.name))
    list(read_table(path, fields_of(facilities.activity), reading))
    reading.faults.refuse_if_any()
    assert any(note.startswith("Warning") and title in note for note in reading.notes) == is_quoted
