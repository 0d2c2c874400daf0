"""Shafts' and drainage stations' own instruments."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from firedamp.errors import FiredampError
from firedamp.readers.faults import FileRefused
from firedamp.readers.tables.formats import delimited
from firedamp.solvers.sampling import sampled_year

# 100 m3/s at 0.5%, for 365 days.
YEAR_T = 0.5 * 0.67 * 86.4 * 365
QUARTERLY = pd.to_datetime(["2021-02-15", "2021-05-15", "2021-08-15", "2021-11-15"])


def read(db, unit_id, times, **columns):
    rows = {
        "unit_id": unit_id,
        "observed_at": times.strftime("%Y-%m-%dT%H:%M:%SZ"),
        "flow_m3_s": 100,
        "ch4_percent": 0.5,
    }
    db.load("readings", pd.DataFrame(rows | columns).to_csv(index=False))


@pytest.mark.parametrize(
    ("times", "percent_at_95"),
    [
        (QUARTERLY, 30),
        (pd.date_range("2021-01-07", "2021-12-31", freq="14D"), 10),
        (pd.date_range("2021", "2021-12-31 23:00", freq="h"), 5),
    ],
)
def test_the_error_follows_how_often_a_shaft_was_read(db, field, times, percent_at_95):
    field.mine("m", shafts=1, production={"2021": 1e6})
    read(db, "m-s1", times)
    db.build()
    for method in ("reported", "best"):
        figure = field.figure("m", method)
        assert (figure["emission_t"], 196 * figure["sigma_t"] / YEAR_T) == (
            approx(YEAR_T),
            approx(percent_at_95, rel=0.05),
        )
    venting = db.row("SELECT vented_t_kt, over_limit FROM api.venting")
    assert venting == {"vented_t_kt": approx(YEAR_T / 1000), "over_limit": True}


def test_the_equation_of_the_united_states_rule(db, field):
    """40 CFR 98.323, with 300,000 ft3/min at 0.4%, 545 °R and 0.95 atm. Its density is 0.3% below the IPCC's."""
    field.mine("m", shafts=1)
    given = {"flow_m3_s": 3e5 * 0.3048**3 / 60, "temperature_c": 545 / 1.8 - 273.15, "pressure_hpa": 0.95 * 1013.25}
    read(db, "m-s1", QUARTERLY, ch4_percent=0.4, **given)
    db.build()
    by_rule_t = 365 * 3e5 * 0.004 * 0.0423 * 520 / 545 * 0.95 * 1440 * 0.454 / 1000
    assert db.value("SELECT emission_t FROM api.unit_reading") == approx(by_rule_t, rel=0.004)


def test_gaps_are_filled_and_stated_and_a_part_is_not_taken_for_the_whole(db, field):
    field.mine("m", shafts=2, wells=1, production={"2021": 1e6})
    days = pd.date_range("2021", "2021-09-30")
    read(db, "m-s1", days.append(pd.to_datetime(["2022-01-01"])))
    db.build()
    years = db.rows("SELECT emission_t, longest_gap_days, share_filled FROM api.unit_reading ORDER BY year")
    assert [list(year.values()) for year in years] == [
        [approx(YEAR_T), 92, approx(92 / 365)],
        [None, 364, approx(364 / 365)],
    ]
    assert [db.problems(kind) for kind in ("gap_in_readings", "too_few_readings", "shafts_not_read")] == [
        ["m-s1"],
        ["m-s1"],
        ["m", "m"],
    ]
    assert field.figure("m", "reported") is None

    read(db, "m-s2", QUARTERLY)
    read(db, "m-w1", QUARTERLY, flow_m3_s=0.5, ch4_percent=50)
    db.build()
    assert field.figure("m", "best")["emission_t"] == approx(2.5 * YEAR_T)
    assert db.value("SELECT sum(value) FROM api.explain('B', 2021, 'best') WHERE level = 'readings'") == approx(
        2.5 * YEAR_T
    )
    field.report("m", "2021", 7, "ventilation")
    db.build()
    assert field.figure("m", "best")["emission_t"] == approx(7 + 0.5 * YEAR_T)
    assert db.problems("readings_not_counted") == ["m"]


def test_ventilation_alone_inside_a_shared_report_is_listed(db, field):
    for mine in "mn":
        field.mine(mine, shafts=1, wells=1, production={"2021": 1e6}, ghgrp_id="1000001")
    field.insert("ghgrp_report", ghgrp_id="1000001", year=2021, co2e_t=1e6, gwp=25)
    read(db, "m-s1", QUARTERLY)
    db.build()
    assert db.problems("drainage_may_count_twice") == ["m"]
    read(db, "m-w1", QUARTERLY, flow_m3_s=1)
    db.build()
    assert db.problems("drainage_may_count_twice") == []
    assert field.total("X", "best")["emission_t"] == approx(40_000)


def test_a_concentration_over_100_percent_is_refused(db, field):
    field.mine("m", shafts=1)
    with pytest.raises(FiredampError, match=r"row 3.*ch4_percent.*above 100"):
        read(db, "m-s1", QUARTERLY, ch4_percent=[1, 101, 1, 1])


@pytest.mark.parametrize(
    "read_days", [np.arange(45, 364, 91), np.arange(0, 364, 14), np.r_[0:7, 91:98, 182:189, 273:280], np.arange(182)]
)
def test_stated_errors_hold_on_a_simulated_shaft(read_days):
    """Its emission scatters by 30% from day to day, and remembers about a fortnight."""
    rng, held = np.random.default_rng(0), []
    lags = np.abs(np.subtract.outer(np.arange(364), np.arange(364)))
    for true_t in np.exp(0.3 * np.linalg.cholesky(0.93**lags) @ rng.normal(size=(364, 300))).T:
        seen_t = np.full(364, np.nan)
        seen_t[read_days] = true_t[read_days] * rng.normal(1, 0.025)
        found = sampled_year(np.split(seen_t, 4))
        held.append(abs(found.emission_t - true_t.sum()) < 1.96 * found.sigma_t)
    assert np.mean(held) > 0.9


@pytest.mark.parametrize("last", ["007,2021-01-01T00:00Z", "7,2021-01-01T02:00Z"], ids=["earlier", "another spelling"])
def test_a_repeated_time_is_refused_among_the_rows_of_several_shafts(db, monkeypatch, last):
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", 40)
    db.load("units", "unit_id,kind,lat,lon\n007,ventilation_shaft,50,1\n008,ventilation_shaft,50,2")
    rows = [f"{unit},2021-01-01T0{hour}:00Z,100,0.3" for hour in range(3) for unit in ("007", "008")]
    text = "\n".join(["unit_id,observed_at,flow_m3_s,ch4_percent", *rows])
    with pytest.raises(FileRefused, match="row 8"):
        db.load("readings", f"{text}\n{last},200,0.3")
    assert str(db.load("readings", text)) == "6 added"


def test_a_row_without_a_time_does_not_hide_a_repeat_around_it(db):
    db.load("units", "unit_id,kind,lat,lon\na,ventilation_shaft,50,1")
    rows = ["a,2021-01-01T00:00Z,100,0.3", "a,,100,0.3", "a,2021-01-01T00:00Z,100,0.3", "a,2021-01-01T01:00Z,100,0.3"]
    db.load("readings", "\n".join(["unit_id,observed_at,flow_m3_s,ch4_percent", *rows]), skip_bad_rows=True)
    assert db.value("SELECT count(*) FROM input.reading") == 2
