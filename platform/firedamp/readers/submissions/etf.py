"""The JSON that the UNFCCC's ETF reporting tool exports and imports: each year's values, by identifier."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from firedamp.readers.faults import Faults, refusal
from firedamp.readers.submissions.etf_variables import BITS, VARIABLE_UIDS
from firedamp.readers.submissions.record import Cell, Cells, Submission, cell_of, completed, party_in
from firedamp.sectors.reporting import FACTOR_ORIGIN, METHOD

Json = dict[str, Any]

EXPLANATION, ALLOCATION = "nk_explanation", "allocation_by_party"
_CELLS = {uid: key for key, uid in VARIABLE_UIDS.items()}


def parse_export(text: bytes, file_name: str) -> tuple[Json, dict[int, list[Json]]]:
    """The whole of it, and within that each year's list of values."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise refusal(file_name, f"it is not valid JSON: {error}") from error
    data = document.get("data") if isinstance(document, dict) else None
    if not isinstance(data, dict) or not isinstance(data.get("values"), list):
        raise refusal(file_name, "it is no export of the ETF reporting tool, which has a list of years at data.values")
    years: dict[int, list[Json]] = {}
    for number, block in enumerate(data["values"], 1):
        values = block.get("values") if isinstance(block, dict) else None
        if not isinstance(values, list) or not re.fullmatch(r"(19|20|21)\d\d", str(block.get("inventory_year"))):
            raise refusal(file_name, f"item {number} of data.values lacks an inventory_year or its list of values")
        year = int(block["inventory_year"])
        if not all(isinstance(it, dict) and isinstance(it.get("variable_uid"), str) for it in values):
            raise refusal(file_name, f"a value of {year} has no variable_uid")
        if years.setdefault(year, values) is not values:
            raise refusal(file_name, f"it has the year {year} twice")
    return document, years


def methane_entries(values: list[Json]) -> Iterator[tuple[tuple[str, str], Json]]:
    """Each with its category and cell."""
    return ((_CELLS[uid], it) for it in values if (uid := it["variable_uid"].lower()) in _CELLS)


def comments_of(entry: Json) -> list[Json]:
    comments = entry.get("comments")
    return [it for it in comments if isinstance(it, dict)] if isinstance(comments, list) else []


def cell_in(code: str, name: str, entry: Json) -> Cell | None:
    """Raises ValueError with the cause if it cannot be read. Parties spell the types in several ways."""
    value = entry.get("value") or {}
    if not isinstance(value, dict):
        raise ValueError("its value has no type")
    kind, given = str(value.get("type")).lower().replace("_", ""), value.get("value")
    if kind == "null" or given is None:
        return None
    if kind in ("nk", "dropdown"):
        if not str(given).isdecimal() or int(given) & ~sum(BITS.values()):
            raise ValueError(f"{str(given)[:60]!r} is no sum of the tool's notation keys")
        given = ",".join(key for key, bit in BITS.items() if int(given) & bit)
    if name in (METHOD, FACTOR_ORIGIN):
        return Cell(keys=str(given)) if given else None
    told = [it.get("comment") for it in comments_of(entry) if str(it.get("type")).lower() in (EXPLANATION, ALLOCATION)]
    cell = cell_of(code, name, given)
    return cell and replace(cell, explanation="; ".join(str(it) for it in told if it and cell.keys))


def parties_of(document: Json) -> list[str]:
    version = document.get("version")
    given = version if isinstance(version, dict) else {"name": version}
    texts = {name: it for name, it in given.items() if isinstance(it, str)}
    named = [it for name, it in texts.items() if re.fullmatch("(country|party)(_?(code|name))?", name.lower()) and it]
    return [*named, *(code for it in texts.values() for code in party_in(it))]


def read_export(text: bytes, faults: Faults) -> Submission:
    document, years = parse_export(text, faults.file_name)
    found = {}
    for year, values in sorted(years.items()):
        cells: Cells = {}
        for (code, name), entry in methane_entries(values):
            try:
                if (cell := cell_in(code, name, entry)) and cells.setdefault((code, name), cell) != cell:
                    raise ValueError("it is given twice, with different values")
            except ValueError as error:
                faults.add(None, None, "{}", ValueError(f"{year}, {code}, {name}: {error}"))
        if cells:
            found[year] = completed(cells)
    return Submission(parties_of(document), found)
