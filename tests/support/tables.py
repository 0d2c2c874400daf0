"""Reads a file as a load would, without a database."""

import pandas as pd

from firedamp.loading.tabular import fields_of, location_of
from firedamp.readers.faults import Faults
from firedamp.readers.tables.hints import Hints, Reading, during
from firedamp.readers.tables.table import read_table


def read(path, table, **hints):
    with during(Reading(Hints(**hints))):
        faults = Faults(path.name)
        rows = pd.concat(list(read_table(path, fields_of(table), faults, location_of(table))))
    faults.refuse_if_any()
    return rows
