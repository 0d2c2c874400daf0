"""United States underground coal, from real surveys. Sources are in us_coal/CREDITS.md."""

from pathlib import Path

from firedamp.db.connection import Connection
from firedamp.demo.part import Part
from firedamp.loading.files import load_file

FOLDER = Path(__file__).parents[1] / "us_coal"
KINDS = (
    "regions",
    "factors",
    "facilities",
    "units",
    "activity",
    "statistics",
    "reported",
    "plumes",
    "overpasses",
    "methods",
)


def load(connection: Connection, scratch: Path) -> None:
    for kind in KINDS:
        load_file(connection, kind, FOLDER / f"{kind}.csv")


PART = Part("United States underground coal: 298 Carbon Mapper plumes at 159 shafts and wells", 0, load)
