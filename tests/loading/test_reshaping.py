"""Other people's tables, reshaped as they are loaded."""

import shlex

import openpyxl
import pytest
from pytest import approx

from firedamp.errors import FiredampError
from firedamp.loading.inbox import load_ready, make_inbox
from firedamp.readers.faults import FileRefused
from support.publishers import EIA, GHGRP, TRACKER
from support.tables import load_with

COAL = "--set quantity=coal_production --unit t"
MONTHS = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"
PLUMES = "plume_id,observed_at,latitude,longitude,rate_kg_h\n"
AT = "2021-05-01T12:00Z"


@pytest.fixture
def load(db):
    def load(kind, text, options="", name=None):
        return load_with(db, kind, db.write(name or f"{kind}.csv", text), options)

    return load


@pytest.fixture
def mines(load):
    load("facilities", "facility_id,name,sector,country\na,Alder,coal_underground,Poland\nb,Birch,coal_surface,Poland")


def stored(db, table="activity"):
    return dict(db.execute(f"SELECT facility_id || ' ' || period, engine.tonnes(value, unit) FROM input.{table}"))


def problems(db, kind):
    return db.column("SELECT message FROM api.problem WHERE kind = %s ORDER BY 1", kind)


def test_where_and_recode(db, load):
    text = """
        Mine,Type,State,Status,Depth
        ,,,,ft
        Alder,UG,Ｎorth.,1.0,1000
        Birch,oc,South,1,
        Cedar,gravel,East,1,deep
        a broken,row
        Elm,UG,North,0,10
    """
    options = "--map name=Mine --map sector=Type --recode sector:UG=coal_underground --recode sector:OC=coal_surface "
    counts = load("facilities", text, options + "--where state=north --where State=South --where Status!=0")
    assert "Rows kept by --where: 2 of 5." in counts.notes
    assert db.execute("SELECT facility_id, sector, depth_m FROM input.facility ORDER BY 1").fetchall() == [
        ("Alder", "coal_underground", 304.8),
        ("Birch", "coal_surface", None),
    ]
    for wrong, cause in {
        "--where State=West --replace": "keeps none of its rows",
        "--where Province=North": "(?s)fits none of its columns.*'State'",
        "--where Status!=0": "row 6: it has 2 cells",
        "--where State=North --recode rank:a=b": "--recode rank fits none",
        "--where State=North --map depth_m=Depth+Status": "a number cannot be made of several",
    }.items():
        with pytest.raises(FileRefused, match=cause):
            load("facilities", text, options + wrong)


def test_where_sees_a_merged_cell_in_each_of_its_rows(db):
    book = openpyxl.Workbook()
    for row in (["State", "name", "sector"], ["N", "A", "other"], [None, "B", "other"], ["S", "C", "other"]):
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    book.save(db.folder / "mines.xlsx")
    assert load_with(db, "facilities", db.folder / "mines.xlsx", "--where State=N").added == 2


def test_a_date_and_a_time_are_joined_and_identifiers_do_not_depend_on_the_order(db, load):
    header, rows = "Day,Time (CET),lat,lon,Rate (t/h)", ["45120,05:17,50.1,18.6,14", "2023-07-14,11:40,50.2,18.7,2"]
    options = "--map 'observed_at=Day+Time (CET)'"
    load("plumes", "\n".join([header, *rows]), options)
    assert load("plumes", "\n".join([header, *rows[::-1]]), options, name="again.csv").unchanged == 2
    assert db.column("SELECT plume_id FROM input.plume ORDER BY 1") == [
        "20230713T041700Z_50.10000_18.60000",
        "20230714T104000Z_50.20000_18.70000",
    ]
    assert "Warning: observed_at has no time" in str(
        load("plumes", f"{header}\n{rows[1]}", "--map observed_at=Day").notes
    )
    with pytest.raises(FileRefused, match="row 2, column observed_at"):
        load("plumes", f"{header}\n20230713,,50.1,18.6,14", options)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (
            'facility_id,2020,2021 (kt),Total\na,"1,500.5",2,0\nb,-,3,0',
            "--unit kt",
            {"a 2020": 1_500_500, "a 2021": 2e3, "b 2021": 3e3},
        ),
        (
            "facility_id,Y2020 (t),2021 (kt)\na,1,2\nb,3,4\nTotal,4,6",
            "",
            {"a 2020": 1, "a 2021": 2e3, "b 2020": 3, "b 2021": 4e3},
        ),
        (
            "facility_id,Out 2020 kt,Staff 2020,Out 2021Q2 kt\na,1,9,2",
            "--map 'value=Out * kt'",
            {"a 2020": 1e3, "a 2021Q2": 2e3},
        ),
        (
            f"facility_id,Year,{MONTHS}\na,2021,1,2,3,4,5,6,7,8,9,10,11,12",
            "--unit t",
            {"a 2021Q1": 6, "a 2021Q2": 15, "a 2021Q3": 24, "a 2021Q4": 33},
        ),
        ("facility_id,Q1,Q2\na,1,2", "--unit t --set period=2021", {"a 2021Q1": 1, "a 2021Q2": 2}),
        (
            "facility_id,period,value\na,2021-01,1\na,Feb 2021,2\na,2021-03-01,4\na,2021M3,4",
            "--unit t",
            {"a 2021Q1": 7},
        ),
        (
            "facility_id,Y,Q,value\na,2021,1,1\na,2021,2,2\na,2021,3,4",
            "--unit t --map period=Y+Q",
            {"a 2021Q1": 1, "a 2021Q2": 2, "a 2021Q3": 4},
        ),
        ("facility_id,year,Half,value\na,2021,1,181", "--unit t", {"a 2021Q1": 90, "a 2021Q2": 91}),
        (
            "facility_id,A,B,value\na,01/01/2021,10/04/2021,100\na,11/04/2021,30/06/2021,162",
            "--unit t --map period=A+B",
            {"a 2021Q1": 90, "a 2021Q2": 172},
        ),
        (
            "facility_id,period,value\na,2021,1\na,2021,1\na,2021Q1,5",
            "--unit t --sum-rows",
            {"a 2021": 2, "a 2021Q1": 5},
        ),
    ],
)
def test_periods_as_columns_and_parts_of_periods(db, load, mines, text, options, expected):
    load("activity", text, f"--set quantity=coal_production {options}")
    assert stored(db) == approx(expected)


def test_two_fiscal_years_make_a_calendar_year(db, load, mines):
    with pytest.raises(FileRefused, match="--fiscal-year-start"):
        load("activity", "facility_id,Financial year,value\na,2023,1", COAL + " --map 'period=Financial year'")
    load("activity", "facility_id,2022-23\na,365", COAL + " --fiscal-year-start April")
    counts = load("activity", "facility_id,period,value\na,FY2024,732", COAL + " --fiscal-year-start 4", name="b.csv")
    assert "from 1 April were apportioned" in str(counts.notes)
    assert (sum(stored(db).values()), len(problems(db, "fiscal_year_apportioned"))) == (approx(365 + 732), 2)
    db.build()
    years = db.execute("SELECT year, value_t, interpolated FROM api.activity ORDER BY 1").fetchall()
    assert years == [
        (2022, approx(366, abs=1), True),
        (2023, approx(90 + 2 * 275), False),
        (2024, approx(730, abs=3), True),
    ]


def test_a_quarter_is_never_stored_short_or_doubled(db, load, mines):
    rows = "facility_id,year,month,value\n" + "".join(f"a,2021,{month},10\n" for month in range(1, 6))
    load("activity", rows, COAL)
    assert stored(db) == {"a 2021Q1": 30}
    assert "a 2021Q2 coal_production is only partly covered, so its 20 t" in problems(db, "incomplete_period")[0]
    load("activity", rows + "a,2021,6,0", COAL)
    assert (stored(db)["a 2021Q2"], problems(db, "incomplete_period")) == (20, [])
    for text, cause in {
        rows + "a,2021,2,11": "the same days of '2021Q1'",
        "facility_id,period,value\na,2011-12,5": "only a part of.*--fiscal-year-start",
        "facility_id,period,value\na,2021-1,5": "not a period",
    }.items():
        with pytest.raises(FileRefused, match=cause):
            load("activity", text, COAL)
    with pytest.raises(FileRefused, match="differ in unit"):
        load(
            "activity",
            "facility_id,period,value,unit\na,H1 2021,1,t\na,H1 2021,1,kt",
            "--set quantity=cod_load --sum-rows",
        )


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Methane (t CO2-e)\n{}2800", "--map 'value=Methane (t CO2-e)' --unit t"),
        ("CH4_ktCO2eq\n{}2.8", "--map value=CH4_ktCO2eq"),
        ("value (t CO₂e)\n{}2800", ""),
        ("value\n,,,tCO2e\n{}2800", ""),
        ("value,unit\n{}2800,t CO2 eq\nb,2021,total,100,t", ""),
        ("value\n{}2800", "--unit 't CO2e'"),
        ("value,gas\n{}2800,CH4 (CO2e)", "--unit t"),
    ],
)
def test_co2_equivalents_need_their_warming_potential(db, load, mines, text, options):
    text = "facility_id,period,component," + text.format("a,2021,total,")
    with pytest.raises(FileRefused, match=r"CO2 equivalents.*--gwp"):
        load("reported", text, options)
    load("reported", text, options + " --gwp 28")
    assert set(map(round, stored(db, "reported").values())) == {100}


def test_only_methane_is_divided_and_no_other_gas_is_taken_for_it(db, load, mines):
    load("plumes", f"{PLUMES[:-10]}Rate (t CO2e/h),Uncertainty\np,{AT},1,1,50,5", "--gwp 25")
    assert db.execute("SELECT rate_kg_h, uncertainty_kg_h FROM input.plume").fetchone() == (2000, 200)
    rows = "facility_id,period,quantity,value\na,2021,coal_production,2800\nb,2021,recovered_methane,2800"
    load("activity", rows, "--unit t --gwp 28")
    assert stored(db) == {"a 2021": 2800, "b 2021": 100}
    start = "facility_id,period,component,"
    for text, options, cause in (
        (f"In tonnes of carbon dioxide equivalent\n{start}value\na,2021,total,1", "", "--gwp"),
        (f"{start}CO2\na,2021,total,1", "--map value=CO2 --gwp 28", "names CO2, and not methane"),
        (f"{start}value,Gas\na,2021,total,1,CH4\nb,2021,total,1,N2O", "", "keep those of methane with --where"),
    ):
        with pytest.raises(FileRefused, match=cause):
            load("reported", text, f"--unit t {options}")
    for kind, text in (("activity", rows), ("plumes", f"{PLUMES}p,{AT},1,1,50")):
        with pytest.raises(FileRefused, match="--gwp"):
            load(kind, f"Gas is in CO2e\n{text}", "--unit t" * (kind == "activity"))
    with pytest.raises(FileRefused, match="--gwp fits none"):
        load("facilities", "name,sector\nC,other", "--gwp 28")


def test_skipped_rows_are_listed_until_the_file_is_mended(db, load):
    text = PLUMES + f"a,{AT},1,1,10\nb,{AT},99,1,10\nc,{AT},1,1,10\nc,{AT},1,1,11\nd,cut short"
    with pytest.raises(FileRefused):
        load("plumes", text)
    load("plumes", text, "--skip-bad-rows --dry-run")
    assert problems(db, "row_left_out") == []
    assert load("plumes", text, "--skip-bad-rows").added == 1
    left_out = problems(db, "row_left_out")
    assert [message.split()[5] for message in left_out] == ["3", "4", "5", "6"]
    assert "Row 3 (b) was left out: column latitude: '99' is above 90" in left_out[0]
    before = db.contents("ledger")
    load("plumes", text, "--skip-bad-rows")
    assert db.contents("ledger") == before
    with pytest.raises(FileRefused, match="no row of it can be loaded"):
        load("plumes", PLUMES + "a,never,1,1,10", "--skip-bad-rows --replace")
    with db.connection.transaction():
        db.execute("SET LOCAL ROLE firedamp_editor")
        load("plumes", PLUMES + f"a,{AT},1,1,10")
    assert problems(db, "row_left_out") == []


def test_a_skipped_row_takes_with_it_what_depends_on_it(db, load, mines):
    regions = "region_id,name,kind,parent_id\nA,A,planet,\nB,B,basin,A\nC,C,subbasin,B\nD,D,country,"
    assert load("regions", regions, "--skip-bad-rows").added == 1
    parts = "facility_id,period,value\na,2021,1\na,2021,x\na,2022,3\nb,2021,4\nb,2021,5\nz,2021,6"
    load("activity", parts, COAL + " --sum-rows --skip-bad-rows")
    assert stored(db) == {"a 2022": 3, "b 2021": 9}
    assert len(problems(db, "row_left_out")) == 3 + 3


@pytest.mark.parametrize("options", ["--where 'Mine State=Alabama'", "--skip-bad-rows"])
def test_part_of_a_census_makes_no_mine_idle(db, load, options):
    load("activity", EIA, name="2019.csv")
    later = EIA.replace("2019", "2020").replace('"100,000"', "many")
    load("activity", later, options)
    db.build()
    assert db.column("SELECT period FROM result.census") == ["2019"]
    assert db.column("SELECT year FROM result.activity_year WHERE facility_id = '4600002'") == [2019]
    with pytest.raises(FileRefused, match="idle or small"):
        load("activity", later, options + " --replace")
    load("activity", EIA.replace("2019", "2020") + EIA.split("tons)")[1], "--where Year=2020")
    db.build()
    assert db.column("SELECT period FROM result.census ORDER BY 1") == ["2019", "2020"]


def test_part_of_the_reports_makes_no_mine_small(db, load):
    load("reported", GHGRP, "--where 'Facility Id=1000001'")
    assert db.value("SELECT count(*) FROM input.factor") == 0
    load("regions", "region_id,name,kind\nUS,United States,country")
    load("factors", "region_id,factor,value,unit\nUS,reporting_threshold,700,t")
    load("reported", GHGRP, "--where 'Facility Id=1000001'")
    assert len(problems(db, "partial_reports")) == 1


def test_a_recipe_serves_several_kinds_and_the_command_line_goes_first(db, load):
    recipe = db.write(
        "ours.toml",
        """
        where = "Fuel=coal"
        [facilities]
        map = { name = "Mine", sector = "Type" }
        recode = ["sector:UG=coal_underground"]
        [activity]
        map = ["facility_id=Mine", "value=Output"]
        set = { quantity = "coal_production", period = "{file}" }
        unit = "kt"
        """,
    )
    text = "Mine,Type,Fuel,Output\nAlder,UG,coal,5\nWell,-,oil,7"
    load("facilities", text, f"--recipe {recipe}")
    load("activity", text, f"--recipe {recipe}", name="output_2021.csv")
    load("activity", text, f"--recipe {recipe} --set period=2022 --unit value=Mt")
    inbox = db.folder / "inbox"
    make_inbox(inbox)
    recipe.rename(inbox / "activity" / "recipe.toml")
    (inbox / "activity" / "output-2023.csv").write_text(text)
    assert [line[:6] for line in load_ready(db.connection, inbox, 0)] == ["Loaded"]
    assert (inbox / "activity" / "recipe.toml").exists()
    assert stored(db) == {"Alder 2021": 5e3, "Alder 2022": 5e6, "Alder 2023": 5e3}
    for toml, cause in {
        "wehre = 'a=b'": "wehre: there is no such option",
        "gwp = 0": "gwp: .*greater",
        "[plumes]": "is for plumes, not activity",
        "where = 'a'": "In the recipe.*--where takes",
        "= 1": "cannot be read as TOML",
    }.items():
        with pytest.raises(FiredampError, match=cause):
            load("activity", text, f"--recipe {db.write('bad.toml', toml)}")


def test_an_unknown_table_is_refused_with_options_that_load_it(db, load):
    text = "Mines of the state\nCode,Mine name,Mine type,Output 2020 (kt),Output 2021 (kt)\n"
    text += "\n".join(f"m{n},Mine {n},{('Underground', 'Surface')[n % 2]},1,2" for n in range(300))
    for kind, n_rows in (("facilities", 300), ("activity", 600)):
        with pytest.raises(FileRefused, match="Its headers are 'Code', 'Mine name'") as refused:
            load(kind, text)
        assert len(str(refused.value).splitlines()) < 10
        assert load(kind, text, str(refused.value).split("filled in: ")[1]).added == n_rows
    assert sum(stored(db).values()) == 900_000


def test_absurd_figures_name_their_slip_and_are_refused_until_confirmed(db, load, mines):
    load("regions", "region_id,name,kind\nPL,Poland,country")
    for kind, text, slip in (
        ("activity", "facility_id,period,quantity,value,unit\na,2021,coal_production,3.5e6,kt", "t are loaded as kt"),
        (
            "activity",
            "facility_id,period,quantity,value,unit\nb,2021,coal_production,1e12,t",
            "1,000,000 times too large",
        ),
        ("activity", "facility_id,period,quantity,value,unit\nb,2020,coal_production,3.5,t", "too small"),
        ("reported", "facility_id,period,component,value,unit\na,2021,total,2.8,Mt", "--gwp"),
        ("factors", "region_id,factor,value,unit\nPL,wastewater,7.5,t/t", "kg/t are loaded as t/t"),
        ("factors", "region_id,factor,value,unit\nPL,gas_content,8000,m3/t", "1,000 times too large"),
    ):
        if slip != "too small":
            with pytest.raises(FileRefused, match=f"row 2, column value: .*{slip}.*--confirm"):
                load(kind, text)
        assert any(note.startswith("Warning") and slip in note for note in load(kind, text, "--confirm").notes), text
    assert len(problems(db, "implausible_value")) == 6
    assert load("activity", "facility_id,period,value\na,2019,1.1e8", COAL, name="large.csv").notes == ()
    slipped = "facility_id,period,value\na,2018,5e6\nb,2018,5e9"
    assert load("activity", slipped, f"{COAL} --skip-bad-rows", name="slipped.csv").added == 1


def test_eias_rows_without_an_identifier_count_for_their_state(db, load):
    text = EIA + '    2019,-,-,Texas,Surface,Mine only,"1,000"\n' * 2 + "    2019,0,-,Ohio,-,Mine only,7"
    assert "without an MSHA ID" in str(load("activity", text).notes)
    assert load("activity", text).unchanged == 5
    assert db.value("SELECT sum(value) FROM input.activity") == 407_007
    unidentified = "SELECT state, sector FROM input.facility WHERE msha_id IS NULL ORDER BY 1"
    assert db.execute(unidentified).fetchall() == [("Ohio", "other"), ("Texas", "coal_surface")]


def test_every_row_of_a_tracker_mine_is_summed_or_named(db, load):
    text = """
        GEM Mine ID,Country,Mine Name,Status,Capacity (Mtpa),Production (Mtpa),Year of Production,Mine Type
        M1,China,Oak,Operating,6,,,Underground
        M1,China,Oak,Operating,3,,,Surface
        M2,China,Ash,Operating,,2,2023,Underground
        M2,China,Ash,Operating,,1.5,2019,Underground
        M2,China,Ash East,Operating,1,,,Underground
    """
    notes = " ".join(load("activity", text, "--year 2023").notes)
    assert stored(db) == {"M1 2023": 9e6, "M2 2023": 3e6}
    assert "row 5 (M2, 1.5 Mt)" in notes
    assert "Of the 12.0 Mt taken for 2023, 10.0 Mt (83%) is capacity" in notes


def test_the_trackers_reports_are_read_in_the_unit_that_their_country_uses(db, load):
    text = """
        GEM Mine ID,Country,Status,Production (Mtpa),Mine Type,Reported Coal Mine Methane Emissions (thousand tonnes  \
CO2e),Year of Reported Coal Mine Methane Emissions,GEM Coal Mine Methane Emissions Estimate (M tonnes/yr)
        M1,Australia,Operating,1,Underground,560,2022,0.03
        M2,Australia,Operating,1,Surface,300,2022,0.01
        M3,Poland,Operating,1,Underground,25,,0.02
        M4,Poland,Operating,1,Underground,,,0.02
    """
    with pytest.raises(FileRefused, match="--gwp"):
        load("reported", text)
    load("reported", text, "--gwp 28 --year 2021")
    assert (stored(db, "reported"), len(problems(db, "tracker_report_left_out"))) == ({"M1 2022": 20_000}, 2)
    load("reported", text, "--gwp 1 --year 2021")
    assert stored(db, "reported") == {"M1 2022": 20_000, "M3 2021": 25_000}


OWN = """
    facility_id,name,sector,country,latitude,longitude
    fir,KWK Jodla,coal_underground,PL,50.03,19
    oak,Dab Colliery,coal_underground,Poland,,
    far,Jodła,coal_underground,Poland,53,19
    next,Sosna,coal_underground,Poland,50.02,19
"""


def test_possible_duplicates_are_listed_then_joined_or_kept_apart(db, load):
    load("facilities", OWN, name="own.csv")
    load("activity", "facility_id,period,value\nfir,2020,2.5e6", COAL, name="own.csv")
    assert "possible duplicates, which count twice: 2" in str(load("activity", TRACKER, "--year 2020").notes)
    assert db.execute("SELECT facility_id, other_id, distance_m FROM api.possible_duplicate ORDER BY 1").fetchall() == [
        ("fir", "M6", approx(3336, abs=5)),
        ("oak", "M5", None),
    ]
    with pytest.raises(FileRefused, match="unknown facility 'M99'"):
        load("duplicates", "facility_id,other_id,same\nfir,M99,yes")
    decisions = "facility_id,other_id,same\nM6,fir,yes\noak,M5,no\nfar,M6,"
    load("duplicates", decisions)
    for _ in range(2):
        assert db.problems("possible_duplicate") == []
        assert {key: value for key, value in stored(db).items() if key[0] in "fM"} == {
            "fir 2020": 2.5e6,
            "M5 2020": 2.125e6,
        }
        load("facilities", TRACKER)
        load("activity", TRACKER, "--year 2020")
        assert load("duplicates", decisions).unchanged == 2


def test_a_join_of_two_of_the_users_own_outlasts_their_files(db, load):
    load("facilities", OWN, name="own.csv")
    theirs = "facility_id,name,sector,latitude,longitude,depth_m\nx7,Pit 7,other,50.0201,19,600"
    load("facilities", theirs)
    assert db.problems("possible_duplicate") == ["next"]
    load("duplicates", "facility_id,other_id,same\nnext,x7,true")
    load("facilities", theirs)
    load("activity", "facility_id,period,value\nx7,2020,1000", COAL)
    assert stored(db) == {"next 2020": 1000}
    assert db.execute("SELECT count(*), max(depth_m) FROM input.facility").fetchone() == (4, 600)
    db.build()
    db.assert_equals_build_from_nothing()


def test_what_only_the_database_catches_is_put_in_plain_words(db, load):
    with pytest.raises(FileRefused, match="facility_id is not an identifier of 1 to 500 characters"):
        load("facilities", f"name,sector\n{'long ' * 200},other")


def test_the_command_takes_the_options(db):
    text = "Mine,Kind,Fuel\nAlder,UG,coal\nBirch,??,coal\nWell,,oil"
    options = "--map name=Mine --map sector=Kind --recode sector:UG=coal_underground --where Fuel=coal --skip-bad-rows"
    assert "1 added" in db.cli("load", "facilities", db.write("a.csv", text), *shlex.split(options)).stdout
