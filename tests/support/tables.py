"""Reads a file as a load would, without a database, or loads it with options."""

import argparse
import shlex

import pandas as pd

from firedamp.loading.files import load_file
from firedamp.loading.options import parse_options
from firedamp.loading.tabular import fields_of, location_of
from firedamp.readers.faults import Faults
from firedamp.readers.tables.finding import read_table
from firedamp.readers.tables.hints import Hints, Reading, during


def read(path, table, **hints):
    with during(Reading(Hints(**hints))):
        faults = Faults(path.name)
        rows = pd.concat(list(read_table(path, fields_of(table), faults, location_of(table))))
    faults.refuse_if_any()
    return rows


def load_with(db, kind, path, options=""):
    """Load a file with options as they are typed, without the cost of starting the command."""
    parser = argparse.ArgumentParser()
    for name in ("map", "unit", "set", "where", "recode"):
        parser.add_argument(f"--{name}", action="append")
    for name in ("replace", "dry-run", "sum-rows", "skip-bad-rows"):
        parser.add_argument(f"--{name}", action="store_true")
    for name in ("recipe", "dates", "fiscal-year-start", "name", "year", "gwp"):
        parser.add_argument(f"--{name}", type={"year": int, "gwp": float}.get(name, str))
    return load_file(db.connection, kind, path, parse_options(vars(parser.parse_args(shlex.split(options)))))
