"""The draft of the inventory document says what the database holds, and marks what it does not."""

import re

import docx
import pytest
from pytest import approx

from firedamp.output.chapter.export import export_chapter
from firedamp.output.editions import publish

MINING = "1.B.1.a.i.1"


def drafted(country, **options):
    """All its text, and its tables by the start of their captions."""
    country.db.build()
    n_gaps = export_chapter(country.db.connection, path := country.db.folder / "chapter.docx", "X", **options)
    document = docx.Document(path)
    captions = [it.text.partition(". ")[2] for it in document.paragraphs if it.text.startswith("Table ")]
    tables = [[[cell.text for cell in row.cells] for row in table.rows] for table in document.tables]
    text = "\n".join([*(it.text for it in document.paragraphs), *(" | ".join(row) for it in tables for row in it)])
    assert text.count("[TO BE COMPLETED") == n_gaps
    return text, lambda start: next(
        it for caption, it in zip(captions, tables, strict=True) if caption.startswith(start)
    )


@pytest.fixture
def mined(country):
    country.statistics(
        *(f"X,coal_underground,{it},Mt" for it in ("2018,coal_production,10", "2021,coal_production,7.77"))
    )
    country.statistics("X,coal_surface,2018,coal_production,20,Mt", "X,coal_surface,2021,coal_production,20,Mt")
    return country


def test_its_numbers_and_sentences_are_the_databases(mined):
    mined.db.build()
    publish(mined.db.connection, "first")
    mined.facilities("m,coal_underground,X")
    mined.activity("m,2021,coal_production,2,Mt")
    mined.reports("m,2021,60000")
    mined.load("methods", "region_id,category,method,reason", f"X,{MINING},hybrid,Mines <b>report</b> & we check.")
    mined.db.execute("UPDATE input.method SET reason = chr(7) || reason")
    mined.load("reasons", "region_id,category,from_year,reason", f"X,{MINING},2021,One mine now reports.")
    text, table = drafted(mined)
    tonnes = mined.tonnes()
    assert f"In 2021 1.B.1 emitted {tonnes['1.B.1.a'] / 1000:,.3f} kt" in text
    emissions = table("Methane, kt")
    assert ([row[0] for row in emissions[1:]], emissions[-1][1]) == (["2018", "2019", "2020", "2021"], "129.586")
    assert table("Activity data")[-1][1:] == ["7.770", "20.000"]
    assert "Mines <b>report</b> & we check." in text
    assert "Some activity data are interpolated in 2019 to 2020." in text
    assert "The main cause is a change in facilities' reports. One mine now reports." in text
    assert ("one of coverage" in text, dict(table("Checks"))["Keys are explained, and agree with the data"]) == (
        False,
        "2",
    )
    assert "5.D is not estimated in any year. [TO BE COMPLETED" in text
    assert table("1.B.1.a against the best estimate")[-1][:2] == ["2021", f"{tonnes['1.B.1.a'] / 1000:,.3f}"]
    # A factor of three, by both approaches. Its trend has only the error of its activity.
    first, second = ({row[0].split()[0]: row for row in table(f"Uncertainty by Approach {it}")} for it in "12")
    assert [float(it) for it in first["1.B.1.a.ii.1"][3:5]] == approx([1.5, 200], rel=0.002)
    drawn = [float(it.replace("−", "-")) for it in second["1.B.1.a.ii.1"][2:]]
    assert drawn == approx([-66.7, 200, 0, -2.1, 2.1], rel=0.06)


def test_it_gives_no_confidential_figure_away(mined):
    mined.load("factors", "region_id,factor,value,unit,sector", "X,mining,4.321,kg/t,coal_underground")
    mined.db.build()
    publish(mined.db.connection, "first")
    mined.statistics("X,coal_underground,2021,coal_production,7.78,Mt")
    mined.load("notation", "region_id,category,key,explanation", f"X,{MINING},C,One operator")
    loads = (f"X,wastewater,{year},bod_load,{kt},kt" for year, kt in ((2020, 100), (2021, 200)))
    mined.statistics(*loads)
    (withheld, _), (whole, _) = drafted(mined), drafted(mined, confidential=True)
    # Each section counts its own findings, whether or not their messages are shown.
    jumps = [re.findall(r"No category jumps.* \| (.*)", it) for it in (withheld, whole)]
    assert jumps == [["none", "1"]] * 2
    tonnes = mined.tonnes()
    secrets = ["7.780", "4.321", "33.574", *(f"{tonnes[it] / 1000:,.3f}" for it in (MINING, "1.B.1.a.i.2", "1.B.1.a"))]
    assert ([it for it in secrets if it in withheld], [it for it in secrets if it not in whole]) == ([], [])
    assert "16.080" in withheld
