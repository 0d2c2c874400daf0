"""A submission goes in, is built, and comes out as it was. A new year then follows from its factors."""

import json
import random
import re

import pytest
from openpyxl import load_workbook
from pytest import approx
from python_calamine import CalamineWorkbook

from firedamp.errors import FiredampError
from firedamp.output.crt.workbook import export_all_years, export_crt
from firedamp.output.editions import publish
from firedamp.output.etf import export_etf
from firedamp.readers.faults import Faults
from firedamp.readers.submissions.etf_variables import BITS, VARIABLE_UIDS
from firedamp.readers.submissions.workbook import read_workbook
from firedamp.sectors.reporting import ROWS
from support.database import public_file
from support.submissions import (
    COAL,
    WASTEWATER,
    by_name,
    crf_workbook,
    crt_workbook,
    entry,
    etf_export,
    methane_cells,
    random_rows,
)

MINING, POST_MINING, ABANDONED = "1.B.1.a.i.1", "1.B.1.a.i.2", "1.B.1.a.i.3"
STATISTICS = "region_id,sector,period,quantity,value,unit\n"


def load(db, *paths, name="last", **options):
    counts = [db.load("submission", path, name=name, **{"as_inputs": True, **options}) for path in paths]
    db.build()
    return counts[-1]


def tonnes(db, year):
    query = "SELECT category, coalesce(emission_t::text, notation_key) FROM api.inventory_category WHERE year = %s"
    return {code: it if it.isupper() else float(it) for code, it in db.execute(query, year)}


def changes(db, name="last"):
    query = "SELECT * FROM api.explained_recalculation(%s) WHERE difference_t <> 0"
    return {(row["year"], row["category"]): row for row in db.rows(query, name)}


def messages(db, kind):
    return " ".join(db.column("SELECT message FROM api.problem WHERE kind = %s", kind))


def written(db, country, year, **options):
    export_crt(db.connection, db.folder / "out.xlsx", country, year, **options)
    return methane_cells(db.folder / "out.xlsx")


def assert_same(ours, theirs):
    for code, row in theirs.items():
        assert ours[code] == approx(row), code


@pytest.fixture
def party(db):
    db.load("regions", "region_id,name,kind\nRUR,Ruritania,country")
    load(db, crt_workbook(db.folder / "2021.xlsx", 2021), crt_workbook(db.folder / "2020.xlsx", 2020))
    return db


def test_every_cell_comes_back_and_loading_again_changes_nothing(party):
    assert_same(written(party, "RUR", 2021), COAL | WASTEWATER)
    assert_same(written(party, "RUR", 2020, edition="last"), COAL | WASTEWATER)
    assert changes(party) == {}
    assert party.value("SELECT sum(abs(difference_t)) FROM api.recalculation('last')") == 0
    assert party.column("SELECT kind FROM api.problem WHERE severity <> 'note'") == []
    row = party.row("SELECT * FROM api.submission WHERE (year, category) = (2021, '1.B.1.a.ii.2')")
    assert list(row.values())[:6] == ["last", "RUR", 2021, "1.B.1.a.ii.2", None, "IE"]
    assert row["explanation"] == "1.B.1.a.ii.1; One factor has both."
    tiers = "SELECT tier || factor_origin FROM api.inventory_category WHERE year = 2021 AND category = ANY(%s)"
    assert [party.value(tiers, [it]) for it in (MINING, POST_MINING)] == ["T2CS", "T1D"]
    counts = load(party, party.folder / "2020.xlsx")
    assert (counts.added, counts.changed, counts.withdrawn) == (0, 0, 0)
    # Our own workbook is a submission too.
    load(party, party.folder / "out.xlsx", name="ours", as_inputs=False)
    assert changes(party, "ours") == {}
    party.assert_equals_build_from_nothing()


def test_new_and_changed_activity_flow_through_its_factors(party):
    rows = ["coal_underground,2022,coal_production,8,Mt", "coal_surface,2022,coal_production,10,Mt"]
    rows += ["wastewater,2022,population,9900000,people", "wastewater_industrial,2022,cod_load,100,kt"]
    rows += ["coal_underground,2022,flared_methane,1,kt", "wastewater,2021,bod_load,360,kt"]
    party.load("statistics", STATISTICS + "\n".join(f"RUR,{row}" for row in rows))
    party.build()
    expected = {MINING: 119_000, POST_MINING: 13_400, "1.B.1.a.i.4": 20, "1.B.1.a.ii.1": 4000, "1.B.1.a.ii.2": "IE"}
    expected |= {"5.D.1": 44_000, "5.D.2": 5000, "5.D.3": "NO", ABANDONED: "NE"}
    assert {code: tonnes(party, 2022)[code] for code in expected} == approx(expected)
    assert "1.B.1.b of RUR has a figure for 2021 but none for 2022" in messages(party, "series_ends")
    assert "recovered_methane for wastewater in 2021 but none in 2022" in messages(party, "recovery_lapsed")
    assert f"{ABANDONED} of RUR is NE in 2022" in messages(party, "key_unexplained")
    assert "from 21,000 t to 44,000 t in 2022" in messages(party, "series_jump")
    change = changes(party)
    assert set(change) == {(2021, "5.D"), (2021, "5.D.1")}
    assert [change[2021, "5.D.1"][it] for it in ("difference_t", "activity_t")] == approx([-4000] * 2)

    assert "5.D.1 of RUR has changed since last, for 2021" in messages(party, "recalculation_unexplained")
    publish(party.connection, "this")
    frozen = "SELECT count(*) FROM engine.open_problems('this') WHERE kind = 'recalculation_unexplained'"
    assert party.value(frozen) == 1
    party.load("reasons", "region_id,category,reason,previous\nRUR,4.D,A new census of plants.,last")
    assert changes(party)[2021, "5.D.1"]["reason"] == "A new census of plants."
    party.load("factors", "region_id,factor,value,unit,sector,from_year\nRUR,mining,30,kg/t,coal_underground,2021")
    party.build()
    assert changes(party)[2021, MINING]["emission_factor_t"] == approx(150_000)
    assert "range of 6.7 to 16.75 kg/t in 2021 to 2022" in messages(party, "implied_factor_outside_range")
    assert "changed since this" in messages(party, "recalculation_unexplained")
    party.load("reasons", "region_id,category,reason\nRUR,1.B.1.a,Measured anew.")
    assert messages(party, "recalculation_unexplained") == ""


def test_a_corrected_year_takes_back_what_it_brought_whatever_the_order(party):
    closed = {"c1_B_1_a": (20.0, None, 8.0, "NO"), "c1_B_1_a_i": ("NO",) * 4, "c1_B_1_a_i_3": ("NO",) * 4}
    closed |= {f"c1_B_1_a_i_{it}": (None, "NO", "NO", "NO") for it in "12"} | {"c1_B_1_a_i_5": (None,) * 4}
    closed |= {"c5_D_1": ("NE", "NE", "NE", 30.0, "NO", -1.0), "c5_D_3": (8.0, "NO", 0.25, 2.0, "NO", "NO")}
    load(party, crt_workbook(party.folder / "2020.xlsx", 2020, **closed))
    assert_same(written(party, "RUR", 2020), {code[1:].replace("_", "."): row for code, row in closed.items()})
    assert_same(written(party, "RUR", 2021), COAL | WASTEWATER)
    assert (changes(party), party.problems("notation_contradicted")) == ({}, [])
    # A mine opens in a year that was NO.
    party.load("factors", "region_id,factor,value,unit,sector\nRUR,mining,10,kg/t,coal_underground")
    party.load("statistics", STATISTICS + "RUR,coal_underground,2020,coal_production,1,Mt")
    party.build()
    assert changes(party)[2020, MINING]["sources_t"] == approx(10_000)
    assert "gives way to that of a submission from 2021" in messages(party, "factor_overridden")


AWKWARD = [
    {
        "c1_B_1_a_ii_1": (None, "C", "C", "C"),
        "c1_B_1_a_ii": ("C", "C", 8.0, "NO"),
        "c1_B_1_a": ("C", None, 140.2, -42.0),
    },
    {"c1_B_1_a_ii_1": (None, "IE", "IE", "NO")},
    {"c1_B_1_a_i_5": (None,) * 4},
    by_name({code: ("NA" if code == "1.B.1.a" else None,) * 4 for code in COAL}),
    by_name({code: (None,) * 4 for code in COAL if code != "1.B.1.a"}),
    by_name({code: ("C", "C", "C", "C") for code in COAL if code.startswith("1.B.1.a.ii")}),
    {"c1_B_1_a": (30.0, None, 140.21, -42.0), "c1_B_1_a_ii": (20.0, 0.4, 8.001, "NO")},
    {"c1_B_1_a_i": (0.001, 174_200.0, 132.2, -42.0)},
    {"c1_B_1_a_i_2": (None, 1.775, 16.75, -1.0), "c5_D_1": (400.0, 50.0, 0.1, "NO", -30.0, -10.0)},
]


def assert_no_recalculation(db, name="last"):
    """Not of any row, and not as causes that cancel."""
    parts = "difference_t, activity_t, emission_factor_t, reports_t, sources_t"
    assert db.rows(f"SELECT * FROM api.category_recalculation(%s) WHERE ({parts}) <> (0, 0, 0, 0, 0)", name) == []
    assert messages(db, "recalculation_unexplained") == ""


def test_awkward_rows_come_back_too(db):
    load(db, *(crt_workbook(db.folder / f"{year}.xlsx", year, **it) for year, it in enumerate(AWKWARD, 2001)))
    both = "FROM api.submission s LEFT JOIN api.inventory_category c USING (year, category)"
    for row in db.rows(f"SELECT year, category, s.emission_t, c.emission_t AS ours_t {both} WHERE s.emission_t >= 0"):
        is_rounded = row["year"] == 2007
        assert row["ours_t"] == approx(row["emission_t"], rel=2e-4 if is_rounded else 1e-6), row
    assert db.value(f"SELECT count(*) {both} WHERE position(c.notation_key IN s.notation_key) = 0") == 0
    assert set(db.column("SELECT kind FROM api.problem WHERE severity = 'error'")) <= {"series_ends"}
    assert_no_recalculation(db)


def test_any_series_that_adds_up_comes_back_cell_by_cell(db):
    rng = random.Random(1)
    series = {year: random_rows(rng) for year in range(1990, 2014)}
    load(db, *(crt_workbook(db.folder / f"{year}.xlsx", year, **by_name(it)) for year, it in series.items()))
    export_all_years(db.connection, db.folder / "tables", db.value("SELECT region_id FROM api.region"))
    different = []
    for (year, rows), path in zip(series.items(), sorted((db.folder / "tables").iterdir()), strict=True):
        different += [
            (year, code, place, ours, theirs)
            for code, row in methane_cells(path).items()
            for place, (ours, theirs) in enumerate(zip(row, rows[code], strict=True))
            if theirs is not None and ours != approx(theirs)
        ]
    assert not different, different
    assert_no_recalculation(db)
    assert set(db.column("SELECT kind FROM api.problem WHERE severity = 'error'")) == {"series_ends"}


def test_what_only_a_parent_shows_stays_there_and_flows_into_a_new_year(db):
    rows = {MINING: (None, 11.0, 110.0, "IE"), "1.B.1.a.ii.1": (None,) * 4, "1.B.1.a.ii.2": (None,) * 4}
    load(db, crt_workbook(db.folder / "a.xlsx", 2021, **by_name(rows)))
    country = db.value("SELECT region_id FROM api.region")
    expected = {code: COAL[code] for code in ("1.B.1.a", "1.B.1.a.i", "1.B.1.a.ii")} | {MINING: rows[MINING]}
    assert_same(written(db, country, 2021), expected)
    assert db.value("SELECT recovered_t FROM api.inventory_category WHERE category = '1.B.1.a.i'") == 42_000
    new = ["coal_underground,2022,coal_production,8,Mt", "coal_underground,2022,recovered_methane,30,kt"]
    new += [f"coal_{it},coal_production,9,Mt" for it in ("surface,2022", "surface,2021", "underground,2021")]
    db.load("statistics", STATISTICS + "\n".join(f"{country},{row}" for row in new))
    db.build()
    assert [tonnes(db, 2022)[it] for it in (MINING, "1.B.1.a.ii", "1.B.1.a.ii.2")] == approx([90_000, 3600, "IE"])
    for code, change_t in ((MINING, -15_000), ("1.B.1.a.ii", -4400)):
        assert [changes(db)[2021, code][it] for it in ("difference_t", "activity_t")] == approx([change_t] * 2)


def test_a_parents_figure_that_the_next_year_lacks_is_an_error(db):
    rows = {"1.B.1.a.ii.1": (None, "IE", "IE", "IE"), "1.B.1.a.ii": (20.0, 0.45, 8.0, -1.0)}
    load(db, crt_workbook(db.folder / "a.xlsx", 2021, c1_B_1_a=(30.0, None, 140.2, -43.0), **by_name(rows)))
    country = db.value("SELECT region_id FROM api.region")
    assert db.value("SELECT recovered_t FROM api.inventory_category WHERE category = '1.B.1.a'") == 43_000
    db.load("statistics", f"{STATISTICS}{country},coal_underground,2022,coal_production,8,Mt")
    db.build()
    assert f"1.B.1.a.ii of {country} has a figure for 2021 but none for 2022" in messages(db, "series_ends")
    db.load("figures", f"region_id,category,period,value,unit\n{country},1.B.1.a.ii,2022,7,kt")
    db.build()
    assert "1.B.1.a.ii of" not in messages(db, "series_ends")


def test_rows_that_the_tools_export_cannot_show_are_no_recalculation(party):
    values = [entry(code, "emission", kt) for code, kt in ((MINING, 110.0), (POST_MINING, 16.75), (ABANDONED, 4.95))]
    values += [entry("1.B.1.a.i", "activity", 10.0), entry(MINING, "recovered_methane", -40.0)]
    values += [entry("1.B.1.a.ii.1", "emission", 8.0)]
    # The party's own inputs have 0.5 kt under Other, and 1.B.1.b, of which this file can say nothing.
    whole = etf_export(party.folder / "a.json", {2021: [*values, entry("1.B.1.a.i", "emission", 132.2)]})
    load(party, whole, name="tool", as_inputs=False)
    assert_no_recalculation(party, "tool")
    # As inputs, even a little beyond the rows that it shows is kept, as flaring.
    load(party, etf_export(party.folder / "b.json", {2022: [*values, entry("1.B.1.a.i", "emission", 131.72)]}))
    assert [tonnes(party, 2022)[it] for it in ("1.B.1.a.i", "1.B.1.a.i.4")] == approx([131_720, 20])
    assert_no_recalculation(party)
    party.load("figures", "region_id,category,period,value,unit\nRUR,1.B.1.a.i.4,2022,50,t")
    party.build()
    assert {code: it["difference_t"] for (_, code), it in changes(party).items()} == approx(
        {"1.B.1.a": 30, "1.B.1.a.i": 30}
    )


def test_a_confidential_activity_stays_so_once_the_team_loads_it(db):
    rows = {"1.B.1.a": ("C", None, 140.2, -42.0), "1.B.1.a.ii": ("C", "C", 8.0, "NO")}
    rows["1.B.1.a.ii.1"] = (None, "C", 8.0, "NO")
    load(db, crt_workbook(db.folder / "a.xlsx", 2021, **by_name(rows)))
    country = db.value("SELECT region_id FROM api.region")
    db.load("statistics", f"{STATISTICS}{country},coal_surface,2021,coal_production,64,Mt")
    db.build()
    assert "it is 0.125 kg/t" in messages(db, "implied_factor_outside_range")
    assert_same(written(db, country, 2021), rows)
    assert not re.search(r"\b0\.125", str([list(it.values) for it in load_workbook(db.folder / "out.xlsx")]))
    assert written(db, country, 2021, confidential=True)["1.B.1.a.ii"] == approx((64, 0.125, 8, "NO"))


def test_a_year_without_activity_takes_none_from_its_neighbours(party):
    rows = {"1.B.1.a.ii": ("C", "C", 8.0, "NO"), "1.B.1.a.ii.1": (None, "C", 8.0, "NO")}
    rows["5.D.1"] = ("NE", "NE", "NE", 30.0, "NO", -1.0)
    # The tool's implied factor is negative where a party enters its recovery as a positive number.
    wrong_sign = {"c5_D_1": (400.0, 50.0, -0.05, 10.0, 20.0, 10.0)}
    paths = (
        crt_workbook(party.folder / "a.xlsx", 2022, **by_name(rows)),
        crt_workbook(party.folder / "b.xlsx", 2023, **wrong_sign),
    )
    load(party, *paths)
    assert_same(written(party, "RUR", 2022), rows | {"1.B.1.a.ii.2": COAL["1.B.1.a.ii.2"]})
    assert written(party, "RUR", 2023)["5.D.1"] == approx((400, 50, 0.1, 10, -20, -10))
    assert (changes(party), party.problems("notation_contradicted")) == ({}, [])


def test_confidential_rows_under_a_total_stay_so_and_hide_no_others(db):
    secret = (None, "C", "C", "C")
    load(db, crt_workbook(db.folder / "a.xlsx", 2021, c1_B_1_a_ii_1=secret, c1_B_1_a_ii_2=secret))
    expected = {"1.B.1.a.ii.1": secret, "1.B.1.a.ii.2": secret, POST_MINING: COAL[POST_MINING]}
    assert_same(written(db, db.value("SELECT region_id FROM api.region"), 2021), expected)


def test_an_added_row_is_not_taken_for_the_one_whose_title_it_shares(db):
    book = load_workbook(crt_workbook(db.folder / "a.xlsx", 2021))
    sheet = book["Table1.B.1"]
    number = next(it.row for it in sheet["B"] if str(it.value).startswith("1.B.1.a.ii."))
    sheet.insert_rows(number)
    sheet[f"B{number}"], sheet[f"F{number}"] = "Surface mines' old adits", 0.25
    book.save(db.folder / "b.xlsx")
    db.load("submission", db.folder / "b.xlsx", name="last")
    assert db.value("SELECT emission_t FROM api.submission WHERE category = '1.B.1.a.ii'") == 8000


def test_rows_without_codes_added_rows_and_table_9_are_read(tmp_path):
    book = load_workbook(crt_workbook(tmp_path / "a.xlsx", 2021, c1_B_1_b=(None,) * 4, c5_D_3=("NO / NA,",) * 6))
    for cell in book["Table1.B.1"]["B"]:
        if row := ROWS.get(str(cell.value).removesuffix(". Its title")):
            cell.value = row.title
    book.save(tmp_path / "b.xlsx")
    coded, titled = (read_workbook(tmp_path / it, Faults(it)).years[2021] for it in ("a.xlsx", "b.xlsx"))
    assert coded == titled
    assert (coded["1.B.1.b", "emission"].value, coded["5.D.3", "emission"].keys) == (18_000, "NA,NO")
    assert coded["5.D.2", "recovered_methane"].explanation == "Their gas is counted with the towns'."


def test_the_older_format_and_a_baseline_that_is_no_input(db):
    load(db, crf_workbook(db.folder / "old.xlsx", 2019), as_inputs=False)
    assert db.row("SELECT region_id, name FROM api.region") == {"region_id": "PL", "name": "Poland"}
    assert tonnes(db, 2019) == {}
    submitted = {code: kt for code, kt in db.execute("SELECT category, emission_t / 1000 FROM api.submission") if kt}
    assert (submitted[MINING], submitted["1.B.1.a.ii.1"], submitted["5.D"]) == approx((110, 8, 35))
    assert db.value("SELECT recovered_t FROM api.submission WHERE category = '5.D.1'") == 15_000
    load(db, db.folder / "old.xlsx")
    assert written(db, "PL", 2019)[ABANDONED] == approx((None, 0.278, 4.95, -2.0))
    with pytest.raises(FiredampError, match="is a loaded submission"):
        publish(db.connection, "last")


def test_what_is_no_submission_is_refused_by_cause_and_nothing_is_stored(db):
    book = load_workbook(crt_workbook(db.folder / "a.xlsx", 2021))
    del book["Table5.D"]
    book.save(db.folder / "half.xlsx")
    mining, before = entry(MINING, "emission", 5.0), db.contents("input")
    for path, cause in {
        db.folder / "half.xlsx": "no sheet Table5.D",
        db.write("text.xlsx", "a,b"): "neither a workbook",
        crt_workbook(db.folder / "b.xlsx", "unknown"): "does not name its inventory year",
        crt_workbook(db.folder / "c.xlsx", 2021, c5_D_2=(1.0, 1.0, 1.0, "1,5", 0, 0)): "cell H10: '1,5' is neither",
        crt_workbook(db.folder / "d.xlsx", 2021, c5_D_2=(1.0, 1.0, 1.0, -3.0, 0, 0)): "-3.0 is negative",
        db.write("list.json", "[1]"): "no export of the ETF",
        db.write("cut.json", '{"data": {"val'): "not valid JSON",
        db.write("years.json", '{"data": {"values": [{"values": []}]}}'): "lacks an inventory_year",
        etf_export(db.folder / "e.json", {2021: [{"variable_uid": "other"}]}): "no methane of coal mines",
        etf_export(db.folder / "f.json", {2021: [mining, entry(MINING, "emission", 6.0)]}): "given twice",
        etf_export(db.folder / "g.json", {2021: [mining]}): "does not name its country",
    }.items():
        with pytest.raises(FiredampError, match=cause):
            db.load("submission", path, name="last", as_inputs=True)
    with pytest.raises(FiredampError, match="Name the submission"):
        db.load("submission", db.folder / "a.xlsx")
    assert db.contents("input") == before


def test_the_tools_export_is_filled_and_loads_back_and_nothing_else_changes(party):
    theirs = [
        {"variable_uid": "0123456789abcdef01234567", "value": {"type": "drop_down", "value": 8}, "agg_disabled": True},
        entry(
            MINING,
            "emission",
            "NE",
            comments=[{"type": "NK_explanation", "comment": "Old"}, {"type": "own", "comment": "Ours"}],
        ),
    ]
    theirs.append(entry("5.D.1", "method", "T2,T3"))
    etf_export(into := party.folder / "theirs.json", {1999: theirs, 2021: theirs})
    filled = export_etf(party.connection, out := party.folder / "out.json", "RUR", into)
    before, after = (json.loads(it.read_text(encoding="utf-8")) for it in (into, out))
    old, new, added = after["data"]["values"]
    assert (old, new["values"][0], added["inventory_year"]) == (before["data"]["values"][0], theirs[0], "2020")
    assert after | {"data": None} == before | {"data": None}
    assert new["values"][1] == entry(MINING, "emission", approx(110), comments=[{"type": "own", "comment": "Ours"}])
    by_uid = {it["variable_uid"]: it for it in new["values"][1:]}
    assert set(by_uid) <= set(VARIABLE_UIDS.values())
    assert by_uid[VARIABLE_UIDS[MINING, "recovered_methane"]]["value"]["value"] == -40
    assert new["values"][2] == theirs[2]
    assert by_uid[VARIABLE_UIDS[MINING, "method"]]["value"] == {"type": "drop_down", "value": BITS["T2"]}
    (comment,) = by_uid[VARIABLE_UIDS["1.B.1.a.ii.2", "emission"]]["comments"]
    assert comment == {"type": "NK_explanation", "comment": "1.B.1.a.ii.1; One factor has both."}
    assert filled.without_identifier[ABANDONED, "activity"] == {2020: 25, 2021: 25}
    assert filled.without_identifier["1.B.1.b", "emission"] == {2020: 1.5, 2021: 1.5}

    load(party, out, name="back", as_inputs=False)
    query = """SELECT count(*),
                      count(*) FILTER (WHERE abs(a.value / b.value - 1) > 1e-9 OR a.keys IS DISTINCT FROM b.keys)
               FROM api.submission_cell a JOIN api.submission_cell b USING (year, category, cell)
               WHERE (a.name, b.name) = ('last', 'back')"""
    n_cells, n_different = party.execute(query).fetchone()
    assert (n_cells > 80, n_different) == (True, 0)
    # Filling its own result again changes nothing.
    export_etf(party.connection, party.folder / "again.json", "RUR", out)
    assert (party.folder / "again.json").read_text() == out.read_text()


def test_the_tools_export_keeps_what_we_know_nothing_of_and_gets_no_secret(country):
    db = country.db
    country.statistics("X,coal_underground,2021,coal_production,1.777,Mt", "X,coal_surface,2021,coal_production,1,Mt")
    country.load("notation", "region_id,category,key,explanation", f"X,{MINING},C,One operator")
    db.build()
    theirs = [entry("5.D.1", "emission", 3.0), entry("5.D", "emission", 3.0), entry(MINING, "implied_factor", 12.06)]
    filled = export_etf(
        db.connection, out := db.folder / "out.json", "X", etf_export(db.folder / "a.json", {2021: theirs})
    )
    values = json.loads(out.read_text())["data"]["values"][0]["values"]
    assert (values[:2], set(filled.left_alone)) == (theirs[:2], {"5.D", "5.D.1"})
    numbers = [it["value"]["value"] for it in values[2:] if it["value"]["type"] == "number"]
    assert sorted(set(numbers)) == approx([0.067, 0.804, 0.871, 1])
    country.load("figures", "region_id,category,period,value,unit", "X,5.D.2,2021,4,kt")
    db.build()
    export_etf(db.connection, out, "X", db.folder / "a.json")
    assert json.loads(out.read_text())["data"]["values"][0]["values"][:2] == [theirs[0], entry("5.D", "emission", 7)]
    db.execute("UPDATE input.region SET name = 'Spain' WHERE region_id = 'X'")
    with pytest.raises(FiredampError, match="the export of FIN, and not of Spain"):
        export_etf(db.connection, out, "X", etf_export(db.folder / "a.json", {}, "FIN"))


def test_italy_and_germany_come_out_as_they_went_in(db):
    names = [*(f"italy_crt_{year}" for year in (2023, 1990, 2005)), "germany_crf_2020"]
    load(db, *(public_file(f"national/{name}.xlsx") for name in names))
    assert_no_recalculation(db)
    told = "SELECT explanation FROM api.submission WHERE (region_id, category) = ('DE', '1.B.1.a.ii.2')"
    assert db.value(told).startswith("included in")
    for country in ("IT", "DE"):
        export_all_years(db.connection, db.folder / "tables", country)
    paths = sorted((db.folder / "tables").iterdir())
    assert [it.name for it in paths] == ["DE-CRT-2020.xlsx", *(f"IT-CRT-{it}.xlsx" for it in (1990, 2005, 2023))]
    for path, name in zip(paths, sorted(names), strict=True):
        book, ours = CalamineWorkbook.from_path(public_file(f"national/{name}.xlsx")), methane_cells(path)
        coal, water = (book.get_sheet_by_name(it).to_python(skip_empty_area=False) for it in ("Table1.B.1", "Table5.D"))
        if "crt" in name:
            places = [(coal[9:], COAL, (2, 3, 5, 7)), (water[9:], WASTEWATER, (2, 3, 5, 7, 10, 11))]
        else:
            old_rows = [it for it in COAL if it[-4:] not in (".i.4", ".i.5", "ii.3")]
            places = [(coal[8:], old_rows, (1, 2, 5, 4)), (water[9:], WASTEWATER, (1, 2, 4, 6, 7, 8))]
        for grid, codes, columns in places:
            for row, code in zip(grid, codes, strict=False):
                for ours_cell, column in zip(ours[code], columns, strict=True):
                    theirs = row[column]
                    if isinstance(theirs, str):
                        assert sorted((ours_cell or "").split(",")) == sorted(theirs.split(",")), (name, code, column)
                    elif code != "1.B.1.b" or column > 2:  # The new format shades its activity and factor.
                        assert abs(ours_cell) == approx(abs(theirs), rel=1e-9), (name, code, column)
