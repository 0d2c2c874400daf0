"""Global Energy Monitor's coal mine tracker, and its map of vents and wells."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from firedamp.readers.faults import Remark, Unusable, some_of
from firedamp.readers.gases import says_co2e
from firedamp.readers.publishers.layouts import GEM_FEATURES, TRACKER
from firedamp.readers.publishers.mine_list import MineList, gathered, without_bad_rows
from firedamp.readers.reading import Reading
from firedamp.readers.tables.fields import Field, squashed
from firedamp.readers.tables.locations import points_in
from firedamp.readers.tables.periods import SPAN_COLUMNS, apportioned, is_period, parse_span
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
_REPORT_FIELDS = [
    Field("reported", "number", minimum=0, forgiving=True),
    Field("reported_in"),
    Field("estimate", "number", minimum=0, maximum=999, forgiving=True),
]
# Only to tell which of two units a figure is in.
_USUAL_GWP = 28
_ROWS_NAMED = 12
# The month in which a year of reporting such as 2024-25 begins.
_FISCAL_STARTS = {"Australia": 7, "India": 4}
_UNIT_KINDS = {
    "ventilation system/shaft": "ventilation_shaft",
    "ventilation system/vent": "ventilation_shaft",
    "degasification system/gas well": "gob_well",
}


def read_tracker(tables: Sequence[Table], year: int | None) -> MineList:
    """With `year`, every operating mine's latest figure is taken as that year's."""
    rows, pairs = _rows(tables, _FIELDS)
    production = _production(rows[rows["status"] != _CLOSED], year, tables[0].reading)
    return MineList("tracker", _mines(rows), production, pairs)


def _rows(tables: Sequence[Table], fields: Sequence[Field]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows of mines that have opened, each with its `mine`, and the entries that repeat another's MSHA ID."""
    reading = tables[0].reading
    place = Location("point", required=False, forgiving=True)
    sheets = []
    for table in tables:
        sheet = gathered(table.read(fields, place, TRACKER.names), (*_TEXT, "geom"), reading.faults)
        # The sheet of closed mines has no status.
        status = "closed" if "closingyear" in map(squashed, table.header) else "operating"
        sheets.append(sheet if sheet["status"].notna().any() else sheet.assign(status=status))
    rows = pd.concat(sheets).rename_axis("row").reset_index()
    rows = rows.reindex(columns=rows.columns.union([it.name for it in fields]))
    rows[list(_TEXT)] = rows[list(_TEXT)].replace(["-", "*", "＊"], None)
    rows["status"] = rows["status"].str.lower().map(_STATUSES)
    if n_plans := rows["status"].isna().sum():
        reading.note(f"Rows of proposed, shelved and cancelled projects left out: {n_plans:,}.")
    # A span such as 2017-2019 or 2024-25 counts for its last year.
    rows["year"] = rows["year"].astype("str").str.replace(r"(20)[0-9]{2}[-/–]([0-9]{2})$", r"\1\2", regex=True)
    rows["year"] = rows["year"].str.extract(r"((?:19|20|21)[0-9]{2})\D*$", expand=False).astype("float64")
    rows = rows.dropna(subset="status").sort_values(["status", "year"], ascending=[True, False], kind="stable")
    rows["msha_id"] = rows.groupby("gem_id")["msha_id"].transform("first")
    rows["mine"] = rows["msha_id"].fillna(rows["gem_id"])
    # The tracker lists some US mines twice over, under two of its own IDs.
    is_first = rows["gem_id"] == rows.groupby("mine")["gem_id"].transform("first")
    pairs = rows[~is_first].drop_duplicates("gem_id").set_index("row")[["msha_id", "gem_id"]]
    if len(pairs):
        reading.note(f"Entries left out, since another has their MSHA ID: {_some(pairs['gem_id'])}.")
    return rows[is_first], pairs


def _some(names: pd.Series) -> str:
    return some_of(names.tolist(), _ROWS_NAMED)


def _mines(rows: pd.DataFrame) -> pd.DataFrame:
    mines = rows.assign(sector=_sector(rows["type"]), coal_rank=_rank(rows["rank"])).groupby("mine")
    columns = ["row", "gem_id", "msha_id", "name", "country", "state", "sector", "depth_m", "coal_rank", "geom"]
    return mines[columns].first().reset_index().set_index("row")


def _sector(types: pd.Series) -> pd.Series:
    """A mine that is both emits mostly from its underground workings."""
    is_underground, is_surface = (types.str.contains(it, case=False, na=False) for it in ("underground", "surface"))
    return pd.Series(None, types.index, "str").mask(is_surface, SURFACE.name).mask(is_underground, UNDERGROUND.name)


def _rank(coal_types: pd.Series) -> pd.Series:
    """The first that is named."""
    words = coal_types.str.lower().str.replace("[- ]", "", regex=True)
    return words.str.extract("(anthracite|subbituminous|bituminous|lignite)", expand=False)


def _production(rows: pd.DataFrame, year: int | None, reading: Reading) -> pd.DataFrame:
    """One figure a mine. Its rows are its parts, such as a pit and a shaft, unless they are years of one part."""
    operating = rows["status"] == _OPERATING
    has_production = rows["production"].notna() & (operating | rows["year"].notna())
    rows = rows.assign(
        operating=operating,
        is_capacity=~has_production,
        value=rows["production"].where(has_production, rows["capacity"].where(operating)),
        year=rows["year"].where(has_production),
    ).dropna(subset="value")
    if year is None:
        offered = rows[~rows["is_capacity"] | rows["mine"].isin(rows["mine"][~rows["is_capacity"]])]
        counted = _latest(offered[~offered["is_capacity"]], ["mine"])
    else:
        offered = rows[rows["operating"] | (rows["year"] == year)]
        counted = pd.concat(
            [_latest(offered[~offered["is_capacity"]], ["mine", "name", "type"]), offered[offered["is_capacity"]]]
        )
    counted = counted.drop_duplicates(["mine", "name", "type", "value"])
    figures = counted.groupby("mine").agg(
        value=("value", "sum"),
        year=("year", "max"),
        first=("year", "min"),
        row=("row", "min"),
        is_capacity=("is_capacity", "any"),
    )
    shares = figures["year"].value_counts(normalize=True)
    # A few rows run ahead of the release's last full year.
    periods = pd.Series(year, figures.index) if year else figures["year"].fillna(shares.index[shares > 0.05].max())
    is_stated = (figures["year"] == periods) & (figures["first"] == periods) & ~figures["is_capacity"]
    if reading.kind == "activity":
        _note_assumptions(rows, offered.drop(counted.index), counted, year, reading)
    figures = figures[["value", "row"]].assign(
        period=periods.astype("Int64").astype("str"),
        unit="Mt",
        source=is_stated.map({True: "tracker", False: "tracker_assumed"}),
    )
    return figures[periods.notna()].reset_index().set_index("row")


def _latest(rows: pd.DataFrame, part: list[str]) -> pd.DataFrame:
    latest = rows.groupby(part, dropna=False)["year"].transform("max")
    return rows[(rows["year"] == latest) | latest.isna()]


def _note_assumptions(
    rows: pd.DataFrame, left_out: pd.DataFrame, counted: pd.DataFrame, year: int | None, reading: Reading
) -> None:
    if len(summed := counted["gem_id"][counted["mine"].duplicated()].drop_duplicates()):
        reading.note(f"Mines whose several rows were summed: {_some(summed)}.")
    if len(left_out):
        named = pd.Series(
            [f"row {it.row} ({it.gem_id}, {it.value:g} Mt)" for it in left_out.sort_values("row").itertuples()]
        )
        reading.note(f"Rows left out, since their mine has the same figure or a later year's: {_some(named)}.")
    if year is None:
        n_capacities = rows["mine"][~rows["mine"].isin(counted["mine"])].nunique()
        reading.note(
            "The tracker gives each mine one year, so a country's total for a year leaves out the mines of other "
            f"years, and {n_capacities:,} operating mines that give only a capacity. --year takes them all in."
        )
    elif total_mt := counted["value"].sum():
        capacities = counted[counted["is_capacity"]]
        capacity_mt = capacities["value"].sum()
        borrowed_mt = counted["value"][~counted["is_capacity"] & (counted["year"] != year)].sum()
        by_country = capacities.groupby("country")["value"].sum().nlargest(3)
        shares = [
            f"{mt / counted['value'][counted['country'] == name].sum():.0%} of {name}'s"
            for name, mt in by_country[by_country > 0].items()
        ]
        reading.note(
            f"Of the {total_mt:,.1f} Mt taken for {year}, {capacity_mt:,.1f} Mt ({capacity_mt / total_mt:.0%}) is "
            f"capacity and not production{': ' + ', '.join(shares) if shares else ''}. Another {borrowed_mt:,.1f} Mt "
            f"({borrowed_mt / total_mt:.0%}) is the production of another year, or undated."
        )


def read_tracker_reports(tables: Sequence[Table]) -> tuple[MineList, pd.DataFrame]:
    """The mines that have a reported emission, and those figures as methane. --year is for the undated ones."""
    reading, options = tables[0].reading, tables[0].reading.options
    matches = [(it, it.match(_REPORT_FIELDS, None, TRACKER.names).get("reported")) for it in tables]
    if not (headers := [table.header[match.place] for table, match in matches if match]):
        known = TRACKER.names["reported"][0]
        raise Unusable(f"it has no column of reported emissions, such as {known!r}")
    is_mixed = says_co2e(headers[0])
    if is_mixed and options.gwp is None:
        raise Unusable(
            "its reported emissions are headed CO2e, but it states no warming potential, and some countries' are "
            "tonnes of methane; give --gwp for those in CO2 equivalents, or --gwp 1 for the others",
        )
    if not is_mixed and options.gwp:
        reading.note("Its reported emissions are tonnes of methane, so --gwp was not used.")
    reading.used.add(("gwp", ""))
    gwp = options.gwp if is_mixed and options.gwp else 1
    rows, _ = _rows(tables, [*_FIELDS, *_REPORT_FIELDS])
    reports = rows.dropna(subset="reported").drop_duplicates(["mine", "reported", "reported_in"])
    periods = [_period(it.reported_in, it.country, reading) for it in reports.itertuples()]
    reports = reports.join(pd.DataFrame(periods, reports.index, ["period", *SPAN_COLUMNS], "str"))
    figures = _trusted(reports, gwp, reading, is_mixed=is_mixed).groupby(
        ["mine", "period", *SPAN_COLUMNS], dropna=False
    )
    figures = figures.agg(value=("reported", "sum"), row=("row", "min")).reset_index().set_index("row")
    mines = MineList("tracker", _mines(rows[rows["mine"].isin(figures["mine"])]))
    return mines, figures.assign(value=figures["value"] / gwp, unit="kt")


def _period(written: object, country: str, reading: Reading) -> tuple[str | None, ...]:
    """A report's calendar year, or else the first and last day of its fiscal year."""
    text, options = written if isinstance(written, str) and is_period(written) else "", reading.options
    if not text or text.isdigit():
        return text or (str(options.year) if options.year else None), None, None
    start = _FISCAL_STARTS.get(country) or options.fiscal_start
    reading.used.add(("fiscal_start", ""))
    if not (start and start > 1 and (span := parse_span(text, start)) and span.is_fiscal):
        return None, None, None
    reading.remark("fiscal_year_apportioned", apportioned(span, named_by_end=text.upper().startswith("FY")))
    return None, str(span.first_day), str(span.last_day)


def _trusted(reports: pd.DataFrame, gwp: float, reading: Reading, *, is_mixed: bool) -> pd.DataFrame:
    """A column headed CO2e `is_mixed` in its units by country. The tracker's estimate is rough, but tells 1 from 28."""
    comparable = reports[reports["estimate"] > 0].groupby("country")
    ratios = reports["country"].map(comparable["reported"].sum() / (1000 * comparable["estimate"].sum())).astype(float)
    is_co2e, is_methane = ratios > np.sqrt(_USUAL_GWP), ratios.between(1 / np.sqrt(_USUAL_GWP), np.sqrt(_USUAL_GWP))
    has_digits = reports["reported"].map(lambda value: len(f"{value:g}".replace(".", "").strip("0")) > 3).astype(bool)
    causes = {
        "its country's figures are the size of tonnes of methane; load them with --gwp 1": is_methane & (gwp > 1),
        "its country's figures are the size of CO2 equivalents" + "; load them with their --gwp" * is_mixed: (
            is_co2e & (gwp == 1)
        ),
        "its country's figures are too small beside the tracker's estimates for their unit to be told": (
            (ratios < 1 / np.sqrt(_USUAL_GWP)) & is_mixed
        ),
        # As the Safeguard Mechanism's own table shows.
        "Australia's figures are of all gases, and a surface mine's is largely its diesel": (
            (reports["country"] == "Australia") & ~reports["type"].str.lower().eq("underground") & is_mixed
        ),
        "another mine has the same figure, so it is of both": (
            reports.duplicated(["country", "reported", "period", "first_day"], keep=False) & has_digits
        ),
        "it names no year, or an unknown fiscal one; give --year or --fiscal-year-start": (
            reports["period"].isna() & reports["first_day"].isna()
        ),
    }
    left_out_for = pd.Series(np.select(list(causes.values()), list(causes), ""), reports.index)
    for report in reports.assign(cause=left_out_for)[left_out_for != ""].itertuples():
        message = f"The report of {report.gem_id} ({report.country}) was left out: {report.cause}."
        reading.faults.remarks.append(Remark("tracker_report_left_out", int(report.row), message))
    for cause, countries in reports["country"][left_out_for != ""].groupby(left_out_for):
        reading.note(
            f"Reports left out, of {_some(countries.drop_duplicates())}: {len(countries):,}. For each, {cause}."
        )
    return reports[left_out_for == ""]


def read_features(table: Table) -> tuple[pd.DataFrame, MineList]:
    """The vents and wells as units, each with its `mine`, and the little that the file says of those mines."""
    reading = table.reading
    needed = [Field(name, required=True) for name in ("unit_id", "gem_id", "category")]
    fields = [*needed, Field("subcategory"), Field("name"), Field("country"), Field("wkt", required=True)]
    rows = gathered(table.read(fields, None, GEM_FEATURES.names), ("name", "country"), reading.faults)
    rows["mine"] = rows["gem_id"]
    rows["kind"] = (rows["category"] + "/" + rows["subcategory"]).str.lower().map(_UNIT_KINDS)
    units = rows[rows["kind"].notna()]
    if n_others := len(rows) - len(units):
        reading.note(f"Outlines, flares, plants and other features left out: {n_others:,}.")
    units = without_bad_rows(units.assign(geom=points_in(units["wkt"], reading)), reading.faults)
    mines = units.drop_duplicates("mine")[["mine", "gem_id", "name", "country"]].assign(sector=UNDERGROUND.name)
    return units[["unit_id", "kind", "mine", "geom"]], MineList("gem_map", mines)
