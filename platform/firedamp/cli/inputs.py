"""export inputs."""

from pathlib import Path
from typing import Annotated

import typer

from firedamp.cli.groups import Confidential, export
from firedamp.cli.printing import say, warn, working
from firedamp.db.session import connect


@export.command()
def inputs(
    file: Annotated[Path, typer.Argument(help="The .xlsx file to write.")], confidential: Confidential = False
) -> None:
    """Write the team's tables and parameters as a workbook to correct. `load inputs` takes it back."""
    from firedamp.output.inputs import export_inputs

    with connect() as connection, working("Writing the workbook"):
        lacking = export_inputs(connection, file, confidential=confidential)
    say(f"Wrote {file}. Correct it, save it, and run `firedamp load inputs` on it.")
    for kind, what in lacking.items():
        warn(f"{kind}: {what}")
