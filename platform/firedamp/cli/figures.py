"""The commands `draw scene`, `draw transect` and `draw study`."""

from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

from firedamp.cli.groups import Confidential, draw
from firedamp.cli.printing import say
from firedamp.db.session import connect
from firedamp.drafts import drafted

File = Annotated[Path, typer.Argument(help="A .png, .pdf or .svg file.")]


@draw.command()
def scene(scene_id: Annotated[str, typer.Argument(help="As in api.scene.")], file: File) -> None:
    """Draw a scene. The figure has its image, the plumes' masks, and each source's share."""
    _draw("scene", scene_id, file)


@draw.command()
def transect(transect_id: Annotated[str, typer.Argument(help="As in api.transect.")], file: File) -> None:
    """Draw a mobile survey. The figure has its track, its sources, and measured against modelled."""
    _draw("transect", transect_id, file)


@draw.command()
def study(
    study_id: Annotated[str, typer.Argument(help="As in api.study.")], file: File, confidential: Confidential = False
) -> None:
    """Draw a study. The figure has its observed and modelled maps, its fit, its years and its error."""
    _draw("study", study_id, file, confidential=confidential)


def _draw(subject: str, identifier: str, file: Path, *, confidential: bool = False) -> None:
    from firedamp.output.snapshot import snapshot

    with (
        drafted(file, (".png", ".pdf", ".svg")) as draft,
        connect() as connection,
        snapshot(connection, confidential=confidential),
    ):
        import_module(f"firedamp.output.figures.{subject}").figure(connection, identifier).savefig(draft, dpi=130)
    say(f"Wrote {file}")
