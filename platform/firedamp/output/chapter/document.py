"""The pieces of a Word document: headings, paragraphs, numbered tables and figures, and marked gaps."""

import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_COLOR_INDEX
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Cm, Pt
from docx.text.paragraph import Paragraph
from matplotlib.figure import Figure

_WIDTH_CM = 17
# XML cannot hold these, and a team's text may.
_CONTROLS = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class Gap(str):
    """What only the team can write."""


def number(value: float | str | None, digits: int = 3) -> str:
    """Small figures keep three significant digits."""
    if value is None or isinstance(value, str):
        return value or ""
    text = f"{value:.3g}" if digits > 2 and abs(value) < 0.1 else f"{round(value, digits) + 0:,.{digits}f}"
    return text.replace("-", "−")


class Draft:
    def __init__(self, title: str) -> None:
        self._document = docx.Document()
        self.n_gaps = self._n_tables = self._n_figures = 0
        properties, page = self._document.core_properties, self._document.sections[0]
        properties.title, properties.author, properties.comments = _CONTROLS.sub("", title)[:255], "Firedamp", ""
        page.page_width, page.page_height = Cm(21), Cm(29.7)
        page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Cm(2)
        page_number = OxmlElement("w:fldSimple")
        page_number.set(qn("w:instr"), "PAGE")
        page.footer.paragraphs[0].alignment = WD_ALIGN_PARAGRAPH.CENTER
        page.footer.paragraphs[0]._p.append(page_number)
        self._document.styles["Normal"].font.size, self._document.styles["Normal"].font.name = Pt(10), "Arial"
        self._document.styles["Caption"].paragraph_format.space_before = Pt(8)
        self.heading(title, 0)

    def heading(self, text: str, level: int) -> None:
        self._document.add_heading(_CONTROLS.sub("", text), level)

    def say(self, *parts: str, style: str | None = None) -> None:
        paragraph = self._document.add_paragraph(style=style)
        paragraph.paragraph_format.space_before = Pt(6)
        for place, part in enumerate(filter(None, parts)):
            paragraph.add_run(" " * bool(place))
            self._add(paragraph, part)

    def _add(self, paragraph: Paragraph, text: str) -> None:
        is_gap = isinstance(text, Gap)
        run = paragraph.add_run(_CONTROLS.sub("", f"[TO BE COMPLETED: {text}]" if is_gap else text))
        run.font.highlight_color = WD_COLOR_INDEX.YELLOW if is_gap else None
        self.n_gaps += is_gap

    def table(
        self, caption: str, header: Sequence[str], rows: Iterable[Sequence[str]], words: Sequence[float] = (1,)
    ) -> None:
        """Its first columns hold `words`, and are so many times as wide as those of numbers that follow."""
        self._n_tables += 1
        title = self._document.add_paragraph(_CONTROLS.sub("", f"Table {self._n_tables}. {caption}"), "Caption")
        title.paragraph_format.keep_with_next = True
        table = self._document.add_table(0, len(header), "Table Grid")
        table.autofit, shares = False, [*words, *[1] * (len(header) - len(words))]
        for column, share in zip(table.columns, shares, strict=True):
            column.width = Cm(_WIDTH_CM * share / sum(shares))
        for row_number, texts in enumerate([header, *rows]):
            row = table.add_row()
            for rule in ("w:cantSplit", "w:tblHeader")[: 1 if row_number else 2]:
                row._tr.get_or_add_trPr().append(OxmlElement(rule))
            for place, (cell, text) in enumerate(zip(row.cells, texts, strict=True)):
                paragraph = cell.paragraphs[0]
                paragraph.alignment = WD_ALIGN_PARAGRAPH.LEFT if place < len(words) else WD_ALIGN_PARAGRAPH.RIGHT
                paragraph.paragraph_format.keep_with_next = row_number < 2
                self._add(paragraph, text)
                paragraph.runs[0].font.size, paragraph.runs[0].bold = Pt(8 if len(header) < 9 else 7), not row_number

    def figure(self, caption: str, figure: Figure) -> None:
        self._n_figures += 1
        figure.savefig(picture := io.BytesIO(), format="png", dpi=200)
        self._document.add_picture(picture, width=Cm(_WIDTH_CM))
        self._document.paragraphs[-1].paragraph_format.keep_with_next = True
        self._document.add_paragraph(_CONTROLS.sub("", f"Figure {self._n_figures}. {caption}"), "Caption")

    def save(self, path: Path) -> None:
        self._document.save(str(path))
