"""Memory of a load that reshapes its table: python benchmarks/reshaping.py [ROWS]

The table is simulated: mines by month, with a row for each of two gases, in CO2 equivalents. It is loaded at two
sizes, each in a process of its own, with --where, joined dates, --gwp and --skip-bad-rows.
"""

import calendar
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from multiprocessing import get_context
from pathlib import Path

from firedamp.db.session import connect
from firedamp.loading.files import load_file
from firedamp.loading.options import parse_options
from scratch import scratch_cluster

_YEARS = range(2001, 2021)
_ROWS_A_MINE = 2 * 12 * len(_YEARS)


def write_table(path: Path, n_mines: int) -> None:
    with path.open("w") as file:
        file.write("Mine,From,To,Gas,Emissions (t CO2e)\n")
        for mine, year, month, gas in product(range(n_mines), _YEARS, range(1, 13), ("CH4", "CO2")):
            last = calendar.monthrange(year, month)[1]
            file.write(f"m{mine},{year}-{month}-1,{year}-{month}-{last},{gas},{28 * month}\n")


def peak_mb(path: Path) -> float:
    columns = ["facility_id=Mine", "period=From+To", "value=Emissions (t CO2e)"]
    written = {"map": columns, "set": ["component=total"], "where": ["Gas=CH4"], "gwp": 28, "skip_bad_rows": True}
    with connect() as connection:
        load_file(connection, "reported", path, parse_options({**written, "dry_run": True}))
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main(n_rows: int) -> None:
    with scratch_cluster() as folder, connect() as connection:
        mines = "SELECT 'm' || n, 'Simulated', 'other' FROM generate_series(0, %s) n"
        connection.execute(f"INSERT INTO input.facility (facility_id, name, sector) {mines}", (n_rows // _ROWS_A_MINE,))
        for n_mines in (n_rows // 4 // _ROWS_A_MINE, n_rows // _ROWS_A_MINE):
            write_table(folder / "table.csv", n_mines)
            with ProcessPoolExecutor(1, get_context("spawn")) as process:
                print(
                    f"{n_mines * _ROWS_A_MINE:,} rows: {process.submit(peak_mb, folder / 'table.csv').result():.0f} MB"
                )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000)
