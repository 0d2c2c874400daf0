"""The report in headless Chromium."""

import re
from types import SimpleNamespace

import pytest

from firedamp.errors import FiredampError
from firedamp.output.editions import publish
from firedamp.output.report import charts
from firedamp.output.report.page import write_report
from support.browser import opened

NASTY = "<script>alert(1)</script> $\\frac{$ \x07山"


@pytest.mark.parametrize("width", [1280, 375])
def test_the_demonstrations_report(browser, demo_run, width):
    page = opened(browser, demo_run.home / "demo-report.html", width)
    assert page.locator("script").count() == 0
    assert "1,391" in page.locator("section").first.locator("tr", has_text="1.B.1.a.i.1").first.inner_text()
    totals = page.locator("section", has=page.get_by_role("heading", name="Totals", exact=True))
    national = totals.locator("tr.strong").first.inner_text().replace("\N{WORD JOINER}", "")
    assert totals.locator("thead th").all_inner_texts()[1:4] == ["Best estimate", "IPCC Tier 1", "MC2M model"]
    for figure in ("1,391 (1,013–1,865)", "2,413 (", "809 (687–947)*", "18 of 33, 37%"):
        assert figure in national
    titles = page.locator("h2").all_inner_texts()
    assert {"National series", "Measured factors", "Methods against reports", "Top-down against bottom-up"} < set(
        titles
    )
    assert page.locator("section").first.locator("img").count() > 0
    # Every simulated row and picture is marked, by itself or by the heading above it.
    unmarked = """[...document.querySelectorAll('tbody tr, figcaption, h3')].filter(item => {
        let above = item.closest('section > *');
        while (above && above.tagName != 'H3') above = above.previousElementSibling;
        return /simulated/i.test(item.textContent) && !item.querySelector('.simulated')
            && !above?.querySelector('.simulated');
    }).map(item => item.textContent)"""
    assert page.evaluate(unmarked) == []


def test_names_stay_text_and_changes_and_staleness_show(browser, us):
    publish(us.connection, NASTY)
    us.execute("UPDATE input.facility SET name = %s; ", NASTY)
    us.execute("UPDATE input.region SET name = %s", NASTY)
    us.execute("UPDATE input.reported SET value = value + 1234 WHERE facility_id = 'bailey'")
    us.build()
    us.execute("UPDATE input.plume SET rate_kg_h = 1")
    assert "stale" in us.cli("report", us.folder / "r.html").stderr
    page = opened(browser, us.folder / "r.html")
    assert "<script>alert(1)</script>" in page.locator("section", has_text="Where to measure next").inner_text()
    assert "stale" in page.locator(".warning").inner_text()
    change = page.locator("section", has_text="Changes since").locator("tbody td").all_inner_texts()
    # The rest of the change is in the basin's other mines, whose factor follows the report.
    assert (change[2], change[6], change[8], change[9]) == ("2021", "0", "1,234", "0")


def test_an_empty_database_and_wrong_choices(browser, db, us):
    write_report(db.connection, db.folder / "empty.html")
    assert "no national total" in opened(browser, db.folder / "empty.html").inner_text("main")
    for options, cause in (({"year": 1990}, "1990"), ({"countries": ["NAPP"]}, "no country 'NAPP'")):
        with pytest.raises(FiredampError, match=cause):
            write_report(us.connection, us.folder / "r.html", **options)
    assert not (us.folder / "r.html").exists()


def test_one_country_leaves_the_simulated_ones_out(browser, demo):
    write_report(demo.connection, demo.folder / "us.html", countries=["US"], year=2022)
    page = opened(browser, demo.folder / "us.html")
    assert page.locator("section:not(:last-child) .simulated").count() == 0
    national = page.locator("section", has_text="Methane by method").locator("tr.strong").inner_text()
    assert (national.count("*"), "2022" in page.locator("h3").last.inner_text()) == (1, True)
    # A few pages, when it is printed.
    assert 2 <= len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 4


def test_a_year_that_lacks_a_category_of_other_years_is_pale():
    def row(year, category, partial):
        figures = {"emission_t": 5e3, "lower_t": 4e3, "upper_t": 6e3, "partial": partial, "is_leaf": category != "1"}
        return SimpleNamespace(year=year, category=category, title=category, **figures)

    rows = [row(2020, "1", True), row(2020, "1.a", False), row(2021, "1", True)]
    rows += [row(2021, it, False) for it in ("1.a", "1.b")]
    assert [bar.get_alpha() for bar in charts.series(rows, "1").axes[0].patches] == [0.4, 1, 1]
