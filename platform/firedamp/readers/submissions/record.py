"""What is read from a submission, in whichever form it comes."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from firedamp.sectors.catalog import categories, sector_of
from firedamp.sectors.history import USED
from firedamp.sectors.reporting import ACTIVITY, EMISSION, KEYS, ROWS, leading_key, parts_of, table_unit
from firedamp.sectors.wastewater_pathways import IMPLIED_FACTOR

# The tool's sums are exact, but those of a workbook that was typed or rounded may be off by this share.
# ledger.changes_by_category allows the same.
ROUNDING = 5e-4


@dataclass(frozen=True)
class Cell:
    # In tonnes, mines, m3 or people. Recovery is positive.
    value: float | None = None
    # Notation keys or methods, with commas between them. A value beside keys was worked out from the row above.
    keys: str = ""
    explanation: str = ""


# One year's cells, by category and cell. Those that are blank are absent.
Cells = dict[tuple[str, str], Cell]


@dataclass(frozen=True)
class Submission:
    # What may name the party, the likeliest first.
    parties: Sequence[str]
    years: dict[int, Cells] = field(default_factory=dict)


def cell_of(code: str, name: str, given: object) -> Cell | None:
    """From a number in the table's unit, or from a text. Raises ValueError with the cause if it is neither."""
    text = str(given).strip()
    if given is None or not text:
        return None
    if (keys := re.findall(r"[^\s,;/]+", text.upper())) and set(keys) <= set(KEYS):
        return Cell(keys=",".join(sorted(set(keys))))
    try:
        number = float(text)
    except ValueError:
        raise ValueError(f"{text[:60]!r} is neither a number nor a notation key") from None
    # The tool works this out, so it is negative where a party gave a large recovery the wrong sign.
    if name == IMPLIED_FACTOR and number < 0:
        return None
    unit = table_unit(code, name)
    # The older tables enter recovery as a positive number.
    if not math.isfinite(number) or abs(number * unit) >= 1e15 or (number * unit < -1e-6 and unit > 0):
        raise ValueError(f"{text[:60]} is {'negative' if number < 0 else 'out of range'}")
    return Cell(abs(number * unit) if unit < 0 else max(number * unit, 0.0))


def value_in(cells: Cells, code: str, name: str = EMISSION) -> float | None:
    return cells.get((code, name), Cell()).value


def key_in(cells: Cells, code: str, name: str = EMISSION) -> str | None:
    return leading_key(cells.get((code, name), Cell()).keys)


def rest_of(cells: Cells, code: str, name: str) -> float:
    """What a row's number has beyond those of the rows beneath it."""
    whole, parts = value_in(cells, code, name), parts_of(code, name)
    return whole - sum(value_in(cells, it, name) or 0 for it in parts) if whole is not None and parts else 0


def completed(cells: Cells) -> Cells:
    """With what follows from the table's sums: blank parents, and amounts that only a parent shows."""
    found = dict(cells)
    for code in reversed(ROWS):
        if categories()[code].shares_activity and (production := found.pop((code, ACTIVITY), None)):
            found.setdefault((categories()[code].activity_code, ACTIVITY), production)
        parts = [found[it, EMISSION] for it in parts_of(code, EMISSION) if (it, EMISSION) in found]
        if parts and (code, EMISSION) not in found:
            values = [it.value for it in parts if it.value is not None]
            keys = ",".join(sorted({key for it in parts for key in it.keys.split(",")}))
            found[code, EMISSION] = Cell(sum(values)) if values else Cell(keys=keys)
    for code in ROWS:
        for name in (ACTIVITY, USED):
            rest = rest_of(found, code, name)
            if rest > ROUNDING * (value_in(found, code, name) or 0) and (holder := _holder(found, code, name)):
                cell = found.get((holder, name), Cell())
                found[holder, name] = replace(cell, value=rest, keys=cell.keys or "IE")
    return found


def _holder(cells: Cells, code: str, name: str) -> str | None:
    """The part that has what its parent shows beyond the others. Recovery is most likely that of mining."""
    parts = [it for it in parts_of(code, name) if value_in(cells, it, name) is None]
    if name == ACTIVITY:
        parts = [it for it in parts if key_in(cells, it, name) not in ("NO", "NA")]
        return parts[0] if len(parts) == 1 else None

    def unlikeliness(part: str) -> tuple[bool, ...]:
        category = categories()[part]
        is_left_out = category.is_optional and (part, EMISSION) not in cells
        is_post_mining = category in sector_of(category).activity_categories
        is_counted_elsewhere = key_in(cells, part, name) in ("C", "IE")
        return is_left_out or key_in(cells, part) in ("NO", "NA", "NE"), is_post_mining, not is_counted_elsewhere

    return min(parts, key=unlikeliness, default=None)


def party_in(text: str) -> list[str]:
    """The country's code in the name of a version or a file, such as ITA-CRT-2025-V0.2 or DEU_2022_2020."""
    return re.findall(r"^([A-Z]{3})[-_](?:CRT|\d{4})", text)
