"""What is read from a submission, in whichever form it comes."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from firedamp.sectors.catalog import categories, children
from firedamp.sectors.reporting import EMISSION, KEYS, table_unit
from firedamp.sectors.wastewater_pathways import IMPLIED_FACTOR


@dataclass(frozen=True)
class Cell:
    # In tonnes, mines, m3 or people. Recovery is positive.
    value: float | None = None
    # Notation keys or methods, with commas between them.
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
    if set(keys := re.split(r"[\s,;]+", text.upper())) <= set(KEYS):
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
    if not math.isfinite(number) or abs(number * unit) >= 1e15 or (number < 0 < unit):
        raise ValueError(f"{text[:60]} is {'negative' if number < 0 else 'out of range'}")
    return Cell(abs(number * unit))


def with_parents(cells: Cells) -> Cells:
    """Each blank parent as the sum of its children, or with their keys."""
    found = dict(cells)
    for code, category in sorted(categories().items(), reverse=True):
        parts = [found[it.code, EMISSION] for it in children(category) if (it.code, EMISSION) in found]
        if parts and (code, EMISSION) not in found:
            values = [it.value for it in parts if it.value is not None]
            keys = ",".join(sorted({key for it in parts for key in it.keys.split(",")}))
            found[code, EMISSION] = Cell(sum(values)) if values else Cell(keys=keys)
    return found


def party_in(text: str) -> list[str]:
    """The country's code in the name of a version or a file, such as ITA-CRT-2025-V0.2 or DEU_2022_2020."""
    return re.findall(r"^([A-Z]{3})[-_](?:CRT|\d{4})", text)
