"""Every option of a load, declared once. The command line, recipes and the inbox are all made from this model.

The command line imports it at every start, so it imports no library.
"""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, get_args

READING, RESHAPING, SOME_KINDS = "How to read a table", "How to reshape a table", "For some kinds"


@dataclass(frozen=True)
class Option:
    """How an option is written. `name` is its key in a recipe, and with hyphens its flag."""

    help: str
    group: str | None = None
    metavar: str | None = None
    # These two are those of its field, unless they are given.
    name: str = ""
    type: Any = None
    limits: tuple[float | None, float | None] = (None, None)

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


def _option(help: str, group: str | None = None, metavar: str | None = None, default: Any = None, **more: Any) -> Any:
    return field(default_factory=lambda: default, metadata={"option": Option(help, group, metavar, **more)})


def _repeatable(name: str, help: str, group: str, metavar: str, empty: Any) -> Any:
    return _option(f"{help} Repeatable.", group, metavar, empty, name=name, type=list[str])


# Parts the headers of a column that is mapped several times, for files that name it differently.
OR = "\0"


@dataclass(frozen=True)
class LoadOptions:
    """They also hold for the tables that a file names, such as a transect's logs. Only `where` does not."""

    replace: bool = _option("Also withdraw the rows that an earlier file of this name brought.", default=False)
    dry_run: bool = _option("Only check, and store nothing.", default=False)
    confirm: bool = _option("Store the values and places that are refused as impossible, being right.", default=False)

    dataset: str | None = _option("For soundings: the dataset that they join.", SOME_KINDS)
    region: str | None = _option("For soundings: keep only those near it. For a submission: its country.", SOME_KINDS)
    overpass: str | None = _option("For soundings that have dates alone: the local solar time.", SOME_KINDS, "HH:MM")
    name: str | None = _option("For a grid or a submission: its name.", SOME_KINDS)
    variable: str | None = _option("For a grid: the variable or band, where the file has several.", SOME_KINDS)
    year: int | None = _option(
        "For the tracker's activity: take each operating mine's latest production, or else its capacity, as this "
        "year's. For its reports without a year, or a GHGRP table without its title: the year reported. "
        "For a grid: its year.",
        SOME_KINDS,
        limits=(1900, 2199),
    )
    as_inputs: bool = _option("For a submission: also load its activity, factors and keys.", SOME_KINDS, default=False)

    # Our column, and the file's header for it.
    columns: Mapping[str, str] = _repeatable(
        "map",
        "Read our column from their header. date+time joins columns, and 'value=Output *' takes one for each period.",
        READING,
        "OURS=THEIRS",
        {},
    )
    # Our column, or "" for every column that the unit suits, and the unit that the file uses.
    units: Mapping[str, str] = _repeatable("unit", "A column's unit, or only the unit: t/h.", READING, "OURS=UNIT", {})
    constants: Mapping[str, str] = _repeatable("set", "A value for the rows that give none.", READING, "OURS=VALUE", {})
    gwp: float | None = _option("For CO2 equivalents: the warming potential that was used.", READING, limits=(1, 200))
    sheet: str | None = _option("The sheet, layer or file of a zip, where several would do.", READING, "NAME")
    encoding: str | None = _option("Such as cp1250.", READING, "NAME")
    decimal: str | None = _option("The decimal mark, which settles 1,234.", READING, ".|,")
    dates: str | None = _option("The order, which settles 03/04/2021.", READING, "dmy|mdy|ymd")
    time_zone: str | None = _option("Of times that name none, such as Europe/Warsaw. Else UTC.", READING, "ZONE")
    crs: str | None = _option("Of the coordinates, such as EPSG:32617.", READING, "CODE")

    where: tuple[Condition, ...] = _repeatable(
        "where", "Keep only these rows, or with != all others.", RESHAPING, "THEIRS=VALUE", ()
    )
    # Their places, counted from 0.
    skip_columns: frozenset[int] = _option(
        "Leave out these columns, lettered as in a spreadsheet.", RESHAPING, "E:G,K", frozenset(), type=str
    )
    # Our column, and our value for each of theirs.
    recodes: Mapping[str, Mapping[str, str]] = _repeatable(
        "recode", "Translate a value: sector:UG=coal_underground.", RESHAPING, "OURS:THEIRS=VALUE", {}
    )
    fiscal_start: int | None = _option(
        "The month in which a year such as 2023-24 begins.", RESHAPING, "MONTH", name="fiscal_year_start", type=str
    )
    sum_rows: bool = _option("Add up rows of one key and period, as parts of one amount.", RESHAPING, default=False)
    skip_bad_rows: bool = _option("Load the rest, and list each row left out in api.problem.", RESHAPING, default=False)
    recipe: str | None = _option(
        "A file of options, or one of ours: australia-safeguard, climate-trace, eu-wastewater-plants, "
        "eu-wastewater-bod, eu-wastewater-cod or sron.",
        RESHAPING,
        "FILE.toml",
    )

    def given(self) -> dict[str, Any]:
        """The fields that differ from their defaults."""
        usual = LoadOptions()
        return {name: value for name in OPTIONS if (value := getattr(self, name)) != getattr(usual, name)}


def _completed(option: Option, name: str, annotation: Any) -> Option:
    """A field of `str | None` is written as a `str`."""
    return replace(option, name=option.name or name, type=option.type or next(iter(get_args(annotation)), annotation))


# By field of LoadOptions.
OPTIONS = {it.name: _completed(it.metadata["option"], it.name, it.type) for it in fields(LoadOptions)}
