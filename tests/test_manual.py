"""The manual's queries and commands run, and print what it says."""

import re
import runpy
import shlex
from pathlib import Path

import pytest

from firedamp.output.editions import publish
from support.submissions import crt_workbook, etf_export

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    """The rest of each fence's first line, and its text."""
    return re.findall(rf"^```{language}\b *(.*)\n((?s:.*?))^```", page.read_text(), re.MULTILINE)


def words(text):
    return " ".join(text.split())


def test_the_readmes_query_has_the_answer_shown(demo):
    ((_, query),), ((_, answer),) = blocks(PAGES[0], "sql"), blocks(PAGES[0], "text")
    assert words(demo.cli("sql", query).stdout.replace("─", "")) == words(answer)


def test_every_query_of_the_cookbook_finds_rows(demo):
    publish(demo.connection, "first")
    queries = blocks(ROOT / "docs" / "cookbook.md", "sql")
    assert len(queries) > 10
    for _, query in queries:
        assert demo.execute(query).rowcount > 0, query


@pytest.mark.parametrize(
    ("name", "written"),
    [
        ("first-inventory.md", {"explorer.html", "inventory.qgz", "inventory.html", "inventory.xlsx"}),
        ("national.md", {"tables", "filled.json", "chapter.docx", "ruritania-2000.xlsx"}),
        ("wastewater.md", set()),
    ],
)
def test_a_how_to_runs_as_shown(db, name, written):
    page = ROOT / "docs" / name
    for year in (2022, 2023):
        crt_workbook(db.folder / f"CRT-{year}.xlsx", year, "Borduria")
    etf_export(db.folder / "exported.json", {2022: [], 2023: [], 2024: []})
    for name, text in blocks(page, "csv"):
        db.write(name, text)
    for _, session in blocks(page, "console"):
        for step in session.split("$ firedamp ")[1:]:
            command, _, shown = step.partition("\n")
            assert words(shown) in words(db.cli(*shlex.split(command), cwd=db.folder).stdout), command
    assert {path.name for path in db.folder.iterdir()} >= written


def test_the_reference_is_the_databases(db):
    script = runpy.run_path(str(ROOT / "scripts" / "write_reference.py"))
    assert script["PAGE"].read_text() == script["reference"](db.connection), "run scripts/write_reference.py"
    longest = db.value("""SELECT description FROM pg_description JOIN pg_class ON oid = objoid
                          WHERE relnamespace = 'api'::regnamespace AND objsubid > 0 AND description NOT LIKE '%%|%%'
                          ORDER BY length(description) DESC LIMIT 1""")
    assert longest in script["PAGE"].read_text()


def test_links_lead_somewhere_and_the_readme_lists_every_page():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text()):
            assert (page.parent / target).exists(), (page.name, target)
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in PAGES[0].read_text()] == []
