"""Writes the draft from one snapshot."""

from pathlib import Path

from firedamp.db.connection import Connection
from firedamp.drafts import drafted
from firedamp.output.chapter import assurance, estimates
from firedamp.output.chapter.document import Draft, Gap
from firedamp.output.chapter.section import Section, problems_of
from firedamp.output.confidential import withhold
from firedamp.output.crt.figures import read_series
from firedamp.output.crt.workbook import state_of
from firedamp.output.snapshot import snapshot

_SECTIONS = {"1.B.1": "Fugitive emissions from solid fuels", "5.D": "Wastewater treatment and discharge"}
# In the order of the UNFCCC's outline of the document.
_PARTS = (
    estimates.overview,
    estimates.completeness,
    estimates.methods,
    estimates.activity,
    estimates.factors,
    estimates.emissions,
    assurance.uncertainty,
    assurance.consistency,
    assurance.checks,
    assurance.verification,
    assurance.recalculations,
)


def export_chapter(
    connection: Connection,
    target: Path,
    country: str,
    *,
    base_year: int | None = None,
    previous: str | None = None,
    confidential: bool = False,
) -> int:
    """Returns the number of gaps that are left for the team."""
    with drafted(target, (".docx",)) as path, snapshot(connection, confidential=True):
        # A problem's section is told from its message, so the problems are read before anything is withheld.
        problems = {code: problems_of(connection, country, code) for code in _SECTIONS}
        is_withheld = not confidential and withhold(connection, None, [country], by_cell=True)
        series = read_series(connection, country, None, previous, confidential=confidential)
        draft = Draft(f"{series.title}: methane from solid fuels and wastewater")
        draft.say(
            "A draft for the national inventory document. It covers methane alone, and its gaps are marked in yellow.",
            f"{state_of(connection, None, is_withheld=is_withheld)}.",
        )
        for code, title in _SECTIONS.items():
            is_secret = is_withheld or series.has_secret_cells
            found = [(kind, None if is_secret else message) for kind, message in problems[code]]
            section = Section(connection, series, code, title, base_year, found)
            draft.heading(f"{title} ({code})", 1)
            if not section.years:
                draft.say(f"{code} is not estimated in any year.", Gap("why, and when it will be"))
                continue
            for write in _PARTS if section.parts else _PARTS[:2]:
                write(draft, section)
            draft.heading("Planned improvements", 2)
            draft.say(Gap("planned improvements, and the answers to earlier reviews"))
        draft.save(path)
    return draft.n_gaps
