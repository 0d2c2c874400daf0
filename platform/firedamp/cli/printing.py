"""Text and tables on the terminal. Users' text is printed as text, never as markup or control codes."""

import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from firedamp.output.summary import Listing

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_FIGURE = re.compile(r"(about |±)?-?[\d,.]*(e[+-]?\d+)?( (±|to) [\d,.]+)?[ *%]?")


def say(text: str = "") -> None:
    """A letter that the terminal lacks is shown by its code, as Python does on stderr."""
    encoding = sys.stdout.encoding or "utf-8"
    print(_harmless(text).encode(encoding, "backslashreplace").decode(encoding), flush=True)


def warn(text: str) -> None:
    print(_harmless(text), file=sys.stderr, flush=True)


@contextmanager
def working(text: str, *, prefix: str = "") -> Iterator[Callable[[str], None]]:
    """Show a spinner on a terminal, and nothing in a pipe. Yields a function that changes the text after `prefix`."""
    console = Console(stderr=True)
    if not console.is_terminal:
        yield lambda _: None
        return
    with console.status(Text(_harmless(text))) as status:
        yield lambda later: status.update(Text(_harmless(prefix + later)))


def show_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    cells = [[_harmless("" if value is None else str(value)) for value in row] for row in rows]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for place, name in enumerate(header):
        figures = all(_FIGURE.fullmatch(row[place]) for row in cells)
        table.add_column(Text(_harmless(name)), justify="right" if figures else "left", overflow="fold")
    for row in cells:
        # A no-break space keeps a padded figure's digits in line.
        table.add_row(*(Text(re.sub(r" $", "\N{NO-BREAK SPACE}", cell)) for cell in row))
    # A pipe has no width, and a folded figure could be misread.
    console = Console(width=None if sys.stdout.isatty() else 10_000)
    if console.measure(table, options=console.options.update_width(10_000)).maximum > console.width:
        table.padding = 0
    with console.capture() as captured:
        console.print(table)
    print("\n".join(line.replace("\N{NO-BREAK SPACE}", " ").rstrip() for line in captured.get().splitlines()))


def show_listing(listing: Listing) -> None:
    say(listing.title)
    if listing.rows:
        show_table(listing.header, listing.rows)
    if listing.note:
        say(listing.note)
    say()


def _harmless(text: str) -> str:
    return _CONTROL.sub(lambda found: f"\\x{ord(found[0]):02x}", text)
