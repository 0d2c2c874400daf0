"""report, and export explorer, layers, tables, crt, etf, chapter and qgis."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from firedamp.cli.groups import Confidential, app, export
from firedamp.cli.printing import say, show_table, warn, working
from firedamp.db.cluster import EDITOR, READER
from firedamp.db.connection import Connection, database_url, scalar
from firedamp.db.queue import stale_products
from firedamp.db.session import connect
from firedamp.errors import FiredampError

if TYPE_CHECKING:
    from firedamp.output.crt.figures import Figures

Edition = Annotated[
    str | None, typer.Option(metavar="NAME", help="An edition or a submission, instead of the present.")
]
Country = Annotated[str, typer.Option(metavar="ID", help="The country's region_id.")]
Countries = Annotated[list[str] | None, typer.Option(metavar="ID", help="Only this country. May be repeated.")]
BaseYear = Annotated[
    int | None, typer.Option(help="For the trend's uncertainty. By default, the first with the same categories.")
]
Previous = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The edition or submission to recalculate from. By default, the one before."),
]


@app.command()
def report(
    file: Annotated[Path, typer.Argument(help="The .html file to write.")],
    year: Annotated[int | None, typer.Option(help="The year to show. By default, each country's best covered.")] = None,
    country: Countries = None,
    confidential: Confidential = False,
) -> None:
    """Write the inventory as one page that works offline and prints."""
    from firedamp.output.report.page import write_report

    with connect() as connection:
        with working("Writing the report"):
            write_report(connection, file, year=year, countries=country or (), confidential=confidential)
        _wrote(connection, file)


@export.command()
def explorer(
    file: Annotated[Path, typer.Argument(help="The .html file to write.")],
    country: Countries = None,
    edition: Edition = None,
    confidential: Confidential = False,
) -> None:
    """Write one interactive page that works offline, from a national total down to each plume."""
    from firedamp.output.explorer.page import write_explorer

    with connect() as connection:
        with working("Writing the explorer"):
            write_explorer(connection, file, countries=country or (), edition=edition, confidential=confidential)
        _wrote(connection, file, edition)


@export.command()
def layers(
    file: Annotated[
        Path, typer.Argument(help="A .gpkg file, or a .parquet file with one more beside it for each layer.")
    ],
    edition: Edition = None,
    layer: Annotated[list[str] | None, typer.Option(metavar="VIEW", help="Only this layer. May be repeated.")] = None,
    confidential: Confidential = False,
) -> None:
    """Write the map layers and totals as GeoPackage or GeoParquet."""
    from firedamp.output.layers import export_layers

    with connect() as connection:
        with working("Writing the layers"):
            counts = export_layers(connection, file, edition=edition, only=layer or (), confidential=confidential)
        show_table(("layer", "rows"), [(name, f"{count:,}") for name, count in counts.items()])
        _wrote(connection, file, edition)
    if file.suffix.lower() == ".parquet" and len(counts) > 1:
        say(f"It holds {next(iter(counts))}. Each other layer is in {file.stem}.LAYER.parquet.")


@export.command()
def tables(
    file: Annotated[Path, typer.Argument(help="The .xlsx file to write.")],
    edition: Edition = None,
    method: Annotated[
        str | None,
        typer.Option(help="One method's mining and plants for the sheet of IPCC categories, instead of the inventory."),
    ] = None,
    gwp: Annotated[float, typer.Option(help="Methane's warming potential. 28 is the IPCC's fifth assessment's.")] = 28,
    confidential: Confidential = False,
) -> None:
    """Write the inventory as a workbook, with a sheet by IPCC category."""
    from firedamp.output.workbook import export_tables

    with connect() as connection:
        with working("Writing the workbook"):
            export_tables(connection, file, edition=edition, method=method, gwp=gwp, confidential=confidential)
        _wrote(connection, file, edition)


@export.command()
def crt(
    file: Annotated[Path, typer.Argument(help="The .xlsx file to write, or with --all-years a folder.")],
    country: Country,
    year: Annotated[int | None, typer.Option(help="The inventory year.")] = None,
    all_years: Annotated[bool, typer.Option("--all-years", help="A workbook for each year.")] = False,
    edition: Edition = None,
    base_year: BaseYear = None,
    previous: Previous = None,
    confidential: Confidential = False,
) -> None:
    """Write the UNFCCC's reporting tables 1.B.1 and 5.D, with methods, recalculations and uncertainties."""
    from firedamp.inventory.consistency import in_words
    from firedamp.output.crt.workbook import Choice, export_all_years, export_crt

    if all_years == (year is not None):
        raise FiredampError("Give either --year or --all-years.")
    choice = Choice(edition=edition, previous=previous, confidential=confidential)
    with connect() as connection:
        if year is None:
            written = export_all_years(connection, file, country, base_year=base_year, **choice)
        else:
            written = [export_crt(connection, file, country, year, base_year=base_year, **choice)]
        _wrote(connection, file, edition)
    if all_years:
        say(f"It has a workbook for each of {in_words(it.year for it in written)}.")
    _warn_of_gaps(written)


@export.command()
def etf(
    file: Annotated[Path, typer.Argument(help="The .json file to write.")],
    country: Country,
    into: Annotated[Path, typer.Option(metavar="THEIRS.json", help="The party's own export from the UNFCCC's tool.")],
    edition: Edition = None,
    confidential: Confidential = False,
) -> None:
    """Write the party's export from the UNFCCC's ETF tool again, with our methane cells in it."""
    from firedamp.inventory.consistency import in_words
    from firedamp.output.etf import export_etf

    with connect() as connection:
        filled = export_etf(connection, file, country, into, edition=edition, confidential=confidential)
        _wrote(connection, file, edition)
    say(f"It has {filled.n_cells:,} cells of ours, for {in_words(filled.series.years)}.")
    if filled.added_years:
        warn(f"{into.name} lacked {in_words(filled.added_years)}, which now has our cells alone.")
    for code, years in filled.left_alone.items():
        warn(f"{code} stays as it was in {in_words(years)}, since nothing is loaded for it.")
    if filled.without_identifier:
        say("We have no identifier for these cells, so enter them in the tool. `export crt` has their numbers too.")
    for (code, name), by_year in filled.without_identifier.items():
        years_of = defaultdict(list)
        for year, cell in by_year.items():
            years_of[cell if isinstance(cell, str) else f"{cell:.10g}"].append(year)
        say(f"  {code} {name}: " + "; ".join(f"{cell} in {in_words(years)}" for cell, years in years_of.items()))
    _warn_of_gaps(filled.series.reported)


@export.command()
def chapter(
    file: Annotated[Path, typer.Argument(help="The .docx file to write.")],
    country: Country,
    base_year: BaseYear = None,
    previous: Previous = None,
    confidential: Confidential = False,
) -> None:
    """Draft the inventory document's sections on solid fuels and wastewater, in Word."""
    from firedamp.output.chapter.export import export_chapter

    with connect() as connection:
        with working("Writing the draft"):
            n_gaps = export_chapter(
                connection, file, country, base_year=base_year, previous=previous, confidential=confidential
            )
        _wrote(connection, file)
    say(f"Gaps that only the team can fill: {n_gaps:,}. Search for TO BE COMPLETED.")


def _warn_of_gaps(written: Sequence["Figures"]) -> None:
    from firedamp.inventory.consistency import in_words

    for code in ("1.B.1.a", "5.D"):
        rows = [it.categories.get(code) for it in written]
        if partial := [row.year for row in rows if row and row.partial]:
            warn(f"Incomplete: {code} in {in_words(partial)}. The tables' documentation boxes say what is lacking.")
    if problems := written[0].problems:
        warn(f"Open problems that may bear on it: {len(problems):,}. See api.problem, or the sheet Problems.")


@export.command()
def qgis(
    file: Annotated[Path, typer.Argument(help="The .qgz file to write.")],
    editor: Annotated[
        bool, typer.Option("--editor", help="Connect as the editor, with layers that can be edited.")
    ] = False,
) -> None:
    """Write a QGIS project of styled, live layers. It holds no password."""
    from firedamp.output.qgis.project import write_project

    role = EDITOR if editor else READER
    with connect() as connection:
        # On a team's server the role is a group, and each person has a login in it.
        has_login = scalar(connection, "SELECT rolcanlogin FROM pg_roles WHERE rolname = %s", role)
        settings = conninfo_to_dict(database_url(role))
        if not has_login:
            del settings["user"]
        write_project(connection, file, make_conninfo("", **settings), editable=editor)
    if has_login:
        say(
            f"Wrote {file}. QGIS will ask for the password: see `firedamp db url --{'editor' if editor else 'reader'}`."
        )
    else:
        say(f"Wrote {file}. QGIS will ask each person for their own login, which must be in the role {role}.")


def _wrote(connection: Connection, file: Path, edition: str | None = None) -> None:
    say(f"Wrote {file}")
    if edition is None and stale_products(connection):
        warn("Some results are stale, so it does not show the latest inputs. Run `firedamp build`.")
