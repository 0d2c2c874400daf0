"""A ventilation log in a mine's own units is converted or refused, and never taken for ours."""

import openpyxl
import pytest
from pytest import approx

from firedamp.errors import FiredampError
from firedamp.loading.files import load_file
from firedamp.loading.options import parse_options


def loaded(db, field, header, cells, *mapped, unit=()):
    field.mine("m", shafts=1)
    path = db.write("log.csv", f"unit_id,observed_at,{header}\nm-s1,2021-05-05T12:00Z,{cells}")
    load_file(db.connection, "readings", path, parse_options({"map": list(mapped), "unit": list(unit)}))
    return db.execute("SELECT flow_m3_s, ch4_percent FROM input.reading").fetchone()


@pytest.mark.parametrize(
    ("header", "cells", "mapped", "unit"),
    [
        ("flow_m3_min,ch4_percent", "12000,0.3", [], []),
        ("Flow (m3/h),CH4 (%)", "720000,0.3", [], []),
        ("Airflow (m3/s),CH4 (%)", "200,0.3", ["flow_m3_s=Airflow (m3/s)", "ch4_percent=CH4 (%)"], []),
        ("Airflow kcfm,ch4_ppm", "423.776,3000", ["flow_m3_s=Airflow kcfm", "ch4_percent=ch4_ppm"], []),
        ("Q,ch4_percent,temperature (°C)", "12000,0.3,20", ["flow_m3_s=Q"], ["flow_m3_s=m3/min"]),
    ],
)
def test_flows_and_concentrations_convert(db, field, header, cells, mapped, unit):
    assert loaded(db, field, header, cells, *mapped, unit=unit) == approx((200, 0.3), rel=1e-5)


@pytest.mark.parametrize("theirs", ["Temperature (°F)", "Temp °F", "T (K)"])
def test_another_temperature_scale_is_refused(db, field, theirs):
    with pytest.raises(FiredampError, match="converts to °C"):
        loaded(db, field, f"flow_m3_s,ch4_percent,{theirs}", "200,0.3,55", f"temperature_c={theirs}")


def workbook(path, header, row, percent_column):
    book = openpyxl.Workbook()
    for cells in (header.split(","), row):
        book.active.append(cells)
    book.active[f"{percent_column}2"].number_format = "0.0%"
    book.save(path)
    return path


def test_a_cell_counts_as_the_percentage_that_it_shows(db, field):
    field.mine("m", shafts=1)
    row = ["m-s1", "2021-05-05T12:00Z", 200, 0.003]
    db.load("readings", workbook(db.folder / "log.xlsx", "unit_id,observed_at,flow_m3_s,ch4_percent", row, "D"))
    assert db.value("SELECT ch4_percent FROM input.reading") == approx(0.3)
    db.load(
        "pathways",
        workbook(db.folder / "ways.xlsx", "region_id,period,pathway,share", ["X", 2021, "aerobic", 1.0], "D"),
    )
    db.load("pathways", "region_id,period,pathway,share\nX,2022,aerobic,96%\nX,2022,septic_tank,4%")
    assert db.column("SELECT share FROM input.pathway ORDER BY 1") == approx([0.04, 0.96, 1])
    with pytest.raises(FiredampError, match="'20%' is a percentage"):
        db.load(
            "factors",
            workbook(db.folder / "loss.xlsx", "region_id,factor,value,unit", ["X", "washing_loss", 0.2, "%"], "C"),
        )
