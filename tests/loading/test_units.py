"""Every number is converted from whichever unit its file states, or is refused. None is taken for ours."""

import random

import openpyxl
import pandas as pd
import pytest
from pytest import approx

from firedamp.db.tables import all_tables, facilities, inventory
from firedamp.loading.options import parse_options
from firedamp.loading.tabular import fields_of
from firedamp.readers.faults import Faults, FileRefused
from firedamp.readers.options import LoadOptions
from firedamp.readers.reading import Reading
from firedamp.readers.tables import table as tables
from firedamp.readers.tables.columns import UNITS
from firedamp.readers.tables.fields import Field
from firedamp.readers.tables.finding import read_table
from firedamp.readers.tables.formats.sheet import Sheet
from support.tables import read

FOOT = 0.3048
# By our unit: other spellings, and from a number in ours to the same in each. Worked by hand, and not by pint.
THEIRS = {
    "m": {"ft": lambda x: x / FOOT, "km": lambda x: x / 1000, "cm": lambda x: 100 * x, "metres": lambda x: x},
    "s": {"min": lambda x: x / 60, "hours": lambda x: x / 3600},
    "kg/h": {"t/h": lambda x: x / 1000, "g/s": lambda x: x / 3.6, "lb/day": lambda x: 24 * x / 0.45359237},
    "t/yr": {"kt/a": lambda x: x / 1000, "kg/h": lambda x: x / 8.766},
    "m3/s": {
        "m³/min": lambda x: 60 * x,
        "m3/h": lambda x: 3600 * x,
        "l/s": lambda x: 1000 * x,
        "cfm": lambda x: 60 * x / FOOT**3,
        "kcfm": lambda x: 0.06 * x / FOOT**3,
    },
    "t": {"kt": lambda x: x / 1000, "short tons": lambda x: x / 0.90718474},
    "m3/t": {"l/kg": lambda x: x, "l/t": lambda x: 1000 * x},
    "kg/m3": {"mg/l": lambda x: 1000 * x, "g/L": lambda x: x},
    "m3/yr": {"million m3/yr": lambda x: x / 1e6, "m3/day": lambda x: x / 365.25},
    "%": {"ppm": lambda x: 1e4 * x, "vol %": lambda x: x, "fraction": lambda x: x / 100},
    "ppm": {"ppb": lambda x: 1000 * x, "%": lambda x: x / 1e4},
    "ppb": {"ppm": lambda x: x / 1000, "nmol/mol": lambda x: x},
    "1": {"%": lambda x: 100 * x, "percent": lambda x: 100 * x, "‰": lambda x: 1000 * x},
    "°C": {"°F": lambda x: 1.8 * x + 32, "K": lambda x: x + 273.15},
    "K": {"°C": lambda x: x - 273.15, "degF": lambda x: 1.8 * x - 459.67},
    "hPa": {"kPa": lambda x: x / 10, "bar": lambda x: x / 1000, "mmHg": lambda x: x / 1.33322387415},
    "m/s": {"km/h": lambda x: 3.6 * x, "knots": lambda x: 3600 * x / 1852, "mph": lambda x: 3600 * x / 1609.344},
    "deg": {"rad": lambda x: x * 3.141592653589793 / 180, "degrees": lambda x: x},
}
TONNES = {"kg": 1e-3, "t": 1, "kt": 1e3, "Mt": 1e6, "short_ton": 0.90718474}
MASSES = TONNES | {
    "lb": 0.45359237e-3,
    "Gg": 1e3,
    "thousand short tons": 907.18474,
    "10000 t": 1e4,
    "long tons": 1.0160469088,
}
COLUMNS = [
    it
    for table in all_tables().tables.values()
    # Those two are filled by readers of their own, and never from a user's columns.
    if table.schema == "input" and "key" in table.info and table.name not in ("grid", "ghgrp_report")
    for it in fields_of(table)
    if it.type == "number"
]


def read_fields(path, fields, **written):
    reading = Reading(Faults(path.name), parse_options(written))
    rows = pd.concat(read_table(path, fields, reading))
    reading.faults.refuse_if_any()
    return rows


def saved(folder, rows, rng):
    """As text with either decimal mark, or as a workbook."""
    if (separator := rng.choice([",", ";", None])) is None:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(folder / "table.xlsx")
        return folder / "table.xlsx"
    lines = (separator.join(f"{it:.12e}" if isinstance(it, float) else it for it in row) for row in rows)
    (folder / "table.csv").write_text("\n".join(lines).replace(".", "," if separator == ";" else "."))
    return folder / "table.csv"


def stated_in(unit, name, stem, rng):
    """The rows above the numbers, and the options, for one of the ways to state a unit."""
    return rng.choice(
        [
            ([["id", f"{stem} ({unit})"]], {}),
            ([["id", stem], ["", unit]], {}),
            ([["id", f"Theirs [{unit}]"]], {"map": [f"{name}=Theirs [{unit}]"]}),
            ([["id", f"Theirs {unit}"]], {"map": [f"{name}=Theirs {unit}"]}),
            ([["id", "Theirs"]], {"map": [f"{name}=Theirs"], "unit": [f"{name}={unit}"]}),
        ]
    )


def test_a_column_whose_name_ends_in_a_unit_declares_it():
    endings = tuple({name.removeprefix(stem) for name, (stem, _) in UNITS.items()} - {""})
    assert [it.name for it in COLUMNS if it.name.endswith((*endings, "fraction", "share")) and not it.unit] == []


def test_each_column_is_read_back_from_random_units(tmp_path):
    rng = random.Random(27)
    with_units = {it.name: it for it in (*(Field(name, "number") for name in UNITS), *COLUMNS) if it.unit}
    for field in [*with_units.values()] * 4:
        ours = [rng.uniform(max(field.minimum, 0), min(field.maximum, 5000)) for _ in range(3)]
        unit, to_theirs = rng.choice(list(THEIRS[field.unit].items()))
        head, options = stated_in(unit, field.name, field.stem, rng)
        path = saved(tmp_path, [*head, *(["a", to_theirs(it)] for it in ours)], rng)
        found = read_fields(path, [Field("id"), field], **options)
        assert list(found[field.name]) == approx(ours, rel=1e-9), (head, options)


def test_an_amount_is_read_back_from_random_units(tmp_path):
    rng = random.Random(27)
    fields = [Field("id"), *(it for it in fields_of(facilities.activity) if it.name in ("value", "unit"))]
    for unit, tonnes in [*MASSES.items()] * 4:
        value = rng.uniform(1, 900)
        head, options = stated_in(unit, "value", "value", rng)
        rows = [*head, ["a", value]]
        if rng.random() < 0.3:
            rows, options = [["id", "value", "unit"], ["a", value, unit]], {}
        (row,) = read_fields(saved(tmp_path, rows, rng), fields, **options).itertuples()
        assert row.value * TONNES[row.unit] == approx(value * tonnes, rel=1e-9), rows


@pytest.fixture
def reading(tmp_path):
    def reading(header, cells, **options):
        (tmp_path / "log.csv").write_text(f"unit_id,observed_at,{header}\ns,2021-05-05T12:00Z,{cells}")
        return read(tmp_path / "log.csv", facilities.reading, **options).iloc[0, 2:].tolist()

    return reading


def test_a_unit_at_the_end_of_our_own_name(reading):
    assert reading("flow_m3_min,ch4_ppm,temperature_f", "12000,3000,68") == approx([200, 0.3, 20])
    assert reading("flow_m3_min,ch4_percent,T (K)", "30,1,283.15", columns={"temperature_c": "T (K)"}) == [0.5, 1, 10]


def test_a_thousands_mark_is_not_ruled_out_by_the_range_of_our_unit(reading):
    with pytest.raises(FileRefused, match="--decimal"):
        reading("flow_m3_s,ch4_ppm", '200,"3,000"')
    assert reading("flow_m3_s,ch4_ppm", '200.5,"3,000"') == approx([200.5, 0.3])


@pytest.mark.parametrize(
    ("ours", "header"),
    [
        *[
            ("flow_m3_s", it)
            for it in (
                "Air (furlongs)",
                "Air Nm3/h",
                "Air gal/min",
                "Air scfm",
                "Air (m/s)",
                "Air m3",
                "Hava m3/dk",
                "Ауа м³/сағ",
            )
        ],
        *[("ch4_percent", it) for it in ("Gas (% LEL)", "Gas %LEL", "Gas mg/m3", "Gas (g/kg)")],
        ("temperature_c", "Air °R"),
    ],
)
def test_a_mapped_header_whose_unit_cannot_be_read_is_refused(reading, ours, header):
    with pytest.raises(FileRefused, match=f"--unit {ours}="):
        reading("flow_m3_s,ch4_percent,temperature_c".replace(ours, header), "20,0.3,10", columns={ours: header})


def with_percent(path, header, row, column):
    book = openpyxl.Workbook()
    for cells in (header.split(","), row):
        book.active.append(cells)
    book.active[f"{column}2"].number_format = "0.0%"
    book.save(path)
    return path


def test_a_cell_counts_as_the_percentage_that_it_shows(tmp_path):
    def value(table, header, row, column, name):
        return read(with_percent(tmp_path / "a.xlsx", header, row, column), table, decimal=",")[name].iloc[0]

    log = facilities.reading, "unit_id,observed_at,flow_m3_s,ch4_percent", ["s", "2021-05-05", 200, 0.00125]
    assert value(*log, "D", "ch4_percent") == approx(0.125)
    assert value(facilities.pathway, "region_id,period,pathway,share", ["X", 2021, "aerobic", 1], "D", "share") == 1
    for unit, stored in (("%", 15), ("fraction", 0.15)):
        loss = ["X", "washing_loss", 0.15, unit]
        assert value(inventory.factor, "region_id,factor,value,unit", loss, "C", "value") == approx(stored)
    with pytest.raises(FileRefused, match="'20000%' is a percentage"):
        value(*log, "C", "flow_m3_s")


def test_a_workbook_that_hides_its_formats_needs_the_unit_of_small_per_cents():
    def ch4_percent(stored, **options):
        sheet = Sheet("", [["ch4_percent"]], lambda *_: iter([pd.DataFrame({0: [stored]}, [2])]), hides_percent=True)
        reading = Reading(Faults("old.xls"), LoadOptions(**options))
        (frame,) = tables.Table(sheet, 0, reading).read([Field("ch4_percent", "number")])
        reading.faults.refuse_if_any()
        return frame["ch4_percent"].iloc[0]

    with pytest.raises(FileRefused, match="--unit ch4_percent=%"):
        ch4_percent(0.004)
    assert (ch4_percent(0.004, units={"ch4_percent": "1"}), ch4_percent(45.0)) == approx((0.4, 45))


def test_a_unit_for_all_columns_is_the_values_and_not_their_errors(tmp_path):
    (path := tmp_path / "a.csv").write_text("region_id,factor,value,relative_sigma\nX,washing_loss,15,0.3")
    assert read(path, inventory.factor, units={"": "%"}).iloc[0, 2:].tolist() == [15, "%", 0.3]


def test_a_monthly_rate_is_the_amount_of_a_month_alone(tmp_path):
    def value(period):
        (path := tmp_path / "a.csv").write_text(f"facility_id,period,quantity,value (t/month)\na,{period},cod_load,5")
        return read(path, facilities.activity, units={"": "t"})["value"].iloc[0]

    assert value("2021-03") == 5
    with pytest.raises(FileRefused, match="monthly rate"):
        value("2021")


def test_a_yearly_rate_is_no_quarters_amount_though_its_header_names_no_unit(tmp_path):
    (path := tmp_path / "a.csv").write_text("facility_id,period,quantity,Load per year,unit\na,2021Q2,cod_load,5,t")
    with pytest.raises(FileRefused, match="yearly rate"):
        read(path, facilities.activity, columns={"value": "Load per year"})


def test_people_in_thousands(tmp_path):
    def people(header, title="", **options):
        (path := tmp_path / "a.csv").write_text(f"{title}\nregion_id,year,{header}\nX,2020,8300")
        constants = {"sector": "wastewater", "quantity": "population"} | options.pop("constants", {})
        (row,) = read(
            path, facilities.statistic, columns={"value": header}, constants=constants, **options
        ).itertuples()
        return row.value, row.unit

    counted = {"constants": {"unit": "people"}}
    assert people("Residents (thousands)", **counted) == people("Residents in thousand people") == (8.3e6, "people")
    assert people("Residents (thousands)", units={"value": "1000 people"}, **counted) == (8.3e6, "people")
    for title in ("Population (thousands)", "In thousands of people"):
        with pytest.raises(FileRefused, match="the title says"):
            people("Residents", title, **counted)
        assert people("Residents", title, units={"value": "1000 people"}) == (8.3e6, "people")
    with pytest.raises(FileRefused, match="multiplier"):
        people("Residents (thousands)", units={"": "people"})


@pytest.mark.parametrize(
    "text",
    [
        "Airflow in m3/min\nunit_id,observed_at,Q,ch4_percent\ns,2021-05-05,120,0.3",
        "Airflow of shaft 2, m3/min\nunit_id,observed_at,Q,ch4_percent\ns,2021-05-05,120,0.3",
        ",,m3/min,%\nunit_id,observed_at,Q,ch4_percent\ns,2021-05-05,120,0.3",
        "unit_id,observed_at,Q,ch4_percent,Flow unit\ns,2021-05-05,120,0.3,m3/min",
    ],
)
def test_a_unit_apart_from_its_column_is_not_passed_over(tmp_path, text):
    def flow_m3_s(content, **options):
        (tmp_path / "log.csv").write_text(content)
        return read(tmp_path / "log.csv", facilities.reading, columns={"flow_m3_s": "Q"}, **options)["flow_m3_s"].item()

    with pytest.raises(FileRefused, match="also says 'm3/min'; give --unit flow_m3_s"):
        flow_m3_s(text)
    assert (flow_m3_s(text, units={"flow_m3_s": "m3/min"}), flow_m3_s(text.replace("/min", "/s"))) == (2, 120)


@pytest.mark.parametrize(
    ("column", "header"),
    [
        *[("ch4_percent", it) for it in ("CH4 %LFL", "метан, % НКПР", "CH4 wt%", "CH4 % by mass")],
        *[("ch4_percent", it) for it in ("CH4 0.01%", "CH4 ppm m", "CH4 ppmC", "CH4 x100")],
        *[("flow_m3_s", it) for it in ("Airflow m3pm", "Air 100 cfm", "Air 0,1 m3/s", "Air m3/s*10", "Air cu ft")],
        ("pressure_hpa", "Baro mm"),
        ("pressure_hpa", "Давление мм рт. ст."),
    ],
)
def test_a_measure_that_does_not_convert_is_not_taken_for_ours(tmp_path, column, header):
    cells = {"unit_id": "s", "observed_at": "2021-05-05", "flow_m3_s": "9", "ch4_percent": "5", "pressure_hpa": "750"}
    (tmp_path / "log.csv").write_text("|".join(cells).replace(column, header) + "\n" + "|".join(cells.values()))
    with pytest.raises(FileRefused, match=f"give --unit {column}"):
        read(tmp_path / "log.csv", facilities.reading, columns={column: header})


@pytest.mark.parametrize(
    "title", ["in 1 000 t", "en milliers de tonnes", "Hulla en miles de toneladas", "w tysiącach ton", "в тысячах тонн"]
)
def test_a_titles_multiplier_is_seen_however_it_is_inflected(tmp_path, title):
    (tmp_path / "t.csv").write_text(f"{title}\nfacility_id,period,quantity,value,unit\na,2021,coal_production,5,t")
    with pytest.raises(FileRefused, match="the title says"):
        read(tmp_path / "t.csv", facilities.activity)


@pytest.mark.parametrize("header", ["CH4 t C", "CH4 GgC", "CH4-C (t)", "Methane in tonnes of carbon", "CH4 t x100"])
def test_an_amount_on_another_basis_is_no_mass_of_methane(tmp_path, header):
    (tmp_path / "t.csv").write_text(f"facility_id,period,component,{header}\na,2021,total,5")
    with pytest.raises(FileRefused, match="give --unit value"):
        read(tmp_path / "t.csv", facilities.reported, columns={"value": header})


@pytest.mark.parametrize(
    "header", ["Facility airflow", "Fan 10 flow", "Shaft C m3/s", "Flow at 50 metres", "UG flow m3/s 15 min mean"]
)
def test_other_words_and_columns_of_other_units_do_not_refuse_a_log(tmp_path, header):
    text = f"Fans over 600 m3/min\nunit_id,observed_at,{header},ch4_percent,CO,CO unit\ns,2021-05-05,120,0.3,4,ppm"
    (tmp_path / "log.csv").write_text(text)
    assert read(tmp_path / "log.csv", facilities.reading, columns={"flow_m3_s": header})["flow_m3_s"].item() == 120
