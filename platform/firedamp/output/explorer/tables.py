"""What the explorer holds: an index that every page needs, and the rows of each page.

A page's rows are packed with those of a few others, so that a browser unpacks only what is looked at.
"""

import base64
import gzip
import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely

from firedamp.db.connection import Connection
from firedamp.db.queries import Queries
from firedamp.output.outlines import outlines

_SQL = Queries("output/explorer")

_OF_INDEX = ("regions", "facilities", "units", "categories", "sectors", "series", "factors")
_OF_PAGES = ("lines", "bests", "intervals", "years", "inputs", "looks", "fits", "samples", "ratios", "problems")
_PAGES_A_PACK = 50
# More than any input is known to, and enough to place a plume within a metre.
_DIGITS = 8


def packs(connection: Connection, countries: Sequence[str], edition: str | None) -> list[str]:
    """The index comes first. Each pack is JSON of tables by column, in gzip and then in base64."""

    def read(name: str) -> pd.DataFrame:
        values = {"countries": list(countries) or None, "edition": edition}
        cursor = connection.execute(f"{_SQL['scope']}\n{_SQL[name]}", values, binary=True)
        return pd.DataFrame(cursor.fetchall(), columns=[it.name for it in cursor.description or ()])

    index, of_pages = ({name: read(name) for name in names} for names in (_OF_INDEX, _OF_PAGES))
    owners = sorted({owner for table in of_pages.values() for owner in table["owner"].dropna().unique()})
    pack_of = pd.Series(1 + np.arange(len(owners)) // _PAGES_A_PACK, owners)
    index["packs"] = pd.DataFrame({"owner": owners, "pack": pack_of.to_numpy()})
    index["totals"] = _totals(of_pages["lines"], of_pages["bests"])
    index["outlines"] = _outlines()

    tables: list[dict[str, pd.DataFrame]] = [index, *({} for _ in pack_of.unique())]
    for name, table in of_pages.items():
        # Rows that are alike stand together, which gzip needs.
        ordered = table.sort_values([it for it in ("owner", "category", "method", "what", "unit_id") if it in table])
        for number, own in ordered.groupby(ordered["owner"].map(pack_of)):
            tables[int(number)][name] = own
    return [_packed(it) for it in tables]


def _totals(lines: pd.DataFrame, bests: pd.DataFrame) -> pd.DataFrame:
    """Each facility's year over all its categories, with the evidence of its largest line."""
    key = ["owner", "year"]
    by_year = lines.sort_values("emission_t").groupby(key)
    found = by_year.agg(emission_t=("emission_t", "sum"), evidence=("evidence", "last"))
    return found.join(bests.groupby(key)["best_t"].sum(), how="outer" if len(bests) else "left").reset_index()


def _outlines() -> pd.DataFrame:
    shapes = outlines()
    rounded = shapely.transform(shapes.geometry.to_numpy(), lambda places: places.round(2))
    return pd.DataFrame({"kind": shapes["kind"].to_numpy(), "outline": shapely.to_geojson(rounded)})


def _packed(tables: Mapping[str, pd.DataFrame]) -> str:
    by_column = {name: {column: _values(table[column]) for column in table} for name, table in tables.items()}
    text = json.dumps(by_column, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(gzip.compress(text.encode(), 6, mtime=0)).decode()


def _values(column: pd.Series) -> list[Any]:
    if pd.api.types.is_float_dtype(column):
        column = column.where(np.isfinite(column))
        decimals = _DIGITS - 1 - np.floor(np.log10(column.abs().clip(lower=1e-9)))
        scale = 10 ** decimals.clip(lower=0)
        column = (column * scale).round() / scale
    return list(column.astype(object).where(column.notna(), None))
