"""A party's submission to the UNFCCC, as a baseline and, if asked, as inputs."""

import codecs
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from itertools import pairwise
from typing import Any

import pandas as pd
from psycopg import sql
from psycopg.types.json import Jsonb
from sqlalchemy import Table

from firedamp.db.connection import scalar
from firedamp.db.copy import name_of, names
from firedamp.db.queries import Queries
from firedamp.db.tables import facilities, inventory
from firedamp.errors import FiredampError
from firedamp.inventory.consistency import in_words
from firedamp.inventory.decisions import LAST_YEAR
from firedamp.inventory.place import LONGEST_GAP
from firedamp.loading.loader import Counts, Load, Loader
from firedamp.loading.merge import Merge
from firedamp.loading.mines.countries import country_ids, is_country, known_countries
from firedamp.loading.reproduction import Reproduction
from firedamp.readers import limits
from firedamp.readers.faults import Unusable
from firedamp.readers.submissions.etf import read_export
from firedamp.readers.submissions.record import Cells, Submission, party_in
from firedamp.readers.submissions.workbook import read_workbook
from firedamp.sectors.reporting import EMISSION

_SQL = Queries("loading/submission")

# Each table that a submission fills, with the column that has its year.
_INPUTS = (
    (facilities.statistic, "period"),
    (inventory.factor, "from_year"),
    (inventory.notation, "from_year"),
    (inventory.figure, "period"),
)


def _store(load: Load) -> Counts:
    name = _name(load)
    submission = _read(load)
    region_id, years = _country(load, submission), sorted(submission.years)
    rows = [
        {"name": name, "year": year, "category": code, "cell": cell, **asdict(it)}
        | {"as_inputs": load.options.as_inputs or None}
        for year, cells in submission.years.items()
        for (code, cell), it in cells.items()
    ]
    counts = _replace(load, inventory.submission, "year", region_id, years, rows, name)
    load.note(f"It is {region_id} in {in_words(years)}, of the submission {name}.")
    return counts + _store_inputs(load, region_id, submission.years) if load.options.as_inputs else counts


def _name(load: Load) -> str:
    name = load.options.name
    if not name or name != name.strip() or name.lower() == "now" or len(name) > 200:
        raise FiredampError("Name the submission, as with --name 2025. Use 1 to 200 characters; 'now' is the present.")
    if scalar(load.connection, _SQL["is_edition"], name):
        raise FiredampError(f"{name!r} is a published edition. Give the submission another --name.")
    return name


def _read(load: Load) -> Submission:
    text = load.path.read_bytes()
    is_json = text[:4096].lstrip(codecs.BOM_UTF8 + codecs.BOM_UTF16_LE + b"\0 \t\r\n").startswith((b"{", b"["))
    submission = read_export(text, load.faults) if is_json else read_workbook(load.path, load.faults)
    load.faults.refuse_if_any()
    years = {year: cells for year, cells in submission.years.items() if any(cell == EMISSION for _, cell in cells)}
    if not years:
        raise Unusable("it has no methane of coal mines or wastewater, as a number or as a key")
    return Submission(submission.parties, years)


def _country(load: Load, submission: Submission) -> str:
    """The one that --region names, or else the file, or else the only one there is."""
    known = known_countries(load)
    if region := load.options.region:
        if region.lower() not in known and not is_country(region):
            raise FiredampError(f"There is no country {region!r}. Load it with the regions, or give its ISO code.")
        parties = [region]
    else:
        parties = [*submission.parties, *party_in(load.path.name)]
    # A name that is not known, such as a long official one, gives way to the code beside it.
    usable = [it for it in parties if it.lower() in known or is_country(it)] or [it for it in parties if len(it) > 3]
    if not usable and len(set(known.values())) != 1:
        raise Unusable("it does not name its country; give --region, with its ISO code")
    party = usable[0] if usable else next(iter(known.values()))
    party = party.title() if party.isupper() and len(party) > 3 else party
    return known.get(party.lower()) or country_ids(load, pd.Series([party], [1]))[party]


def _store_inputs(load: Load, region_id: str, by_year: Mapping[int, Cells]) -> Counts:
    rows: dict[str, list[dict[str, Any]]] = {table.name: [] for table, _ in _INPUTS}
    loaded = scalar(load.connection, _SQL["years_as_inputs"], region_id)
    gap = scalar(load.connection, "SELECT value FROM api.parameter WHERE name = %s", LONGEST_GAP.name)
    # A year's keys run on through the years that are interpolated, and the last year's into those that are new.
    ends = {year: after - 1 if after - year - 1 <= gap else year for year, after in pairwise(loaded)}
    for year, cells in by_year.items():
        found = Reproduction(cells).worked_out()
        periods = {"factor": {"from_year": year, "pathway": ""}}
        periods["notation"] = {"from_year": year, "to_year": ends.get(year, LAST_YEAR)}
        for name, own in found.rows.items():
            rows[name] += [row | periods.get(name, {"period": str(year)}) for row in own]
        for note in found.notes:
            load.note(note)
    counts = Counts()
    for table, column in _INPUTS:
        counts += _replace(load, table, column, region_id, list(by_year), rows[table.name])
    ended = load.connection.execute(_SQL["end_keys"], (list(ends), list(ends.values()), region_id))
    if figures := sorted({row["category"] for row in rows["figure"]}):
        load.note(f"No factor gives {', '.join(figures)}, so each new year needs its `figures`.")
    return counts + Counts(changed=ended.rowcount)


def _replace(
    load: Load,
    table: Table,
    year_column: str,
    region_id: str,
    years: Sequence[int],
    rows: Sequence[Mapping[str, Any]],
    name: str | None = None,
) -> Counts:
    """A submission speaks for whole years, so what an earlier one put there goes unless this one has it too."""
    rows = [{**row, "region_id": region_id} for row in rows]
    # A blank would keep the stored value, so a row that loses a value is withdrawn and added again.
    statement = sql.SQL(_SQL["withdraw"]).format(
        table=name_of(table.fullname),
        year=sql.Identifier(year_column),
        key=names(table.info["key"], "t"),
        new_key=names(table.info["key"], "i"),
    )
    blanks = [{**row, "blanks": [it for it in row if row[it] is None and it != "as_inputs"]} for row in rows]
    values = {"region": region_id, "years": list(years), "rows": Jsonb(blanks), "name": name}
    counts = Counts(withdrawn=load.connection.execute(statement, values).rowcount)
    if not rows:
        return counts
    frame = pd.DataFrame(rows, index=range(1, len(rows) + 1)).dropna(axis="columns", how="all")
    # What was handed in is no slip of units, though the implied factor of a last few tonnes of coal can be huge.
    as_it_is = replace(load, options=replace(load.options, replace=False, confirm=True))
    return counts + Merge(as_it_is, table, [frame]).apply()


SUBMISSION = Loader(_store, frozenset({"name", "region", "as_inputs"}), limits.DOCUMENT_BYTES)
