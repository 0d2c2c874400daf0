"""load."""

import gc
import os
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any

import typer

from firedamp.cli.groups import app
from firedamp.cli.printing import say, warn, working
from firedamp.db.session import connect
from firedamp.errors import FiredampError
from firedamp.readers.options import OPTIONS, Option

_KINDS = (
    "regions, factors, facilities, crosswalk (pairs of MSHA, GHGRP and tracker identifiers), units, activity, "
    "statistics, abandoned, pathways, industries, notation, methods, figures, submission, reasons, reported, "
    "readings, duplicates (facilities to join or keep apart), "
    "instruments, plumes, overpasses, footprints, scenes, transects, soundings, wind, grid, studies, "
    "or inputs (a workbook from `export inputs`)."
)


def load(
    kind: Annotated[str, typer.Argument(help=_KINDS)],
    files: Annotated[list[Path], typer.Argument(help="The files to load.")],
    **written: Any,
) -> None:
    """Load files, each whole or not at all. Rows merge by key, so loading twice changes nothing.

    The files of Carbon Mapper, UNEP IMEO, EMIT, EIA, MSHA, Global Energy Monitor and EPA's GHGRP load as they are.
    """
    # Arrow's own allocator takes huge pages, and clearing those can take as long as reading a table does.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    from firedamp.loading.files import load_file, name_of_files, with_recipe
    from firedamp.loading.kinds import loader_of
    from firedamp.loading.options import parse_options

    loader = loader_of(kind)
    gc.freeze()  # What was imported lasts, and one search of it for garbage would add a tenth to a small load.
    options = parse_options(written)
    given = with_recipe(kind, options)
    if given.replace:
        _check_names_differ(files)
    refused = False
    with connect() as connection:
        for paths in [list(dict.fromkeys(files))] if loader.together else [[path] for path in files]:
            name = name_of_files(paths)
            try:
                with working(name, prefix=f"{name}: ") as show:
                    counts = load_file(connection, kind, paths[0], options, show, others=paths[1:])
            except FiredampError as error:
                warn(f"Error: {error}")
                refused = True
                continue
            say(f"{name}: {counts}" + (" (dry run: nothing was stored)" if given.dry_run else ""))
            for note in counts.notes:
                say(f"  {note}")
    if refused:
        raise typer.Exit(1)


def _check_names_differ(files: list[Path]) -> None:
    first: dict[str, Path] = {}
    for path in files:
        if (other := first.setdefault(path.name, path)).resolve() != path.resolve():
            raise FiredampError(
                f"{other} and {path} have one name, so with --replace the second would withdraw the rows of the "
                "first. Rename one. Nothing was loaded."
            )


def _parameter(option: Option) -> Parameter:
    declared = typer.Option(
        option.flag,
        help=option.help,
        metavar=option.metavar,
        rich_help_panel=option.group,
        min=option.limits[0],
        max=option.limits[1],
    )
    kind, default = (bool, False) if option.type is bool else (option.type | None, None)
    return Parameter(option.name, Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, declared])


# Typer takes a command's options from its signature.
*_ARGUMENTS, _ = signature(load).parameters.values()
load.__signature__ = Signature([*_ARGUMENTS, *map(_parameter, OPTIONS.values())])  # type: ignore[attr-defined]
app.command()(load)
