"""Global Energy Monitor's coal mine tracker, and its map of vents and wells."""

from collections.abc import Sequence

import pandas as pd

from firedamp.readers.publishers.layouts import GEM_FEATURES, TRACKER
from firedamp.readers.publishers.mine_list import MineList, gathered
from firedamp.readers.tables.fields import Field, squashed
from firedamp.readers.tables.hints import Reading
from firedamp.readers.tables.locations import points_in
from firedamp.readers.tables.table import Location, Table
from firedamp.sectors.coal import SURFACE, UNDERGROUND

_TEXT = ("msha_id", "name", "state", "status", "year", "type", "rank")
_FIELDS = [
    Field("gem_id", required=True),
    Field("country", required=True),
    *map(Field, _TEXT),
    # No mine produces 1,000 Mt a year, which also settles that 1.234 is a fraction.
    Field("production", "number", minimum=0, maximum=999, forgiving=True),
    Field("capacity", "number", minimum=0, maximum=999, forgiving=True),
    Field("depth_m", "number", minimum=0, maximum=5000, forgiving=True),
]
# Where one mine has several rows, the first of these describes it. Other rows are plans.
_STATUSES = {"operating": 0, "mothballed": 1, "closed": 2}
_OPERATING, _CLOSED = _STATUSES["operating"], _STATUSES["closed"]
_UNIT_KINDS = {
    "ventilation system/shaft": "ventilation_shaft",
    "ventilation system/vent": "ventilation_shaft",
    "degasification system/gas well": "gob_well",
}


def read_tracker(tables: Sequence[Table], year: int | None) -> MineList:
    """With `year`, every operating mine's latest figure is taken as that year's."""
    faults = tables[0].faults
    place = Location("point", required=False, forgiving=True)
    sheets = []
    for table in tables:
        sheet = gathered(table.read(_FIELDS, place, TRACKER.names), (*_TEXT, "geom"), faults)
        # The sheet of closed mines has no status.
        status = "closed" if "closingyear" in map(squashed, table.header) else "operating"
        sheets.append(sheet if sheet["status"].notna().any() else sheet.assign(status=status))
    rows = pd.concat(sheets).rename_axis("row").reset_index()
    rows = rows.reindex(columns=rows.columns.union(["capacity", "depth_m"]))
    rows[list(_TEXT)] = rows[list(_TEXT)].replace(["-", "*", "＊"], None)
    rows["status"] = rows["status"].str.lower().map(_STATUSES)
    if n_plans := rows["status"].isna().sum():
        faults.reading.note(f"Rows of proposed, shelved and cancelled projects left out: {n_plans:,}.")
    # A span such as 2017-2019 counts for its last year.
    rows["year"] = rows["year"].str.extract(r"((?:19|20|21)[0-9]{2})\D*$", expand=False).astype("float64")
    rows = rows.dropna(subset="status").sort_values(["status", "year"], ascending=[True, False], kind="stable")
    rows["msha_id"] = rows.groupby("gem_id")["msha_id"].transform("first")
    rows["mine"] = rows["msha_id"].fillna(rows["gem_id"])
    # The tracker lists some US mines twice over, under two of its own IDs.
    is_first = rows["gem_id"] == rows.groupby("mine")["gem_id"].transform("first")
    pairs = rows[~is_first].drop_duplicates("gem_id").set_index("row")[["msha_id", "gem_id"]]
    rows = rows[is_first]
    mines = rows.assign(sector=_sector(rows["type"]), coal_rank=_rank(rows["rank"])).groupby("mine")
    columns = ["row", "gem_id", "msha_id", "name", "country", "state", "sector", "depth_m", "coal_rank", "geom"]
    production = _production(rows[rows["status"] != _CLOSED], year, faults.reading)
    return MineList("tracker", mines[columns].first().reset_index().set_index("row"), production, pairs)


def _sector(types: pd.Series) -> pd.Series:
    """A mine that is both emits mostly from its underground workings."""
    types = types.str.lower()
    return (
        types.str.extract("(underground)", expand=False)
        .fillna(types.str.extract("(surface)", expand=False))
        .map({"underground": UNDERGROUND.name, "surface": SURFACE.name})
    )


def _rank(coal_types: pd.Series) -> pd.Series:
    """The first that is named."""
    words = coal_types.str.lower().str.replace("[- ]", "", regex=True)
    return words.str.extract("(anthracite|subbituminous|bituminous|lignite)", expand=False)


def _production(rows: pd.DataFrame, year: int | None, reading: Reading) -> pd.DataFrame:
    """One figure a mine: the sum of its rows for the latest year that it has."""
    operating = rows["status"] == _OPERATING
    given = rows[rows["production"].notna() & (operating | rows["year"].notna())]
    latest = given.groupby("mine")["year"].transform("max")
    given = given[(given["year"] == latest) | latest.isna()].drop_duplicates(["mine", "name", "production"])
    figures = given.groupby("mine").agg(value=("production", "sum"), year=("year", "max"), row=("row", "min"))
    capacities = rows[operating & rows["capacity"].notna() & ~rows["mine"].isin(figures.index)].groupby("mine")
    capacities = capacities.agg(value=("capacity", "first"), row=("row", "first"))
    if year is None:
        shares = figures["year"].value_counts(normalize=True)
        # A few rows run ahead of the release's last full year.
        usual_year = shares.index[shares > 0.05].max()
        periods = figures["year"].fillna(usual_year)
        if reading.kind == "activity":
            reading.note(
                "The tracker gives each mine one year, so a country's total for a year leaves out the mines of other "
                f"years, and {len(capacities):,} operating mines that give only a capacity. --year takes them all in."
            )
    else:
        figures = pd.concat(
            [figures[figures.index.isin(rows["mine"][operating]) | (figures["year"] == year)], capacities]
        )
        periods = pd.Series(year, figures.index)
    figures = figures.assign(
        period=periods.astype("Int64").astype("str"),
        unit="Mt",
        source=(figures["year"] == periods).map({True: "tracker", False: "tracker_assumed"}),
    )
    return figures[periods.notna()].drop(columns="year").reset_index().set_index("row")


def read_features(table: Table) -> tuple[pd.DataFrame, MineList]:
    """The vents and wells as units, each with its `mine`, and the little that the file says of those mines."""
    faults = table.faults
    needed = [Field(name, required=True) for name in ("unit_id", "gem_id", "category")]
    fields = [*needed, Field("subcategory"), Field("name"), Field("country"), Field("wkt", required=True)]
    rows = gathered(table.read(fields, None, GEM_FEATURES.names), ("name", "country"), faults)
    rows["mine"] = rows["gem_id"]
    rows["kind"] = (rows["category"] + "/" + rows["subcategory"]).str.lower().map(_UNIT_KINDS)
    units = rows[rows["kind"].notna()]
    if n_others := len(rows) - len(units):
        faults.reading.note(f"Outlines, flares, plants and other features left out: {n_others:,}.")
    mines = units.drop_duplicates("mine")[["mine", "gem_id", "name", "country"]].assign(sector=UNDERGROUND.name)
    return units[["unit_id", "kind", "mine"]].assign(geom=points_in(units["wkt"], faults)), MineList("gem_map", mines)
