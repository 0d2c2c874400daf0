"""Tables whose options, headers or rows say two things. Each is refused or warned of, and never stored in silence."""

import pytest
from pytest import approx

from firedamp.readers.faults import FileRefused
from support.tables import load_with

COAL = "--set quantity=coal_production"


@pytest.fixture
def load(db):
    def load(kind, text, options="", name=None):
        return " ".join(load_with(db, kind, db.write(name or f"{kind}.csv", text), options).notes)

    load("facilities", "facility_id,name,sector\na,Alder,coal_underground\nb,Birch,coal_underground", name="first.csv")
    return load


def stored(db, table="activity"):
    return dict(db.execute(f"SELECT period, engine.tonnes(value, unit) FROM input.{table}"))


def test_a_unit_for_all_columns_does_not_overrule_a_header(db, load):
    text = "facility_id,period,value (kt)\na,2019,3000"
    with pytest.raises(FileRefused, match="it is marked 'kt'"):
        load("activity", text, f"{COAL} --unit t")
    assert "Warning: value is marked 'kt'" in load("activity", text, f"{COAL} --unit value=t")
    assert stored(db) == {"2019": 3000}


def test_only_the_years_in_equivalents_are_divided(db, load):
    load("reported", "facility_id,2020 (t CH4),2021 (t CO2e)\na,10000,280000", "--gwp 28 --set component=total")
    assert stored(db, "reported") == approx({"2020": 10_000, "2021": 10_000})


@pytest.mark.parametrize("unit", ["t-CO2", "tons CO2", "Gg CO2", "t C02e", "tCDE", "t carbon equivalent"])
def test_other_spellings_of_equivalents(load, unit):
    with pytest.raises(FileRefused, match="--gwp"):
        load("reported", f"facility_id,period,CH4 ({unit})\na,2021,280", f"--map 'value=CH4 ({unit})' --unit value=t")


def test_a_total_is_not_added_to_its_parts_in_silence(db, load):
    text, options = "facility_id,pit,period,value\na,N,2021,1\na,S,2021,2\na,{},2021,3", f"{COAL} --unit t --sum-rows"
    with pytest.raises(FileRefused, match="pit!=Total"):
        load("activity", text.format("Total"), options)
    assert "one row equals all the others" in load("activity", text.format("both"), options)
    assert "one row equals" not in load("activity", text.format("Total"), f"{options} --where pit!=Total")
    assert stored(db) == {"2021": 3}


@pytest.mark.parametrize("periods", [["2021"], ["2021-01", "2021-02", "2021-03"]])
def test_equal_rows_count_once_only_if_nothing_tells_them_apart(db, load, periods):
    def rows(pits):
        return "facility_id,pit,period,value" + "".join(f"\na,{pit},{it},500" for pit in pits for it in periods)

    assert f"count once: {len(periods)}," in load("activity", rows("NN"), f"{COAL} --unit t")
    assert sum(stored(db).values()) == 500 * len(periods)
    with pytest.raises(FileRefused, match="--sum-rows"):
        load("activity", rows("NS"), f"{COAL} --unit t")
    load("activity", rows("NS"), f"{COAL} --unit t --sum-rows")
    assert sum(stored(db).values()) == 1000 * len(periods)


def test_rates_are_not_amounts(db, load):
    text, options = (
        "facility_id,period,Output (Mt/yr)\na,{},1.2",
        f"{COAL} --map 'value=Output (Mt/yr)' --unit value=Mt",
    )
    for period in ("2021Q1", "2021-01"):
        with pytest.raises(FileRefused, match="yearly rate"):
            load("activity", text.format(period), options)
    load("activity", text.format(2021), options)
    assert stored(db) == {"2021": 1.2e6}
    with pytest.raises(FileRefused, match="'kg/h' is a rate"):
        load("reported", "facility_id,period,value,unit\na,2021,1000,kg/h")


def test_a_name_does_not_join_mines_that_lie_far_apart(db, load):
    text = "name,sector,latitude,longitude\nCentral,coal_underground,{}"
    load("facilities", text.format("23,87"), name="india.csv")
    with pytest.raises(FileRefused, match="elsewhere"):
        load("facilities", text.format("-23,148"), name="australia.csv")
    load("facilities", text.format("23.01,87"), name="india_2.csv")
    load("facilities", text.format("24,87"), name="india_2.csv")
    assert db.value("SELECT ST_Y(geom) FROM input.facility WHERE name = 'Central'") == 24


def test_loading_a_file_again_keeps_the_figure_that_a_join_kept(db, load):
    text = "facility_id,period,quantity,value,unit\n{0},2024,coal_production,{1},t\n{0},{2},coal_production,1,t"
    files = {"a.csv": text.format("a", 35, 2022), "b.csv": text.format("b", 90, 2023)}
    for name, rows in files.items():
        load("activity", rows, name=name)
    load("duplicates", "facility_id,other_id,same\na,b,true")
    joined = stored(db)
    for name, rows in files.items():
        load("activity", rows, name=name)
        assert stored(db) == joined


def test_months_that_run_into_the_next_year_and_marked_years(db, load):
    months = "facility_id,year,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec,Jan,Feb,Mar\na,2021" + ",1" * 12
    with pytest.raises(FileRefused, match="--fiscal-year-start"):
        load("activity", months, f"{COAL} --unit t")
    load("activity", "facility_id,2021*,2023p,2024 est.\na,1,3,4", f"{COAL} --unit t")
    assert stored(db) == {"2021": 1, "2023": 3, "2024": 4}


def test_a_choice_that_fits_no_row_and_an_error_without_its_rate_are_warned_of(db, load):
    text = "facility_id,state,period,value\na,Odisha,2021,1\nb,Jharkhand,2021,2"
    notes = load("activity", text, f"{COAL} --unit t --where state=Odisha --where state=Jharkand")
    assert "no row has 'Jharkand'" in notes
    assert "Odisha" not in notes
    plume = "plume_id,observed_at,latitude,longitude,{},uncertainty_t/h\np,2021-05-01T12:00Z,1,1,5,1"
    assert "no rate was found" in load("plumes", plume.format("q"))
    load("plumes", plume.format("source_rate_t/h"))
    assert db.value("SELECT rate_kg_h FROM input.plume") == 5000


def test_a_country_that_is_set_for_all_rows_becomes_a_region(db, load):
    load("facilities", "facility_id,name,sector\nc,Cedar,coal_surface", "--set country=Australia")
    db.build()
    assert "c" not in db.problems("facility_without_country")
    assert db.column("SELECT name FROM input.region") == ["Australia"]


def test_rows_of_one_name_and_place_are_merged_with_a_warning(load):
    notes = load("facilities", "name,lat,lon,size\nQuay,36,116,4\nQuay,36,116,6", "--set sector=wastewater")
    assert "merged with another of the same name or place: 1, such as row 3" in notes


@pytest.mark.parametrize(
    ("first", "second", "why"),
    [
        ("Cedar,,,4601234", "Pit 2,,,4601234", "are both mine 4601234"),
        ("Cedar mine,50,19,", "Cedar Coal Mine,50.002,19,", "have one name and are 222 m apart"),
    ],
)
def test_one_mine_does_not_count_under_two_facilities_until_that_is_settled(db, load, first, second, why):
    for facility_id, cells in (("c", first), ("d", second)):
        text = f"facility_id,name,latitude,longitude,msha_id\n{facility_id},{cells}"
        load("facilities", text, "--set sector=coal_underground", name=f"{facility_id}.csv")
    both = "facility_id,period,value\nc,2021,900\nd,{},900"
    load("activity", both.format(2022), f"{COAL} --unit kt")
    with pytest.raises(FileRefused, match=f"'c' and 'd' {why}, and both would count in 2021"):
        load("activity", both.format(2021), f"{COAL} --unit kt")
    with pytest.raises(FileRefused, match=why):
        load("reported", "facility_id,period,component,value,unit\nd,2021,total,5,kt")
    load("duplicates", "facility_id,other_id,same\nc,d,false")
    load("activity", both.format(2021), f"{COAL} --unit kt")
    assert db.value("SELECT count(*) FROM input.activity") == 3


def test_a_join_keeps_the_type_that_either_facility_knows(db, load):
    register = "facility_id,name,sector\nr,Alder Colliery,other\ns,Spruce,other"
    load("facilities", register)
    load("activity", "facility_id,period,value\na,2021,3\ns,2021,1", f"{COAL} --unit Mt")
    load("duplicates", "facility_id,other_id,same\nr,a,true")
    for _ in range(2):
        assert db.value("SELECT sector FROM input.facility WHERE facility_id = 'r'") == "coal_underground"
        load("facilities", register)
    found = "SELECT subject_id, severity FROM api.problem WHERE kind = 'activity_of_another_sector'"
    assert db.execute(found).fetchall() == [("s", "error")]


def test_a_file_from_which_nothing_is_taken_is_refused_unless_it_withdraws(db, load):
    header = "facility_id,period,quantity,value,unit"
    with pytest.raises(FileRefused, match="no rows to take"):
        load("activity", header)
    load("activity", f"{header}\na,2021,coal_production,1,Mt")
    load("activity", header, "--replace")
    assert stored(db) == {}
