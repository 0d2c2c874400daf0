"""The table in a load's file: a publisher's, or one in our own columns."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext

import pandas as pd

from firedamp.loading.loader import Load
from firedamp.readers.faults import Unusable
from firedamp.readers.publishers.layouts import GHGRP, TRACKER, Layout, recognise
from firedamp.readers.tables.fields import Field
from firedamp.readers.tables.finding import find_table
from firedamp.readers.tables.formats.recognise import open_sheets
from firedamp.readers.tables.table import Location, Table


@contextmanager
def opened(
    load: Load, fields: Sequence[Field], location: Location | None = None
) -> Iterator[tuple[Layout | None, list[Table]]]:
    """A publisher's layout and its sheets, or else None and the one sheet that has our own columns."""
    with nullcontext([load.sheet]) if load.sheet else open_sheets(load.path, load) as sheets:
        layout, found = recognise(sheets, load)
        if load.options.year and layout not in (TRACKER, GHGRP):
            raise Unusable("--year is for the tracker or a GHGRP table; see --set period=YEAR")
        # A row is known by its number, and the tracker's reader alone keeps its sheets' numbers apart.
        if load.options.skip_bad_rows and len(found) > 1 and layout is not TRACKER:
            raise Unusable("--skip-bad-rows takes one sheet at a time; choose with --sheet")
        load.faults.skips_rows = load.options.skip_bad_rows
        yield layout, found or [find_table(sheets, fields, load, location)]


def own_rows(load: Load, fields: Sequence[Field], location: Location | None = None) -> Iterator[pd.DataFrame]:
    """For a kind that no publisher's layout is loaded as."""
    with opened(load, fields, location) as (_, found):
        yield from found[0].read(fields, location)
