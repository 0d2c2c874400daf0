"""Puts our methane cells into a party's own export from the UNFCCC's ETF reporting tool, and changes nothing else."""

import json
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from firedamp.db.connection import Connection
from firedamp.drafts import drafted
from firedamp.errors import FiredampError
from firedamp.output.crt.cells import Cell, cells_of
from firedamp.output.crt.figures import Figures, Series, read_series
from firedamp.output.snapshot import snapshot
from firedamp.readers import limits
from firedamp.readers.submissions.etf import (
    ALLOCATION,
    EXPLANATION,
    Json,
    comments_of,
    methane_entries,
    parse_export,
    parties_of,
)
from firedamp.readers.submissions.etf_variables import BITS, VARIABLE_UIDS
from firedamp.sectors.base import POPULATION
from firedamp.sectors.catalog import categories, children
from firedamp.sectors.reporting import EMISSION, FACTOR_ORIGIN, METHOD, ROWS
from firedamp.sectors.wastewater_pathways import IMPLIED_FACTOR

_OF_METHOD = (METHOD, FACTOR_ORIGIN)


@dataclass
class Filled:
    """What the team must know about the file."""

    series: Series
    n_cells: int = 0
    added_years: list[int] = field(default_factory=list)
    # By category and cell: what we have for it in each year, which must be typed in.
    without_identifier: dict[tuple[str, str], dict[int, Cell]] = field(default_factory=lambda: defaultdict(dict))
    # By category: the years in which we know nothing of it, so that the party's own cells stay.
    left_alone: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))


@dataclass(frozen=True)
class _Spelling:
    """Parties' files differ in these, so we follow the one that is being filled."""

    key_type: str
    type_of_no: str
    method_type: str
    explanation_type: str
    upper_case: bool


def export_etf(
    connection: Connection,
    target: Path,
    country: str,
    theirs: Path,
    *,
    edition: str | None = None,
    confidential: bool = False,
) -> Filled:
    if target.resolve() == theirs.resolve():
        raise FiredampError(f"Write to another file than {theirs.name}, so that the tool's own export is kept.")
    limits.check_file_size(theirs, limits.DOCUMENT_BYTES)
    document, years = parse_export(text := theirs.read_bytes(), theirs.name)
    with snapshot(connection, edition, confidential=confidential, countries=[country], by_cell=True):
        filled = Filled(read_series(connection, country, edition, None, confidential=confidential))
    _check_party(filled.series, parties_of(document), theirs.name)
    spelling, blocks = _spelling([it for values in years.values() for it in values]), document["data"]["values"]
    for year in filled.series.years:
        if year not in years:
            as_theirs = int if blocks and isinstance(blocks[0]["inventory_year"], int) else str
            blocks.append({"inventory_year": as_theirs(year), "values": years.setdefault(year, [])})
            filled.added_years.append(year)
        _fill(years[year], filled.series.of(year), spelling, filled)
    indent = re.search(rb"\n([ \t]+)", text[:4096])
    with drafted(target, (".json",)) as draft:
        written = json.dumps(document, indent=indent and indent[1].decode(), ensure_ascii=text.isascii())
        draft.write_text(written + "\n", encoding="utf-8")
    return filled


def _check_party(series: Series, parties: list[str], file_name: str) -> None:
    import pycountry

    def codes(*names: str) -> set[str]:
        wanted = {name.lower() for name in names}
        return {
            it.alpha_3
            for it in pycountry.countries
            if wanted & {it.alpha_2.lower(), it.alpha_3.lower(), it.name.lower()}
        }

    ours, theirs = codes(series.country) or codes(series.country_id), codes(*parties)
    if ours and theirs and not ours & theirs:
        raise FiredampError(
            f"{file_name} is the export of {parties[0]}, and not of {series.country}. Nothing was written."
        )


def _spelling(entries: list[Json]) -> _Spelling:
    values = [it["value"] for it in entries if isinstance(it.get("value"), dict)]
    types = dict.fromkeys(
        str(it.get("type")) for it in [*values, *(it for entry in entries for it in comments_of(entry))]
    )

    def spelt(usual: str) -> str:
        return next((it for it in types if it.lower().replace("_", "") == usual.lower().replace("_", "")), usual)

    key_type, method_type = spelt("NK"), spelt("dropdown")
    of_no = (it["type"] for it in values if it.get("value") == BITS["NO"] and it.get("type") in (key_type, method_type))
    upper_case = bool(entries) and not any(it["variable_uid"].islower() and "-" in it["variable_uid"] for it in entries)
    upper_case &= any(it["variable_uid"].isupper() for it in entries)
    return _Spelling(key_type, next(of_no, key_type), method_type, spelt(EXPLANATION), upper_case)


def _fill(values: list[Json], figures: Figures, spelling: _Spelling, filled: Filled) -> None:
    entries = defaultdict(list)
    for key, entry in methane_entries(values):
        entries[key].append(entry)
    # What the party has where we know nothing stays, and counts in our totals as it does in the tool's.
    kept = {code for (code, _), own in entries.items() if own and _is_unknown(figures, code)}
    kept_kt = {
        code: kt for code in kept if not children(categories()[code]) and (kt := _number(entries[code, EMISSION]))
    }
    for code in ROWS:
        cells = dict(_ours(figures, code))
        if _has_their_method(figures, code, cells, _number(entries[code, EMISSION])):
            cells = {name: it for name, it in cells.items() if name not in _OF_METHOD or not entries[code, name]}
        if theirs_kt := sum(kt for part, kt in kept_kt.items() if code in categories()[part].codes):
            ours_kt = cells.get(EMISSION)
            cells = {EMISSION: ours_kt + theirs_kt} if isinstance(ours_kt, float) else {}
        if code in kept:
            filled.left_alone[code].append(figures.year)
            continue
        for name, cell in cells.items():
            if (uid := VARIABLE_UIDS.get((code, name))) is None:
                filled.without_identifier[code, name][figures.year] = cell
                continue
            if not entries[code, name]:
                values.append({"variable_uid": uid.upper() if spelling.upper_case else uid})
            for entry in entries[code, name] or values[-1:]:
                _put(entry, name, cell, _explanation(figures, code, name, cell), spelling)
            filled.n_cells += 1


def _number(entries: list[Json]) -> float:
    values = [it["value"] for it in entries if isinstance(it.get("value"), dict)]
    return next(
        (it["value"] for it in values if it.get("type") == "number" and isinstance(it.get("value"), int | float)), 0
    )


def _is_unknown(figures: Figures, code: str) -> bool:
    """It is NE only because nothing is loaded for it."""
    row = figures.categories.get(code)
    return row is None or (row.notation_key == "NE" and not row.explanation)


def _ours(figures: Figures, code: str) -> Iterator[tuple[str, Cell]]:
    for name, cell in cells_of(figures, code).items():
        # The population is also that of the party's N2O.
        if cell is not None and not (name == POPULATION and isinstance(cell, str)):
            yield name, cell
    if (row := figures.categories.get(code)) is None or row.method == "submission":
        return
    if row.method is None:
        yield from ((METHOD, "NA"), (FACTOR_ORIGIN, "NA"))
    if row.tier:
        yield METHOD, row.tier
    if row.factor_origin:
        yield FACTOR_ORIGIN, row.factor_origin


def _has_their_method(figures: Figures, code: str, ours: Mapping[str, Cell], theirs_kt: float) -> bool:
    """The party knows best what is behind a figure that it entered with no tier, or that its submission still gives."""
    row, submitted = figures.categories.get(code), figures.submitted.get((code, IMPLIED_FACTOR))
    pairs = [(ours.get(EMISSION), theirs_kt), (ours.get(IMPLIED_FACTOR), submitted and submitted.value)]
    is_same = any(isinstance(it, float) and theirs and math.isclose(it, theirs, rel_tol=1e-6) for it, theirs in pairs)
    return row is not None and ((is_same and bool(figures.submitted)) or (row.method == "figure" and not row.tier))


def _explanation(figures: Figures, code: str, name: str, cell: Cell) -> str | None:
    if name in _OF_METHOD or not isinstance(cell, str):
        return None
    row, submitted = figures.categories.get(code), figures.submitted.get((code, name))
    own = row.explanation if row and row.notation_key in cell.split(",") else None
    return own or (submitted.explanation if submitted and submitted.keys == cell else None)


def _put(entry: Json, name: str, cell: Cell, explanation: str | None, spelling: _Spelling) -> None:
    before = entry["value"] if isinstance(entry.get("value"), dict) else {}
    value: Json = {"type": "number", "value": cell}
    if isinstance(cell, str):
        kind = spelling.type_of_no if cell == "NO" else spelling.key_type
        kind = spelling.method_type if name in _OF_METHOD else kind
        value = {"type": kind, "value": sum(BITS[it] for it in set(cell.split(",")))}
    is_same = before.get("value") == value["value"] and (before.get("type") == "number") != isinstance(cell, str)
    entry["value"] = before if is_same else before | value
    # What was said of a key goes with that key. Any other comment is the party's own.
    of_key = [it for it in comments_of(entry) if str(it.get("type")).lower() in (EXPLANATION, ALLOCATION)]
    if is_same and explanation in (None, "; ".join(str(it.get("comment")) for it in of_key)):
        return
    outdated = [it for it in of_key if not (is_same and str(it.get("type")).lower() == ALLOCATION)]
    if outdated or explanation:
        new = [{"type": spelling.explanation_type, "comment": explanation}] if explanation else []
        entry["comments"] = [*(it for it in comments_of(entry) if it not in outdated), *new]
