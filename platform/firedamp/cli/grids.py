"""The command `export grid`."""

from pathlib import Path
from typing import Annotated

import typer

from firedamp.cli.groups import Confidential, export
from firedamp.cli.printing import say, warn
from firedamp.db.connection import scalar
from firedamp.db.session import connect


@export.command()
def grid(
    file: Annotated[Path, typer.Argument(help="A .nc file for CF netCDF, or a .tif for Cloud Optimized GeoTIFF.")],
    year: Annotated[int, typer.Option(help="The calendar year.")],
    method: Annotated[
        str | None,
        typer.Option(help="One method's mining and plants instead of the inventory, or grid:NAME for a loaded grid."),
    ] = None,
    resolution: Annotated[
        float | None, typer.Option(help="Side of a cell in degrees. By default, the parameter grid_resolution_deg.")
    ] = None,
    sector: Annotated[str | None, typer.Option(help="Only this sector.")] = None,
    region: Annotated[str | None, typer.Option(help="Only the facilities of this region.")] = None,
    whole_globe: Annotated[bool, typer.Option("--global", help="Cover the globe, not just the sources.")] = False,
    category: Annotated[str | None, typer.Option(help="An IPCC category such as 1.B.1.a, or all.")] = None,
    confidential: Confidential = False,
) -> None:
    """Write a year's inventory as ch4_flux, in kg m-2 s-1."""
    from firedamp.output.confidential import NOTICE
    from firedamp.output.grid_export import Selection, grid_inventory, regrid_loaded
    from firedamp.output.grid_files import write_grid

    with connect() as connection:
        if resolution is None:
            resolution = scalar(connection, "SELECT value FROM api.parameter WHERE name = 'grid_resolution_deg'")
        make = regrid_loaded if method and method.startswith("grid:") else grid_inventory
        made = make(
            connection,
            Selection(year, method, sector, region, category, confidential),
            resolution,
            whole_globe=whole_globe,
        )
    write_grid(file, made)
    n_rows, n_columns = made.grid.shape
    say(f"{file}: {made.emission_t.sum():,.0f} t of methane on {n_rows:,} × {n_columns:,} cells of {resolution:g}°")
    if made.unallocated_t:
        say(f"{made.unallocated_t:,.0f} t more are unallocated, for want of a place: see api.unallocated.")
    if made.n_missing:
        say(f"{made.n_missing:,} facilities on record have no figure by {method or 'any method'} for {year}.")
    if made.is_withheld:
        warn(NOTICE)
    if made.simulated_t:
        warn(f"{made.simulated_t:,.0f} t are simulated. Use --region to leave them out.")
    if made.n_stale_keys:
        warn("Some results are stale, so the grid may be too. Run `firedamp build`.")
