"""What any publisher's list of mines comes down to."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import pandas as pd

from firedamp.readers.faults import Faults
from firedamp.readers.tables.table import whole


@dataclass(frozen=True)
class MineList:
    """Each frame is indexed by row of the file. A mine is known by `mine`: its MSHA ID, or else its tracker ID."""

    source: str
    # One row a mine: mine, and any columns of input.facility. Also sector_by_year, a dict, where it is known.
    mines: pd.DataFrame
    # mine, period, value, unit, source.
    production: pd.DataFrame = field(default_factory=pd.DataFrame)
    # msha_id, gem_id: tracker entries that are one mine.
    pairs: pd.DataFrame = field(default_factory=pd.DataFrame)
    # Whether its tonnes are raw or saleable, if that is known.
    coal_basis: str | None = None


def without_bad_rows(rows: pd.DataFrame, faults: Faults, summed_by: Sequence[str] = ()) -> pd.DataFrame:
    """With --skip-bad-rows. Rows that are `summed_by` some columns go together, or their sum would be too small."""
    if not faults.bad_rows:
        return rows
    is_bad = rows.index.isin(faults.bad_rows)
    if summed_by := [name for name in summed_by if name in rows]:
        keys = pd.MultiIndex.from_frame(rows[summed_by])
        for row in rows.index[keys.isin(keys[is_bad].dropna()) & ~is_bad]:
            faults.add(row, None, "it is part of one amount with another row that is left out")
    rows = rows[~rows.index.isin(faults.bad_rows)]
    faults.record_dropped({})
    return rows


def gathered(
    chunks: Iterable[pd.DataFrame], columns: Iterable[str], faults: Faults, summed_by: Sequence[str] = ()
) -> pd.DataFrame:
    """A whole table without faults. Text columns that this edition lacks are blank."""
    table = whole(chunks)
    faults.refuse_if_any()
    table = without_bad_rows(table, faults, summed_by)
    return table.assign(**{name: pd.Series(None, table.index, "str") for name in columns if name not in table})
