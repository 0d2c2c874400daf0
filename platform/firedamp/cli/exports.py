"""report, and export layers, tables, crt and qgis."""

from pathlib import Path
from typing import Annotated

import typer
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from firedamp.cli.groups import Confidential, app, export
from firedamp.cli.printing import say, show_table, warn, working
from firedamp.db.cluster import EDITOR, READER
from firedamp.db.connection import Connection, database_url, scalar
from firedamp.db.queue import stale_products
from firedamp.db.session import connect

Edition = Annotated[str | None, typer.Option(metavar="NAME", help="A published edition, instead of the present.")]


@app.command()
def report(
    file: Annotated[Path, typer.Argument(help="The .html file to write.")],
    year: Annotated[int | None, typer.Option(help="The year to show. By default, each country's best covered.")] = None,
    country: Annotated[list[str] | None, typer.Option(metavar="ID", help="Only this country. May be repeated.")] = None,
    confidential: Confidential = False,
) -> None:
    """Write the inventory as one page that works offline and prints."""
    from firedamp.output.report.page import write_report

    with connect() as connection:
        with working("Writing the report"):
            write_report(connection, file, year=year, countries=country or (), confidential=confidential)
        _wrote(connection, file)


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
    file: Annotated[Path, typer.Argument(help="The .xlsx file to write.")],
    country: Annotated[str, typer.Option(metavar="ID", help="The country's region_id.")],
    year: Annotated[int, typer.Option(help="The inventory year.")],
    edition: Edition = None,
    base_year: Annotated[
        int | None, typer.Option(help="For the trend's uncertainty. By default, the first with the same categories.")
    ] = None,
    previous: Annotated[
        str | None, typer.Option(metavar="NAME", help="The edition to recalculate from. By default, the one before.")
    ] = None,
    confidential: Confidential = False,
) -> None:
    """Write the UNFCCC's reporting tables 1.B.1 and 5.D, with methods, recalculations and uncertainties."""
    from firedamp.output.crt.workbook import export_crt

    with connect() as connection:
        figures = export_crt(
            connection,
            file,
            country,
            year,
            edition=edition,
            base_year=base_year,
            previous=previous,
            confidential=confidential,
        )
        _wrote(connection, file, edition)
    if incomplete := [code for code in ("1.B.1.a", "5.D") if figures.categories[code].partial]:
        warn(f"Incomplete: {' and '.join(incomplete)}. The documentation boxes say what is lacking.")
    if figures.problems:
        warn(f"Open problems that may bear on it: {len(figures.problems):,}. See its sheet Problems.")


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
