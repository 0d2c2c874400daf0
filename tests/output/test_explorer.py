"""The explorer in headless Chromium, with the network off."""

import csv
import io
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect
from pytest import approx

from firedamp.errors import FiredampError
from firedamp.output.editions import publish
from firedamp.output.explorer.page import write_explorer
from support.browser import assert_sound, opened

NASTY = '=1+1</script><img src=x onerror="alert(1)"> & #?% 山'


def written(db, **options):
    write_explorer(db.connection, db.folder / "explorer.html", **options)
    return db.folder / "explorer.html"


def follow(page, name, title=None):
    page.get_by_role("link", name=name, exact=True).first.click()
    expect(page.locator("h1")).to_have_text(title or name)
    assert_sound(page)


def downloaded(page, table):
    with page.expect_download() as download:
        page.get_by_role("button", name=f"Download CSV: {table}", exact=True).click()
    return list(csv.DictReader(io.StringIO(download.value.path().read_text(encoding="utf-8-sig"))))


def total(rows, column):
    return sum(float(row[column] or 0) for row in rows)


@pytest.mark.parametrize("width", [1280, 375])
def test_three_clicks_lead_from_the_national_total_to_a_plume_and_its_row(browser, us, width):
    page = opened(browser, written(us), width)
    whole = us.row("SELECT * FROM api.verification WHERE (region_id, year, category) = ('US', 2021, '1.B.1.a')")
    assert page.locator(".figures strong").all_inner_texts() == [
        f"{whole[it] / 1000:,.0f} kt" for it in ("inventory_t", "best_t")
    ]
    follow(page, "Bailey")
    n_looks, n_plumes = us.execute(
        "SELECT count(*), count(rate_kg_h) FROM api.look WHERE facility_id = 'bailey'"
    ).fetchone()
    expect(page.locator("main")).to_contain_text(f"{n_looks} looks, of which {n_plumes} found a plume")
    follow(page, "Ventilation shaft 19")
    # Its tenth plume is hidden.
    expect(page.locator(".facts")).to_contain_text("from 9 plumes")
    expect(page.locator("main")).to_contain_text("A grey one is left out of the means.")
    plumes = us.rows("SELECT * FROM input.plume JOIN result.attribution USING (plume_id) WHERE unit_id = '19'")
    assert sorted(float(it["Rate, kg/h"]) for it in downloaded(page, "Looks")) == approx(
        sorted(it["rate_kg_h"] for it in plumes)
    )
    first = min(plumes, key=lambda it: it["observed_at"])
    page.locator("tr", has_text=f"{first['observed_at']:%Y-%m-%d%H:%M}").get_by_role("link").click()
    expect(page.locator(".facts")).to_contain_text(f"plumes.csv, row {first['file_row']}")
    # Its link opens the same page by itself, and the browser's own button leads back.
    again = opened(browser, us.folder / "explorer.html", width, page.url[page.url.index("#") :])
    assert again.inner_text(".facts") == page.inner_text(".facts")
    page.go_back()
    expect(page.locator("h1")).to_have_text("Ventilation shaft 19")
    page.go_back()
    expect(page.get_by_role("link", name="Ventilation shaft 19").first).to_be_in_viewport()


def test_the_pages_add_up_to_the_database(browser, us):
    us.execute("UPDATE input.reported SET value = 91000 WHERE facility_id = 'bailey'")
    us.build()
    page = opened(browser, written(us))
    series = {(it["Code"], int(it["Year"])): it for it in _all_years(page)}
    for row in us.rows("SELECT * FROM api.inventory_category WHERE region_id = 'US' AND emission_t > 0"):
        shown = series[row["category"], row["year"]]
        figures = [1000 * float(shown[f"Inventory, {it}kt"]) for it in ("", "lower limit, ", "upper limit, ")]
        assert figures == approx([row["emission_t"], row["lower_t"], row["upper_t"]])

    follow(page, "Northern Appalachian")
    basin = (
        "SELECT emission_t FROM api.inventory_category WHERE (region_id, year, category) = ('NAPP', 2021, '1.B.1.a')"
    )
    listed_t, rest = total(downloaded(page, "Mines and plants"), "Inventory, t"), downloaded(page, "Arithmetic")
    assert listed_t + total(rest[:-1], "Methane, t") == approx(us.value(basin))
    factor = "SELECT ef_kg_t FROM api.emission_factor WHERE (region_id, component) = ('NAPP', 'ventilation')"
    assert f"{us.value(factor):.3g} ±" in page.locator("section", has_text="Its factors").inner_text()

    follow(page, "Bailey")
    mining, after, whole = downloaded(page, "Arithmetic")
    assert (float(mining["Methane, t"]), whole["Source"]) == (91_000, "Total")
    assert float(after["Activity, t"]) * float(after["Factor, kg/t"]) / 1000 == approx(float(after["Methane, t"]))
    inputs = {(it["Input"], it["Period"]): it for it in downloaded(page, "Inputs")}
    assert (inputs["Coal production", "2021"]["File"], inputs["Coal production", "2021"]["Row"]) == (
        "activity.csv",
        "2",
    )
    assert inputs["Report of all sources", "2021"]["Last edited by"].startswith("firedamp on 20")
    page.select_option("#year", "2022")
    expect(page.locator(".figures").first).to_contain_text("Inventory, 2022")


def _all_years(page):
    page.get_by_text("All years").click()
    return downloaded(page, "Coal mining and handling, all years")


def test_it_works_by_keyboard_and_by_the_map(browser, us):
    page = opened(browser, written(us))
    for _ in range(3):
        page.keyboard.press("Tab")
    page.keyboard.type("san jua")
    expect(page.locator("h2")).to_have_text("1 result for “san jua”")
    while page.evaluate("document.activeElement.textContent") != "San Juan":
        page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.locator("h1")).to_have_text("San Juan")
    expect(page.locator("h1")).to_be_focused()

    # Mines that would be one blob are one circle, which zooms to them.
    follow(page, "United States")
    page.select_option("#year", "2021")
    for name in ("Bailey and", "Marion County"):
        label = page.locator(".leaflet-tooltip.name", has_text=name)
        label.scroll_into_view_if_needed()
        box, is_right = label.bounding_box(), "tooltip-right" in label.get_attribute("class")
        page.mouse.click(box["x"] - 8 if is_right else box["x"] + box["width"] + 8, box["y"] + box["height"] / 2)
    expect(page.locator("h1")).to_have_text("Marion County")
    assert_sound(page)


def test_users_text_stays_text(browser, db, field):
    field.mine(NASTY, shafts=1, production={"2021": 1e6}, geom="SRID=4326;POINT(10 50)")
    field.plume(f"{NASTY}-s1", 900, 90, plume_id=NASTY, provider=NASTY)
    db.execute("UPDATE input.region SET name = %s WHERE region_id = 'X'", NASTY)
    db.build()
    publish(db.connection, NASTY)
    for edition in (NASTY, None):
        page = opened(browser, written(db, edition=edition))
        assert downloaded(page, "Mines and plants")[0]["Name"] == f"'{NASTY}"
        assert page.locator(".leaflet-tooltip.name").inner_text() == NASTY
        follow(page, NASTY)
        expect(page.locator(".figures").first).to_contain_text("12,060 t")
    follow(page, f"Ventilation shaft {NASTY}-s1")
    follow(page, "2021-05-01", "A plume, 2021-05-01")
    assert (page.inner_text(".facts").count(NASTY), page.locator("img").count()) == (3, 0)


def test_an_edition_stays_as_it_was_and_a_country_comes_alone(browser, db, field):
    db.load("regions", "region_id,name,kind\nY,Elsewhere,country", file_name="abroad.csv")
    field.mine("home", production={"2021": 1e6})
    field.mine("abroad", region_id="Y", production={"2021": 9e6})
    db.build()
    publish(db.connection, "first")
    field.report("home", "2021", 5000)
    assert "stale" in db.cli("export", "explorer", db.folder / "now.html").stderr
    page = opened(browser, db.folder / "now.html")
    assert (page.inner_text("h1"), "stale" in page.inner_text("p.warning")) == ("Elsewhere", True)
    db.build()
    for edition, mining_t in ((None, 5000), ("first", 12_060)):
        page = opened(browser, written(db, countries=["X"], edition=edition), address="#facility=home")
        assert float(downloaded(page, "Arithmetic")[0]["Methane, t"]) == mining_t
        page.evaluate("location.hash = 'facility=abroad'")
        expect(page.locator("h1")).to_have_text("Not in this file")


def test_figures_that_stand_side_by_side_are_of_the_same_thing(browser, db, country):
    country.facilities(
        "mine,coal_underground,B,", "pit,coal_surface,B,", "pond,wastewater,C,deep_lagoon", more="treatment"
    )
    country.activity(
        *(f"{it},{year},coal_production,1,Mt" for it in ("mine", "pit") for year in (2020, 2021)),
        "pond,2021,bod_load,10,kt",
    )
    figures = "X,1.B.1.a,2020,100,kt", "X,1.B.1.a.i.3,2020,5,kt", "X,1.B.1.a.i.1,2021,77,kt"
    country.load("figures", "region_id,category,period,value,unit", *figures)
    country.load("notation", "region_id,category,key,explanation,from_year", "X,1.B.1.a.ii,IE,With the others,2021")
    db.build()
    page = opened(browser, written(db))
    tips = page.locator("svg title", has_text="2020").all_text_contents()
    assert {"Not split further, or confidential, 2020: 95 kt", "Abandoned underground mines, 2020: 5 kt"} < set(tips)

    def why(facility_id):
        page.evaluate("id => location.hash = `facility=${id}&year=2021`", facility_id)
        expect(page.locator("h1")).to_have_text(facility_id)
        return page.locator("section").first.inner_text(), page.locator(".figures strong").all_inner_texts()

    # 10 kt of BOD make 4,800 t in the lagoon, and what it discharges makes 102 t more.
    text, headlines = why("pond")
    assert headlines == ["4,902 t", "4,800 t", "4,800 t"]
    assert ("24,000 t of COD" in text, "1,500 t of BOD × 68 kg/t" in text) == (True, True)
    text, headlines = why("mine")
    assert ("worked out elsewhere" in text, "Best estimate of mining" in text, headlines) == (
        True,
        True,
        ["1,675 t", "12,060 t"],
    )
    assert "marked included elsewhere. With the others" in why("pit")[0]
    assert_sound(page)


def test_what_covers_only_a_part_says_so(browser, db, country):
    country.facilities(
        "north,coal_underground,B,,",
        "shut,coal_underground,B,2019,",
        "pond,wastewater,C,,deep_lagoon",
        more="closed,treatment",
    )
    country.activity(
        *(f"north,{year},coal_production,1,Mt" for year in (2020, 2021, 2022)),
        "shut,2019,coal_production,1,Mt",
        "pond,2021,bod_load,10,kt",
    )
    country.load("reported", "facility_id,period,component,value,unit", "north,2021,ventilation,9000,t")
    country.load(
        "figures", "region_id,category,period,value,unit", *(f"X,1.B.1.a.ii,{year},5,kt" for year in (2020, 2021))
    )
    db.build()
    publish(db.connection, "first")
    page = opened(browser, written(db))
    # It opens on the year that has the most categories, and a year that lacks one does not pass for a fall.
    assert page.input_value("#year") == "2021"
    pale = page.locator("section").first.locator("g:has(rect[opacity]) title").all_text_contents()
    assert {it.split(", ")[-1][:4] for it in pale if ": mining" in it} == {"2019", "2022"}
    assert {it["Partial"] for it in downloaded(page, "Basins")} == {"yes"}
    follow(page, "north")
    years = {it["Year"]: it for it in downloaded(page, "Years")}
    assert (years["2021"]["Its own report, t"], years["2021"]["Its own report, of"]) == ("9000", "Ventilation")
    # A closed mine goes on emitting, but is shown only in the years that its country reports.
    page.evaluate("location.hash = 'facility=shut'")
    expect(page.locator("h1")).to_have_text("shut")
    assert db.value("SELECT max(year) FROM api.inventory_category WHERE emission_t > 0") > 2022
    assert downloaded(page, "Years")[0]["Year"] == "2022"
    in_words = "inWords('north has too little north wind in 1.B.1.a.', [{id: 'north', name: 'North Mine'}])"
    assert page.evaluate(in_words) == "North Mine has too little north wind in “Coal mining and handling”."

    # An edition has the best estimate of plants alone, which is not that of their category or of the country.
    page = opened(browser, written(db, edition="first"))
    assert "Best estimate" not in page.locator("section", has_text="Wastewater treatment").first.inner_text()
    follow(page, "Countries")
    assert "Best estimate, kt" not in downloaded(page, "Countries")[0]
    with page.expect_download() as download:
        page.get_by_role("button", name="Download CSV: Countries").click()
    assert "first" in download.value.suggested_filename


def test_every_flag_in_the_manual_has_plain_words(browser, db):
    docs = Path(__file__).parents[2] / "docs"
    manual = "\n".join((docs / f"{name}.md").read_text() for name in ("coal", "scenes", "transects"))
    tables = "".join(re.findall(r"^\| Flag \|.*\n(?:\|.*\n)+", manual, re.MULTILINE))
    flags = {flag for line in tables.splitlines() for flag in re.findall("`(.+?)`", line.split("|")[1])}
    assert {"off_unit", "in_wake", "lag_fitted", "several_plumes"} < flags
    assert flags - set(opened(browser, written(db)).evaluate("[...CAUTIONS.keys()]")) == set()


def test_an_empty_database_and_wrong_choices(browser, db, field):
    assert "no national total" in opened(browser, written(db)).inner_text("main")
    for options, cause in (({"edition": "none"}, "no edition 'none'"), ({"countries": ["B"]}, "no country 'B'")):
        with pytest.raises(FiredampError, match=cause):
            write_explorer(db.connection, db.folder / "other.html", **options)
    assert not (db.folder / "other.html").exists()


def test_every_page_of_the_demonstration_opens(browser, demo):
    page = opened(browser, written(demo), 375)
    pages = """
        SELECT 'region=' || region_id, name FROM api.region WHERE region_id IN (SELECT region_id FROM api.verification)
        UNION ALL
        (SELECT DISTINCT ON (basin_id, sector) 'facility=' || facility_id, name FROM api.facility)
        UNION ALL
        (SELECT DISTINCT ON (source) concat('unit=', unit_id, '&', source, '=', observation_id),
                observed_at::date::text
         FROM api.estimate JOIN api.unit USING (unit_id) WHERE preferred AND facility_id IS NOT NULL)"""
    for address, title in demo.execute(pages).fetchall():
        page.evaluate("address => location.hash = address", address)
        expect(page.locator("h1")).to_contain_text(title)
        assert_sound(page)
        assert not {"undefined", "NaN", "null", "false"} & set(page.inner_text("main").split()), address
        assert page.locator("h1 .badge").count() == ("simulated" in page.inner_text("main").lower()), address
    # A solved plume has no detection limit, and its upper limit must not pass for one.
    solved = demo.rows("SELECT * FROM api.look WHERE source IN ('scene', 'transect') AND detected")
    assert {it["half_detection_kg_h"] for it in solved} == {None}
    page.evaluate("location.hash = 'unit=simulated-isle-shaft-1&scene=simulated-isle-overlap'")
    expect(page.locator(".facts")).to_contain_text("it overlaps another plume")
    assert "Could see" not in page.inner_text(".facts")
    # What a chart draws is in a table too.
    page.evaluate("location.hash = 'region=simulated_basin&year=2021'")
    expect(page.locator("h1")).to_contain_text("Simulated basin")
    seen = "SELECT max(satellite_t) / 1000 FROM api.verification WHERE (region_id, year) = ('simulated_basin', 2021)"
    assert total(downloaded(page, "Coal mining and handling, 2021"), "Satellite study, kt") == approx(demo.value(seen))
