"""load."""

from pathlib import Path
from typing import Annotated, Any

import typer

from firedamp.cli.groups import app
from firedamp.cli.printing import say, warn, working
from firedamp.db.session import connect
from firedamp.errors import FiredampError

_KINDS = (
    "regions, factors, facilities, crosswalk (pairs of MSHA, GHGRP and tracker identifiers), units, activity, "
    "statistics, abandoned, pathways, industries, notation, methods, figures, submission, reasons, reported, "
    "readings, duplicates (facilities to join or keep apart), "
    "plumes, overpasses, scenes, transects, soundings, wind, grid or studies."
)


def _for_tables(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel="How to read a table")


def _for_reshaping(name: str, metavar: str | None, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel="How to reshape a table")


@app.command()
def load(
    kind: Annotated[str, typer.Argument(help=_KINDS)],
    files: Annotated[list[Path], typer.Argument(help="The files to load.")],
    replace: Annotated[
        bool,
        typer.Option("--replace", help="Also withdraw the rows that an earlier file of this name brought."),
    ] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only check, and store nothing.")] = False,
    dataset: Annotated[str | None, typer.Option(help="For soundings: the dataset that they join.")] = None,
    region: Annotated[str | None, typer.Option(help="For soundings: keep only those near this region.")] = None,
    overpass: Annotated[
        str | None,
        typer.Option(metavar="HH:MM", help="For soundings that have dates alone: the local solar time, such as 13:30."),
    ] = None,
    name: Annotated[str | None, typer.Option(help="For a grid: its name.")] = None,
    as_inputs: Annotated[
        bool, typer.Option("--as-inputs", help="For a submission: also load its activity, factors and keys.")
    ] = False,
    variable: Annotated[
        str | None, typer.Option(help="For a grid: the variable or band, where the file has several.")
    ] = None,
    year: Annotated[
        int | None,
        typer.Option(
            min=1900,
            max=2199,
            help="For the tracker's activity: take each operating mine's latest production, or else its capacity, "
            "as this year's. For its reports without a year, or a GHGRP table without its title: "
            "the year reported. For a grid: its year.",
        ),
    ] = None,
    gwp: Annotated[
        float | None,
        typer.Option(min=1, max=200, help="For amounts in CO2 equivalents: the warming potential that was used."),
    ] = None,
    columns: Annotated[
        list[str] | None,
        _for_tables(
            "--map",
            "OURS=THEIRS",
            "Read our column from their header. date+time joins columns, and 'value=Output *' takes a column for "
            "each period. Repeatable.",
        ),
    ] = None,
    units: Annotated[
        list[str] | None, _for_tables("--unit", "OURS=UNIT", "A column's unit, or only the unit: t/h. Repeatable.")
    ] = None,
    constants: Annotated[
        list[str] | None, _for_tables("--set", "OURS=VALUE", "A value for the rows that give none. Repeatable.")
    ] = None,
    sheet: Annotated[str | None, _for_tables("--sheet", "NAME", "The sheet or layer, where several would do.")] = None,
    encoding: Annotated[str | None, _for_tables("--encoding", "NAME", "Such as cp1250.")] = None,
    decimal: Annotated[str | None, _for_tables("--decimal", ".|,", "The decimal mark, which settles 1,234.")] = None,
    dates: Annotated[str | None, _for_tables("--dates", "dmy|mdy|ymd", "The order, which settles 03/04/2021.")] = None,
    time_zone: Annotated[
        str | None, _for_tables("--time-zone", "ZONE", "Of times that name none, such as Europe/Warsaw. Else UTC.")
    ] = None,
    crs: Annotated[str | None, _for_tables("--crs", "CODE", "Of the coordinates, such as EPSG:32617.")] = None,
    where: Annotated[
        list[str] | None,
        _for_reshaping("--where", "THEIRS=VALUE", "Keep only these rows, or with != all others. Repeatable."),
    ] = None,
    recode: Annotated[
        list[str] | None,
        _for_reshaping("--recode", "OURS:THEIRS=VALUE", "Translate a value: sector:UG=coal_underground. Repeatable."),
    ] = None,
    fiscal_year_start: Annotated[
        str | None, _for_reshaping("--fiscal-year-start", "MONTH", "The month in which a year such as 2023-24 begins.")
    ] = None,
    sum_rows: Annotated[
        bool, _for_reshaping("--sum-rows", None, "Add up rows of one key and period, as parts of one amount.")
    ] = False,
    skip_bad_rows: Annotated[
        bool, _for_reshaping("--skip-bad-rows", None, "Load the rest, and list each row left out in api.problem.")
    ] = False,
    recipe: Annotated[
        str | None,
        _for_reshaping(
            "--recipe",
            "FILE.toml",
            "A file of options, or one of ours: australia-safeguard, climate-trace, eu-wastewater-plants, "
            "eu-wastewater-bod, eu-wastewater-cod or sron.",
        ),
    ] = None,
) -> None:
    """Load files, each whole or not at all. Rows merge by key, so loading twice changes nothing.

    The files of Carbon Mapper, UNEP IMEO, EMIT, EIA, MSHA, Global Energy Monitor and EPA's GHGRP load as they are.
    """
    from firedamp.loading.files import load_file, with_recipe
    from firedamp.loading.options import parse_options

    options = parse_options(
        {"replace": replace, "dry_run": dry_run, "skip_bad_rows": skip_bad_rows, "recipe": recipe, "gwp": gwp}
        | {"dataset": dataset, "region": region, "overpass": overpass, "name": name, "variable": variable, "year": year}
        | {"map": columns, "unit": units, "set": constants, "where": where, "recode": recode, "sum_rows": sum_rows}
        | {"sheet": sheet, "encoding": encoding, "decimal": decimal, "dates": dates, "time_zone": time_zone, "crs": crs}
        | {"fiscal_year_start": fiscal_year_start, "as_inputs": as_inputs}
    )
    given = with_recipe(kind, options)
    if given.replace:
        _check_names_differ(files)
    refused = False
    with connect() as connection:
        for path in files:
            try:
                with working(path.name, prefix=f"{path.name}: ") as show:
                    counts = load_file(connection, kind, path, options, show)
            except FiredampError as error:
                warn(f"Error: {error}")
                refused = True
                continue
            say(f"{path.name}: {counts}" + (" (dry run: nothing was stored)" if given.dry_run else ""))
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
