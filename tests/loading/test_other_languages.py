"""Tables as ministries outside the English-speaking world head and lay them out. All figures are invented."""

import pytest
from pytest import approx

from firedamp.readers.faults import FileRefused
from firedamp.readers.gases import says_co2e
from support.tables import load_with

UNDERGROUND = "--set sector=coal_underground"


@pytest.fixture
def load(db):
    db.load("regions", "region_id,name,kind\nPL,Poland,country")
    db.load("facilities", "facility_id,name,sector,region_id\nA,A,coal_underground,PL")
    return lambda kind, text, options="": load_with(db, kind, db.write(f"{kind}.csv", text), options)


@pytest.mark.parametrize(
    "header",
    [
        "Méthane (teqCO2)",
        "ch4_kteqco2",
        "t équivalent CO2",
        "t equivalentes de CO2",
        "т СО2-экв.",
        "吨CO2当量",
        "t CO2 ekv.",
    ],
)
def test_equivalents_are_recognised(header):
    assert says_co2e(header)


@pytest.mark.parametrize(
    "header", ["Methane (t)", "tonne CO2", "Site CO2", "Quantité rejetée de CO2 (t)", "Emissions (te CO2)"]
)
def test_other_headers_are_not_taken_for_equivalents(header):
    assert not says_co2e(header)


def test_a_report_in_cubic_metres_follows_the_density(db, load):
    options = "--map facility_id=Kopalnia --set component=total --unit 'million m3'"
    load("reported", "Kopalnia;2020;2021\nA;12,5;20", options)
    tonnes = "SELECT emission_t FROM api.inventory_national WHERE method = 'reported' ORDER BY year"
    db.build()
    assert db.column(tonnes) == approx([8375, 13_400])
    db.execute("UPDATE input.parameter SET value = 0.716 WHERE name = 'methane_density_kg_m3'")
    db.build()
    assert db.column(tonnes) == approx([8950, 14_320])


@pytest.mark.parametrize(("header", "unit", "tonnes"), [("产量(万吨)", "10000 t", 1.2e6), ("X (tys. t)", "kt", 1.2e5)])
def test_a_multiplier_in_the_header_is_not_lost_under_the_unit(db, load, header, unit, tonnes):
    table = f"facility_id,period,{header}\nA,2018年,120"
    options = f"--map 'value={header}' --set quantity=coal_production"
    with pytest.raises(FileRefused, match="which --unit lacks"):
        load("activity", table, f"{options} --unit t")
    load("activity", table, f"{options} --unit '{unit}'")
    assert db.execute("SELECT period, engine.tonnes(value, unit) FROM input.activity").fetchall() == [("2018", tonnes)]


def test_the_advice_takes_the_mines_name_and_not_its_states(load):
    with pytest.raises(FileRefused, match="--map 'name=Mine Name'"):
        load("facilities", "State Name,Owner Name,Mine Name,Type\nOdisha,MCL,Orient,UG")
    with pytest.raises(FileRefused, match="--map facility_id=Colliery"):
        load("activity", "State Code,Colliery,Year,Output (t)\nOD,Orient,2020,5000")


def test_two_mines_of_one_name_are_told_apart_as_advised(db, load):
    table = "name,District,lat,lon\nKargali,Bokaro,23.7,85.9\nKargali,Dhanbad,23.8,86.4"
    with pytest.raises(FileRefused, match=r"--map facility_id=HEADER\+HEADER"):
        load("facilities", table, UNDERGROUND)
    assert load("facilities", table, f"{UNDERGROUND} --map facility_id=name+District").added == 2
    load("facilities", table, f"{UNDERGROUND} --map facility_id=lat+lon")
    assert db.column("SELECT name FROM input.facility WHERE geom IS NOT NULL") == ["Kargali"] * 4


def test_a_row_of_totals_among_the_mines_is_warned_of(db, load):
    table = "name\nNorth\nEastern Total\nTotal Energies Pit\nSouth\nRazem"
    counts = load("facilities", table, UNDERGROUND)
    assert db.problems("implausible_value") == ["Eastern Total", "Razem"]
    assert sum("counts its mines twice" in note for note in counts.notes) == 2


def test_a_time_is_joined_from_its_year_month_day_and_hour(db, load):
    load("plumes", "y,m,d,h,min,lat,lon\n2021,3,4,9,5,39.1,53.2", "--map observed_at=y+m+d+h+min")
    assert db.value("SELECT observed_at::text FROM input.plume") == "2021-03-04 09:05:00+00"


def test_an_accent_stored_apart_from_its_letter_is_the_same_identifier(db, load):
    for name in ("Zofi\u00f3wka", "Zofio\u0301wka"):
        load("facilities", f"name\n{name}", UNDERGROUND)
        load("reported", f"facility_id,period,component,value,unit\n{name},2020,total,5,kt")
    assert db.column("SELECT facility_id FROM input.reported") == ["Zofi\u00f3wka"]


@pytest.mark.parametrize(
    ("right", "garbled"), [("Győr", "Gyõr"), ("Южная", "Þæíàÿ"), ("Müller", "MÃ¼ller"), ("神东", "Éñ¶«")]
)
def test_a_misread_code_page_makes_no_second_facility(db, load, right, garbled):
    for first, second in ((right, garbled), (garbled, right)):
        load("facilities", f"name\n{first}\nMöller", f"{UNDERGROUND} --replace")
        with pytest.raises(FileRefused, match=f"'{second}' is the stored '{first}' in another code page"):
            load("facilities", f"name\n{second}", UNDERGROUND)
    assert db.column("SELECT facility_id FROM input.facility WHERE facility_id NOT IN ('A', 'Möller')") == [garbled]


def test_a_note_in_letters_that_the_terminal_lacks_does_not_fail_the_load(db, monkeypatch):
    monkeypatch.setitem(db.env, "PYTHONIOENCODING", "ascii")
    path = db.write("pits.csv", "name,sector,Größe\nPit,coal_surface,3")
    assert "Columns not read: Gr\\xf6\\xdfe." in db.cli("load", "facilities", path).stdout


def test_a_no_break_space_makes_no_second_facility(db, load):
    for name in ("Deep Pit", "Deep\u00a0Pit"):
        load("facilities", f"facility_id,name\n{name},Pit", UNDERGROUND)
    assert db.column("SELECT facility_id FROM input.facility ORDER BY 1") == ["A", "Deep Pit"]


@pytest.mark.parametrize("option", ["", "--unit m3"])
def test_other_volumes_and_flows_are_converted_or_refused(db, load, option):
    volumes = {"CH4 tis. m3": 9e3, "metan_mln_m3": 9e6, "CH4 (MMcf)": 254_851.6}
    for header in (*volumes, "CH4 (Mm3)", "CH4 m3 min", *["CH4 (t)"] * bool(option)):
        arguments = (
            "reported",
            f"facility_id,period,component,{header}\nA,2020,total,9",
            f"--map 'value={header}' {option}",
        )
        if header in volumes and not option:
            load(*arguments)
            assert db.execute("SELECT value, unit FROM input.reported").fetchall() == [(approx(volumes[header]), "m3")]
        else:
            with pytest.raises(FileRefused, match="--unit"):
                load(*arguments)
