"""How large each kind of input may be. docs/loading.md states these."""

from pathlib import Path

from firedamp.readers.faults import refusal

MIB, GIB = 2**20, 2**30

# Text and Parquet are read in chunks, so this bounds time and not memory. A million plumes take about 0.1 GiB.
TABLE_BYTES = 4 * GIB
# Workbooks and GeoJSON are held in memory.
DOCUMENT_BYTES = 1 * GIB
# So are a survey's logs. An analyser writes about 50 MiB a day.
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
SHEET_CELLS = 50_000_000
# Of one time step of a grid, and of any other array that is read at once. `export grid` writes no more than this.
ARRAY_VALUES = 60_000_000
# A country's outline in WKT fits.
LINE_CHARACTERS = 2**26
# The header must be among this many rows.
HEAD_ROWS = 60


def check_size(name: str, n_bytes: int, limit: int, *, unpacked: bool = False) -> None:
    if n_bytes > limit:
        unit, symbol = (GIB, "GiB") if limit >= GIB else (MIB, "MiB")
        size = f"{'unpacks to at least' if unpacked else 'is'} {n_bytes / unit:,.1f} {symbol}"
        raise refusal(name, f"it {size}, over the limit of {limit / unit:g} {symbol}; split it")


def check_file_size(path: Path, limit: int) -> None:
    check_size(path.name, path.stat().st_size, limit)


def check_count(name: str, count: int, limit: int, what: str) -> None:
    if count > limit:
        raise refusal(name, f"it has {count:,} {what}, over the limit of {limit:,}")


def check_columns(name: str, n_columns: int) -> None:
    check_count(name, n_columns, COLUMNS, "columns")
