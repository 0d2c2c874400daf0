"""`best` on small cases whose right answer can be argued on paper."""

import re
from math import hypot
from pathlib import Path

import pytest
from pytest import approx

from firedamp.sectors.catalog import sectors

MEGATONNE = {"2021": 1e6}
TIER1_T = 12_060
THRESHOLD = "region_id,factor,value,unit,from_year,to_year\nX,reporting_threshold,700,t,{},{}"
OWN_FACTOR = "region_id,factor,value,unit\nX,mining,12.06,kg/t"


def years(first, last, tonnes=1e6):
    return {str(year): tonnes for year in range(first, last + 1)}


def series(db, facility_id):
    figures = "SELECT emission_t FROM api.inventory_facility WHERE (facility_id, method) = (%s, 'best') ORDER BY year"
    return db.column(figures, facility_id)


def survey(field, unit_id, rate_kg_h, days=3):
    for day in range(1, days + 1):
        field.plume(unit_id, rate_kg_h, 0.2 * rate_kg_h, f"2021-05-0{day}")


def test_without_evidence_it_is_exactly_the_default(db, field):
    db.load("factors", "region_id,factor,value,unit\nB,gas_content,2,kg/t")
    field.mine("gas_content", wells=2, production={"2020": 3e6, "2021": 1e6})
    field.mine("ipcc_tier1", region_id="C", production=MEGATONNE)
    db.load("regions", "region_id,name,kind\nY,Y,country", file_name="abroad.csv")
    field.mine("abroad", region_id="Y", production=MEGATONNE)
    field.report("abroad", "2021", 90_000)
    db.build()
    best, default = field.figure("gas_content", "best"), field.figure("gas_content", "gas_content")
    for column in ("emission_t", "sigma_t", "lower_t", "upper_t", "source_method"):
        assert best[column] == default[column]
    # Tier 1 knows nothing of a basin's seams, which may be far gassier, or hold no gas at all.
    best, default = field.figure("ipcc_tier1", "best"), field.figure("ipcc_tier1", "ipcc_tier1")
    assert (best["emission_t"], best["source_method"]) == (approx(default["emission_t"], rel=1e-12), "ipcc_tier1")
    assert (best["lower_t"], best["upper_t"] > default["upper_t"]) == (0, True)
    assert (field.figure("abroad", "best")["emission_t"], field.figure("abroad", "best")["sigma_t"]) == (90_000, 27_000)


def test_years_without_a_report_are_spliced_and_say_so(db, field):
    field.mine("gap", production=years(2017, 2021))
    for year in ("2018", "2020"):
        field.report("gap", year, 3000)
    db.build()
    assert series(db, "gap") == approx([3000] * 5, rel=0.12)
    assert [field.total("X", "best", year)["share_spliced"] for year in (2018, 2019)] == [0, 1]
    figure = field.figure("gap", "best", 2019)
    assert 1000 < figure["lower_t"] < 2000 < 4500 < figure["upper_t"] < 8000
    assert db.problems("jump_with_evidence") == []


def test_gas_keeps_flowing_when_mining_slows(db, field):
    field.mine("slowed", production=years(2018, 2020) | {"2021": 2e5})
    field.mine("idle", production={"2019": 1e6, "2020": 0, "2021": 1e6}, region_id="C")
    for mine, year in (("slowed", "2020"), ("idle", "2019"), ("idle", "2021")):
        field.report(mine, year, 10_000)
    db.build()
    assert 4000 < series(db, "slowed")[-1] < 8000
    assert 2000 < series(db, "idle")[1] < 8000


def test_a_first_year_on_record_that_is_nearly_idle_is_not_the_mines_whole_past(db, field):
    field.mine("paused", production={"2018": 1e5} | years(2019, 2021))
    field.mine("new", production={"2018": 1e5} | years(2019, 2021), opened=2018)
    field.mine("later", production={"2019": 1e5} | years(2020, 2021))
    for mine in ("paused", "new", "later"):
        field.report(mine, "2021", 10_000)
    db.build()
    assert series(db, "new")[0] < 1500
    assert field.figure("later", "best", 2019)["emission_t"] < 1600
    assert 4000 < series(db, "paused")[0] < 8000


@pytest.mark.parametrize("instrument", [None, "Tanager", "EMIT", "Landsat"])
def test_one_non_detection_takes_at_most_its_own_mine_off(db, field, instrument):
    for number in range(8):
        field.mine(f"m{number}", shafts=1, production=MEGATONNE)
    field.overpass("m0-s1", instrument=instrument)
    db.build()
    assert 7 * TIER1_T < field.total("X", "best")["emission_t"] < 8 * TIER1_T
    if not instrument:
        assert field.total("X", "measured")["emission_t"] == 0
        assert field.total("X", "measured")["upper_t"] > 4 * TIER1_T


def test_many_non_detections_are_believed(db, field):
    field.mine("dry", shafts=2, production=MEGATONNE)
    for month in (2, 5, 8, 11):
        for shaft in (1, 2):
            field.overpass(f"dry-s{shaft}", at=f"2021-{month}-01")
    db.build()
    assert field.figure("dry", "best")["emission_t"] < 1000


@pytest.mark.parametrize("times", [10, 30, 1000])
def test_one_wild_survey_does_not_carry_its_basin(db, field, times):
    for number in range(6):
        field.mine(f"m{number}", shafts=1, production=MEGATONNE)
    survey(field, "m0-s1", times * TIER1_T / 8.76)
    db.build()
    assert 0.99 < field.figure("m1", "best")["emission_t"] / TIER1_T < 1.6


@pytest.mark.parametrize("times", [0.1, 0.9, 1, 1.3, 3])
def test_a_surveyed_mine_lies_between_its_survey_and_its_default(db, field, times):
    field.mine("m", shafts=1, production=MEGATONNE)
    survey(field, "m-s1", times * TIER1_T / 8.76, days=1)
    db.build()
    assert 0.99 * min(times, 1) < field.figure("m", "best")["emission_t"] / TIER1_T < 1.01 * max(times, 1)


def test_many_mines_that_agree_do_move_their_basin_and_its_neighbours_less(db, field):
    for number in range(21):
        field.mine(f"m{number}", production=MEGATONNE)
        if number:
            field.report(f"m{number}", "2021", 3 * TIER1_T)
    field.mine("elsewhere", region_id="C", production=MEGATONNE)
    db.build()
    assert 2 < field.figure("m0", "best")["emission_t"] / TIER1_T < 3
    for basin, mine in (("B", "m0"), ("C", "elsewhere")):
        ratio = db.value("SELECT ratio FROM api.basin_ratio WHERE region_id = %s", basin)
        assert ratio == approx(field.figure(mine, "best")["emission_t"] / TIER1_T)
    assert 1.3 < ratio < 2

    # A basin's own gas content says more of it than its neighbours do.
    db.load("factors", "region_id,factor,value,unit\nC,gas_content,2,kg/t")
    db.build()
    assert field.figure("elsewhere", "best")["emission_t"] == approx(3800)


def test_unseen_units_are_estimated_and_every_kind_counts(db, field):
    field.mine("half", shafts=4, production=MEGATONNE)
    field.mine("point", shafts=1, production=MEGATONNE, region_id="C")
    field.unit("stack", 11, 50, "point", "point")
    for unit_id, rate_kg_h in (("half-s1", 400), ("half-s2", 400), ("point-s1", 1400), ("stack", 1400)):
        survey(field, unit_id, rate_kg_h)
    db.build()
    assert TIER1_T < field.figure("half", "best")["emission_t"] == approx(4 * 400 * 8.76, rel=0.05)
    assert field.figure("point", "best")["emission_t"] == approx(2 * 1400 * 8.76, rel=0.15)
    assert db.problems("measured_leaves_out_units") == ["point"]


def test_a_shaft_missed_in_one_year_takes_its_own_rate_of_another(db, field):
    field.mine("m", shafts=2)
    for unit_id, rate_kg_h, when in (
        ("m-s1", 900, "2020-05-01"),
        ("m-s2", 100, "2020-05-01"),
        ("m-s2", 120, "2021-05-01"),
    ):
        field.plume(unit_id, rate_kg_h, 10, when)
    db.build()
    assert db.column("SELECT rate_kg_h FROM api.survey_year ORDER BY year") == [1000, 1020]


def test_a_report_of_one_component_gets_the_other_added(db, field):
    db.load("factors", OWN_FACTOR)
    field.mine("shafts", wells=1, production=MEGATONNE)
    field.mine("wells", wells=1, production=MEGATONNE, region_id="C")
    field.mine("no_wells", production=MEGATONNE, region_id="X")
    for mine, component in (("shafts", "ventilation"), ("wells", "gob_well"), ("no_wells", "ventilation")):
        field.report(mine, "2021", 2000, component)
    db.build()
    parts = """SELECT facility_id || ' ' || component, emission_t FROM api.inventory_component
               WHERE method = 'best' AND in_sector"""
    parts = dict(db.execute(parts).fetchall())
    assert (parts.pop("shafts ventilation"), parts.pop("wells gob_well"), parts.pop("no_wells ventilation")) == (
        2000,
    ) * 3
    # In the usual proportion, but for a slight pull towards the default, which is five times as high.
    assert 1 < parts.pop("shafts gob_well") / (2000 * 0.18 / 0.82) < 1.1
    # Wells say less of shafts than shafts of wells, so the default keeps its weight.
    assert 0.82 * TIER1_T < parts.pop("wells ventilation") < 2 * TIER1_T
    assert parts == {}


def test_a_total_and_surveys_of_its_parts_splice_to_that_total(db, field):
    field.mine("m", shafts=1, wells=1, production=years(2019, 2021))
    for unit_id in ("m-s1", "m-w1"):
        survey(field, unit_id, 1100)
    for year in ("2019", "2021"):
        field.report("m", year, 20_000)
    db.build()
    assert series(db, "m") == approx([20_000] * 3, rel=0.05)


def test_a_threshold_bounds_those_who_do_not_report_in_its_years(db, field):
    field.mine("reports", production=years(2020, 2021))
    field.mine("silent", production=years(2019, 2021, 5e6))
    field.mine("pit", sector="coal_surface", production=MEGATONNE)
    db.load("factors", THRESHOLD.format(2020, 2021))
    db.build()
    assert (series(db, "silent"), db.problems("threshold_without_reports")) == (approx([5 * TIER1_T] * 3), ["X"])

    field.report("reports", "2021", 20_000)
    db.build()
    figure = field.figure("silent", "best")
    assert 0 < figure["lower_t"] < figure["emission_t"] < figure["upper_t"] < 700
    # The years before have no reports to go by, and follow the bounded one.
    assert all(figure["emission_t"] < tonnes < 2000 for tonnes in series(db, "silent")[:2])
    assert field.figure("pit", "best")["emission_t"] == approx(804)


def test_a_gassy_mine_without_a_report_is_late_and_not_small(db, field):
    for mine in ("lapsed", "steady"):
        field.mine(mine, production=years(2018, 2021))
    for mine, year in (("lapsed", "2019"), ("lapsed", "2021"), ("steady", "2020")):
        field.report(mine, year, 30_000)
    db.load("factors", THRESHOLD.format(2020, 2020))
    db.build()
    assert series(db, "lapsed") == approx([30_000] * 4, rel=0.1)


def test_under_a_threshold_a_report_without_a_mine_counts_once(db, field):
    field.mine("linked", production=MEGATONNE, ghgrp_id="1")
    field.mine("unlinked", production=MEGATONNE)
    db.execute(
        "INSERT INTO input.ghgrp_report (ghgrp_id, year, co2e_t, gwp) VALUES (1, 2021, 25e3, 25), (2, 2021, 1e6, 25)"
    )
    db.build()
    assert field.total("X", "reported")["emission_t"] == 1000

    db.load("factors", THRESHOLD.format("", ""))
    db.build()
    best = field.total("X", "best")
    assert 41_000 < best["emission_t"] < 41_700
    assert (best["outside_basins_t"], best["n_facilities"], best["n_missing"]) == (40_000, 2, 0)
    assert db.value("SELECT sum(value) FROM api.explain('X', 2021, 'best') WHERE depth = 1") == approx(
        best["emission_t"]
    )
    assert db.value("SELECT sum(emission_t) FROM api.unallocated WHERE method = 'best'") == approx(best["emission_t"])

    field.report("unlinked", "2021", 40_000)
    db.build()
    assert field.total("X", "best")["emission_t"] == 41_000
    db.assert_equals_build_from_nothing()


def test_recovery_comes_off_defaults_and_never_off_reports_or_surveys(db, field):
    db.load("factors", OWN_FACTOR)
    for mine, basin in (("default", "B"), ("reports", "C"), ("too_much", "X")):
        field.mine(mine, shafts=1, production=MEGATONNE, region_id=basin)
        tonnes = 50_000 if mine == "too_much" else 5000
        field.insert("activity", facility_id=mine, period="2021", quantity="recovered_methane", value=tonnes, unit="t")
    field.report("reports", "2021", 3000)
    field.plume("reports-s1", 1000)
    db.build()
    figure = field.figure("default", "best")
    assert (figure["emission_t"], figure["recovered_t"], figure["lower_t"]) == approx((TIER1_T - 5000, 5000, 0))
    assert figure["sigma_t"] == field.figure("too_much", "gas_content")["sigma_t"]
    assert [field.figure("reports", method)["emission_t"] for method in ("best", "measured")] == approx([3000, 8760])
    assert field.figure("too_much", "best")["emission_t"] == 0
    assert set(db.problems("recovery_exceeds_emission")) == {"too_much"}


def test_mines_that_report_nothing_because_they_recover_it_all_are_as_gassy_as_that(db, field):
    db.load("factors", OWN_FACTOR)
    field.mine("other", production=MEGATONNE)
    for mine in map(str, range(10)):
        field.mine(mine, production=MEGATONNE)
        field.insert("activity", facility_id=mine, period="2021", quantity="recovered_methane", value=TIER1_T, unit="t")
        field.report(mine, "2021", 0)
    db.build()
    assert field.figure("0", "best")["emission_t"] == 0
    assert field.figure("other", "best")["emission_t"] == approx(TIER1_T, rel=0.05)


def test_splitting_an_input_does_not_shrink_its_error(db, field):
    subbasins = "".join(f"\nC{number},C{number},subbasin,C" for number in range(4))
    db.load("regions", "region_id,name,kind,parent_id" + subbasins, file_name="more.csv")
    contents = "".join(f"\n{region},gas_content,5,kg/t" for region in ("B", "C0", "C1", "C2", "C3"))
    db.load("factors", "region_id,factor,value,unit" + contents)
    for number in range(4):
        field.mine(f"b{number}", production=MEGATONNE, ghgrp_id="1")
        field.mine(f"c{number}", production=MEGATONNE, region_id=f"C{number}")
    db.execute("INSERT INTO input.ghgrp_report (ghgrp_id, year, co2e_t, gwp) VALUES (1, 2021, 2.5e6, 25)")
    db.build()
    assert field.total("C", "gas_content")["sigma_t"] == approx(field.total("B", "gas_content")["sigma_t"])
    assert field.total("B", "reported")["sigma_t"] == approx(30_000)


def test_the_calibration_of_surveys_does_not_average_away(db, field):
    for number in range(60):
        field.mine(f"m{number}", shafts=1, production=MEGATONNE, region_id="BC"[number % 2])
        survey(field, f"m{number}-s1", 1400, days=5)
    db.build()
    for method in ("best", "measured"):
        total = field.total("X", method)
        assert 0.14 < total["sigma_t"] / total["emission_t"] < 0.3


def test_every_figure_and_total_is_the_sum_of_its_components(us):
    summed = """
        SELECT country_id, year, method, sum(emission_t) AS emission_t, (
            SELECT sqrt(sum(error_t ^ 2)) FROM (
                SELECT sum(error_t) AS error_t
                FROM api.inventory_component o, unnest(error_sources, errors_t) e (source, error_t)
                WHERE (o.year, o.method) = (c.year, c.method) AND in_sector GROUP BY source) sources) AS sigma_t
        FROM api.inventory_component c WHERE in_sector GROUP BY 1, 2, 3 ORDER BY 1, 2, 3"""
    totals = us.rows("SELECT * FROM api.inventory_national ORDER BY region_id, year, method")
    for total, rows in zip(totals, us.rows(summed), strict=True):
        assert (total["emission_t"], total["sigma_t"]) == approx((rows["emission_t"], rows["sigma_t"]))
        assert sum(total[f"share_{of}"] for of in ("reported", "measured", "spliced", "default")) == approx(1)
        assert 0 < total["lower_t"] < total["emission_t"] < total["upper_t"]


def test_a_trend_keeps_only_the_errors_that_its_years_do_not_share(db, field):
    for number in range(100):
        field.mine(f"m{number}", production={"2020": 1e6, "2021": 1.2e6})
    field.mine("reports", region_id="C")
    field.report("reports", "2020", 100)
    field.report("reports", "2021", 50)
    db.build()
    trend = db.rows("SELECT * FROM api.trend('B', 2020, 2021)")
    assert [row["category"] for row in trend] == ["1.B.1.a", "1.B.1.a.i", "1.B.1.a.i.1", "1.B.1.a.i.2"]
    assert 0 < trend[0]["lower_percent"] < trend[0]["change_percent"] == approx(20)
    assert trend[0]["upper_percent"] < 45
    assert field.total("B", "best")["upper_t"] > 2 * field.total("B", "best")["emission_t"]
    # Two reports of 30% each: a logarithm with the error 0.2936 √2.
    reports = db.rows("SELECT * FROM api.trend('C', 2020, 2021)")[0]
    factor = 2.71828 ** (1.96 * hypot(0.2936, 0.2936))
    assert (reports["lower_percent"], reports["upper_percent"]) == approx(
        (50 / factor - 100, 50 * factor - 100), abs=0.1
    )
    assert not reports["partial"]
    assert db.rows("SELECT * FROM api.trend('X', 2019, 2021)")[0]["partial"]


def test_a_jump_that_comes_with_new_evidence_is_listed(db, field):
    field.mine("old", production={"2020": 1e6}, closed=2020)
    field.mine("new", production=MEGATONNE, opened=2021, region_id="C")
    field.report("new", "2021", 40_000)
    db.build()
    assert db.problems("jump_with_evidence") == ["X"]


def test_no_sector_is_named_outside_its_module():
    root, names = Path(__file__).parents[2], "|".join(name for name in sectors() if name != "other")
    files = [file for folder in ("platform", "assets", "sql") for file in (root / folder).rglob("*.[ps][yq]*")]
    sources = [file for file in files if file.suffix in (".py", ".sql") and "sectors" not in file.parts]
    assert len(sources) > 300
    assert [file.name for file in sources if re.search(f"""["']({names})["']""", file.read_text())] == []
