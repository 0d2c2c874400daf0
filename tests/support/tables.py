"""Reads a file as a load would, without a database, or loads it with options."""

import argparse
import shlex

import pandas as pd

from firedamp.loading.files import load_file
from firedamp.loading.options import parse_options
from firedamp.loading.tabular import fields_of, location_of
from firedamp.readers.faults import Faults
from firedamp.readers.options import OPTIONS, LoadOptions
from firedamp.readers.reading import Reading
from firedamp.readers.tables.finding import read_table


def read(path, table, notes=None, **options):
    """`notes` is a list that gets the load's notes."""
    reading = Reading(Faults(path.name), LoadOptions(**options), notes=[] if notes is None else notes)
    rows = pd.concat(list(read_table(path, fields_of(table), reading, location_of(table))))
    reading.faults.refuse_if_any()
    return rows


def load_with(db, kind, path, options=""):
    """Load a file with options as they are typed, without the cost of starting the command."""
    parser = argparse.ArgumentParser()
    for option in OPTIONS.values():
        how = {bool: {"action": "store_true"}, list[str]: {"action": "append"}}.get(option.type, {"type": option.type})
        parser.add_argument(option.flag, **how)
    return load_file(db.connection, kind, path, parse_options(vars(parser.parse_args(shlex.split(options)))))
