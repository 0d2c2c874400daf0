"""How large each kind of input may be. docs/loading.md states these."""

from pathlib import Path

from firedamp.readers.faults import Unusable, refusing

MIB, GIB = 2**20, 2**30

# Text and Parquet are read in chunks, so this bounds time and not memory. A million plumes take about 0.1 GiB.
TABLE_BYTES = 4 * GIB
# Workbooks and GeoJSON are held in memory.
DOCUMENT_BYTES = 1 * GIB
# Of memory, to open an .xls or .xlsb.
OPENED_BYTES = 2 * GIB
# Logs are held in memory. An analyser writes about 50 MiB a day.
LOG_BYTES = 256 * MIB
# A GPX track takes some thirty times its size to parse. A day of fixes every second is 15 MiB.
TRACK_BYTES = 64 * MIB
# Recipes and studies.
SETTINGS_BYTES = 1 * MIB
# Scenes, soundings, wind and grids.
ANY_FILE_BYTES = 64 * GIB
# Ten years of daily files.
ARCHIVE_FILES = 4000
COLUMNS = 2000
# Of a workbook's sheet, and of a table that is not read in chunks.
SHEET_CELLS = 50_000_000
# Of one time step of a grid, and of any other array that is read at once. `export grid` writes no more than this.
ARRAY_VALUES = 60_000_000
# Solving a scene takes about 100 bytes a pixel.
SCENE_PIXELS = 40_000_000
# A country's outline in WKT fits.
LINE_CHARACTERS = 2**26
# The header must be among this many rows.
HEAD_ROWS = 60


def check_size(n_bytes: int, limit: int, *, unpacked: bool = False) -> None:
    if n_bytes > limit:
        unit, symbol = (GIB, "GiB") if limit >= GIB else (MIB, "MiB")
        size = f"{'unpacks to at least' if unpacked else 'is'} {n_bytes / unit:,.1f} {symbol}"
        raise Unusable(f"it {size}, over the limit of {limit / unit:g} {symbol}; split it")


def check_file_size(path: Path, limit: int) -> None:
    with refusing(path.name):
        check_size(path.stat().st_size, limit)


def check_count(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise Unusable(f"it has {count:,} {what}, over the limit of {limit:,}")


def check_columns(n_columns: int) -> None:
    check_count(n_columns, COLUMNS, "columns")


def check_shape(n_rows: int, n_columns: int, limit: int = ARRAY_VALUES) -> None:
    if n_rows * n_columns > limit:
        cause = f"its {n_rows:,} × {n_columns:,} cells are over the limit of {limit:,}"
        raise Unusable(f"{cause}; crop it, or make it coarser")
