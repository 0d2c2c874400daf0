"""Every option of a load, declared once. The command line, recipes and the inbox are all made from this model.

The command line imports it at every start, so it imports no library.
"""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Annotated, Any, get_args

READING, RESHAPING, SOME_KINDS = "How to read a table", "How to reshape a table", "For some kinds"


@dataclass(frozen=True)
class Option:
    """How an option is written. `name` is its key in a recipe, and with hyphens its flag."""

    name: str
    type: Any
    help: str
    metavar: str | None = None
    group: str | None = None
    minimum: float | None = None
    maximum: float | None = None

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")


@dataclass(frozen=True)
class Condition:
    """A row is kept if its cell under `header` is one of `values`, or if `negated`, none of them."""

    header: str
    values: tuple[str, ...]
    negated: bool = False

    def __str__(self) -> str:
        return " ".join(f"--where {self.header}{'!=' if self.negated else '='}{value}" for value in self.values)

    def holds(self, cell: str) -> bool:
        return (comparable(cell) in self._comparable_values) != self.negated

    @cached_property
    def _comparable_values(self) -> set[str]:
        return set(map(comparable, self.values))


def comparable(cell: str) -> str:
    """Whatever its case, spacing and final full stop, and whether a whole number was saved as 1 or as 1.0."""
    text = " ".join(unicodedata.normalize("NFKC", cell).casefold().split())
    return re.sub(r"^([0-9]+)[.,]00?$", r"\1", text.removesuffix(".") or text)


def _switch(name: str, help: str, group: str | None = None) -> Option:
    return Option(name, bool, help, group=group)


def _text(name: str, metavar: str, group: str, help: str) -> Option:
    return Option(name, str, help, metavar, group)


def _repeatable(name: str, metavar: str, group: str, help: str) -> Option:
    return Option(name, list[str], f"{help} Repeatable.", metavar, group)


# Parts the headers of a column that is mapped several times, for files that name it differently.
OR = "\0"


@dataclass(frozen=True)
class LoadOptions:
    """They also hold for the tables that a file names, such as a transect's logs. Only `where` does not."""

    replace: Annotated[
        bool, _switch("replace", "Also withdraw the rows that an earlier file of this name brought.")
    ] = False
    dry_run: Annotated[bool, _switch("dry_run", "Only check, and store nothing.")] = False
    confirm: Annotated[
        bool, _switch("confirm", "Store the values and places that are refused as impossible, since they are right.")
    ] = False

    dataset: Annotated[
        str | None, _text("dataset", "NAME", SOME_KINDS, "For soundings: the dataset that they join.")
    ] = None
    region: Annotated[
        str | None,
        _text(
            "region",
            "REGION",
            SOME_KINDS,
            "For soundings: keep only those near it. For a submission: its country, where the file names none.",
        ),
    ] = None
    overpass: Annotated[
        str | None,
        _text("overpass", "HH:MM", SOME_KINDS, "For soundings with dates alone: the local solar time, such as 13:30."),
    ] = None
    name: Annotated[str | None, _text("name", "NAME", SOME_KINDS, "For a grid or a submission: its name.")] = None
    variable: Annotated[
        str | None, _text("variable", "NAME", SOME_KINDS, "For a grid: the variable or band, where it has several.")
    ] = None
    year: Annotated[
        int | None,
        Option(
            "year",
            int,
            "For the tracker's activity: take each operating mine's latest production, or else its capacity, as this "
            "year's. For its reports without a year, or a GHGRP table without its title: the year reported. "
            "For a grid: its year.",
            group=SOME_KINDS,
            minimum=1900,
            maximum=2199,
        ),
    ] = None
    as_inputs: Annotated[
        bool,
        _switch(
            "as_inputs",
            "For a submission: also load its activity, factors and keys, so that a build reproduces it.",
            SOME_KINDS,
        ),
    ] = False

    # Our column, and the file's header for it.
    columns: Annotated[
        Mapping[str, str],
        _repeatable(
            "map",
            "OURS=THEIRS",
            READING,
            "Read our column from their header. date+time joins columns, and 'value=Output *' takes a column for "
            "each period.",
        ),
    ] = field(default_factory=dict)
    # Our column, or "" for every column that the unit suits, and the unit that the file uses.
    units: Annotated[
        Mapping[str, str], _repeatable("unit", "OURS=UNIT", READING, "A column's unit, or only the unit: t/h.")
    ] = field(default_factory=dict)
    constants: Annotated[
        Mapping[str, str], _repeatable("set", "OURS=VALUE", READING, "A value for the rows that give none.")
    ] = field(default_factory=dict)
    gwp: Annotated[
        float | None,
        Option(
            "gwp",
            float,
            "For amounts in CO2 equivalents: the warming potential that was used.",
            group=READING,
            minimum=1,
            maximum=200,
        ),
    ] = None
    sheet: Annotated[
        str | None, _text("sheet", "NAME", READING, "The sheet, layer or file of a zip, where several would do.")
    ] = None
    encoding: Annotated[str | None, _text("encoding", "NAME", READING, "Such as cp1250.")] = None
    decimal: Annotated[str | None, _text("decimal", ".|,", READING, "The decimal mark, which settles 1,234.")] = None
    dates: Annotated[str | None, _text("dates", "dmy|mdy|ymd", READING, "The order, which settles 03/04/2021.")] = None
    time_zone: Annotated[
        str | None, _text("time_zone", "ZONE", READING, "Of times that name none, such as Europe/Warsaw. Else UTC.")
    ] = None
    crs: Annotated[str | None, _text("crs", "CODE", READING, "Of the coordinates, such as EPSG:32617.")] = None

    where: Annotated[
        tuple[Condition, ...],
        _repeatable("where", "THEIRS=VALUE", RESHAPING, "Keep only these rows, or with != all others."),
    ] = ()
    # Their places, counted from 0.
    skip_columns: Annotated[
        frozenset[int],
        _text("skip_columns", "E:G,K", RESHAPING, "Leave out these columns, lettered as in a spreadsheet."),
    ] = frozenset()
    # Our column, and our value for each of theirs.
    recodes: Annotated[
        Mapping[str, Mapping[str, str]],
        _repeatable("recode", "OURS:THEIRS=VALUE", RESHAPING, "Translate a value: sector:UG=coal_underground."),
    ] = field(default_factory=dict)
    fiscal_start: Annotated[
        int | None, _text("fiscal_year_start", "MONTH", RESHAPING, "The month in which a year such as 2023-24 begins.")
    ] = None
    sum_rows: Annotated[
        bool, _switch("sum_rows", "Add up rows of one key and period, as parts of one amount.", RESHAPING)
    ] = False
    skip_bad_rows: Annotated[
        bool, _switch("skip_bad_rows", "Load the rest, and list each row left out in api.problem.", RESHAPING)
    ] = False
    recipe: Annotated[
        str | None,
        _text(
            "recipe",
            "FILE.toml",
            RESHAPING,
            "A file of options, or one of ours: australia-safeguard, climate-trace, eu-wastewater-plants, "
            "eu-wastewater-bod, eu-wastewater-cod or sron.",
        ),
    ] = None

    def given(self) -> dict[str, Any]:
        """The fields that differ from their defaults."""
        usual = LoadOptions()
        return {name: value for name in OPTIONS if (value := getattr(self, name)) != getattr(usual, name)}


# By field of LoadOptions.
OPTIONS: dict[str, Option] = {it.name: get_args(it.type)[1] for it in fields(LoadOptions)}
