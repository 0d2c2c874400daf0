"""The United States' mines and their production: EIA's yearly file and its map, and MSHA's quarterly file."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from firedamp.readers.publishers.layouts import EIA_MAP, EIA_PRODUCTION, MSHA
from firedamp.readers.publishers.mine_list import MineList, gathered
from firedamp.readers.reading import Reading
from firedamp.readers.tables.fields import Field
from firedamp.readers.tables.table import Location, Table
from firedamp.sectors.coal import SURFACE, UNDERGROUND
from firedamp.sectors.other import OTHER

_ID = Field("msha_id", required=True)
_TYPE = Field("type", required=True, options=("underground", "surface", "refuse"))
_PRODUCTION = Field("production", "number", minimum=0)
_PERIOD = Field("period", "period", required=True)
# Coal taken back from a waste heap was degassed long ago, and no method has a factor for it.
_SECTORS = {"underground": UNDERGROUND.name, "surface": SURFACE.name, "refuse": OTHER.name}
# MSHA's subunits. The others are plants, shops and offices.
_SUBUNITS = {1: "underground", 2: "underground", 3: "surface", 4: "surface", 5: "refuse", 6: "surface"}


def read_eia_production(tables: Sequence[Table]) -> MineList:
    reading = tables[0].reading
    texts = ("name", "state", "operation")
    fields = [Field("msha_id"), replace(_TYPE, required=False), _PRODUCTION, _PERIOD, *map(Field, texts)]
    sheets = []
    for table in tables:
        chunks = table.read(fields, None, EIA_PRODUCTION.names, thousands_commas=True)
        sheet = gathered(chunks, texts, reading.faults, summed_by=("msha_id", "period"))
        # EIA halves a mine's production between two counties or unions, so equal rows of one sheet both count.
        sheets.append(sheet.assign(copy=sheet.groupby(list(sheet.columns), dropna=False).cumcount()))
    rows = pd.concat(sheets).drop_duplicates()
    rows["msha_id"] = rows["msha_id"].mask(rows["msha_id"].str.fullmatch("0+"))
    rows[list(texts)] = rows[list(texts)].replace("-", None)
    if n_untyped := (rows["type"].isna() & (rows["production"] > 0)).sum():
        reading.note(f"Warning: rows that give no mine type, which no method can estimate alone: {n_untyped:,}.")
    is_plant = rows["operation"].str.lower().eq("preparation plant") & ~(rows["production"] > 0)
    if is_plant.any():
        reading.note(f"Rows of preparation plants, which mine nothing, left out: {is_plant.sum():,}.")
    rows = rows[~is_plant]
    rows = rows.assign(
        state=rows["state"].mask(rows["state"].str.lower() == "refuse recovery"),
        coal_rank=rows["state"].str.lower().str.extract(r"\((anthracite|bituminous)\)", expand=False),
    )
    return _by_mine("eia", _with_unidentified_by_state(rows, reading), reading)


def _with_unidentified_by_state(rows: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """The files of the early 1990s have rows without an MSHA ID. Those of one state and type are one facility."""
    unidentified = rows["msha_id"].isna()
    if not unidentified.any():
        return rows
    group = (rows["state"].fillna("") + " " + rows["type"].fillna("")).str.strip()
    reading.note(
        f"Rows without an MSHA ID, kept as one facility for each state and type: {unidentified.sum():,}, "
        f"with {rows['production'][unidentified].sum():,.0f} short tons."
    )
    return rows.assign(
        mine=rows["msha_id"].fillna(("eia " + group.str.lower()).str.findall(r"\w+").str.join("-").astype("str")),
        name=rows["name"].mask(unidentified, "Mines without an MSHA ID: " + group),
    )


def read_eia_map(tables: Sequence[Table]) -> MineList:
    table = tables[0]
    unit = Field("production_unit", required=True, options=("short tons",))
    fields = [_ID, _TYPE, _PRODUCTION, _PERIOD, unit, Field("name"), Field("state"), Field("refuse")]
    chunks = table.read(fields, Location("point", required=False, forgiving=True), EIA_MAP.names, thousands_commas=True)
    rows = gathered(
        chunks, ("name", "state", "refuse"), table.reading.faults, summed_by=("msha_id", "period")
    ).drop_duplicates()
    kind = rows["type"].mask(rows["refuse"].str.lower() == "yes", "refuse")
    return _by_mine("eia_map", rows.assign(type=kind, state=rows["state"].str.title()), table.reading)


def read_msha(tables: Sequence[Table]) -> MineList:
    import pycountry

    reading = tables[0].reading
    fields = [
        *(_ID, _PRODUCTION, Field("name"), Field("state"), Field("subunit", "integer", required=True)),
        Field("year", "integer", required=True, minimum=1900, maximum=2199),
        Field("quarter", "integer", required=True, minimum=1, maximum=4),
        Field("industry", required=True, options=("C", "M")),
    ]
    chunks = (rows for it in tables for rows in it.read(fields, None, MSHA.names, thousands_commas=True))
    # Nine rows in ten are of metal and stone mines, so they go chunk by chunk.
    coal = (rows[rows["industry"] == "C"] if "industry" in rows else rows for rows in chunks)
    rows = gathered(coal, ("name", "state"), reading.faults, summed_by=("msha_id", "year", "quarter")).drop_duplicates()
    states = {it.code.removeprefix("US-"): it.name for it in pycountry.subdivisions if it.country_code == "US"}
    rows = rows.assign(
        type=rows["subunit"].map(_SUBUNITS),
        period=rows["year"].astype("str") + "Q" + rows["quarter"].astype("str"),
        state=rows["state"].map(states).fillna(rows["state"]),
    )
    is_mine = rows["type"].notna() | (rows["production"] > 0)
    return _by_mine("msha", rows[rows["msha_id"].isin(rows["msha_id"][is_mine])], reading)


def _by_mine(source: str, rows: pd.DataFrame, reading: Reading) -> MineList:
    """A mine's rows for a period are summed. It is of the type that produced most, and has its latest name."""
    rows = rows.assign(mine=rows.get("mine", rows["msha_id"]), row=rows.index).reset_index(drop=True)
    production = rows.dropna(subset="production").groupby(["mine", "period"], as_index=False)
    production = production.agg(value=("production", "sum"), row=("row", "min")).set_index("row")
    by_type = rows.groupby(["mine", "type"], as_index=False)["production"].sum().sort_values(["production", "type"])
    if len(mixed := by_type["mine"][by_type["production"] > 0].loc[lambda mine: mine.duplicated()].unique()):
        reading.note(f"Mines of several types, such as {mixed[0]}, count wholly as their main one: {len(mixed):,}.")
    columns = [name for name in ("msha_id", "name", "state", "coal_rank", "geom", "row") if name in rows]
    mines = rows.sort_values("period", kind="stable").groupby("mine")[columns].last()
    mines = mines.assign(sector=by_type.groupby("mine")["type"].last().map(_SECTORS), country="United States")
    mines["sector_by_year"] = pd.Series(_sectors_by_year(rows), dtype=object)
    # EIA's production is the sum of MSHA's form 7000-2, and by its definition excludes the waste that washing removes.
    production = production.assign(unit="short_ton", source=source)
    return MineList(source, mines.reset_index().set_index("row"), production, coal_basis="saleable")


def _sectors_by_year(rows: pd.DataFrame) -> dict[str, dict[str, str]]:
    """Each mine's main type in each year that it produced."""
    producing = rows.assign(year=rows["period"].str[:4])[rows["production"] > 0]
    by_type = producing.groupby(["mine", "year", "type"], as_index=False)["production"].sum()
    sectors: dict[str, dict[str, str]] = {}
    for mine, year, kind, _ in by_type.sort_values(["production", "type"]).itertuples(index=False):
        sectors.setdefault(mine, {})[year] = _SECTORS[kind]
    return sectors


READERS = {EIA_PRODUCTION: read_eia_production, EIA_MAP: read_eia_map, MSHA: read_msha}
