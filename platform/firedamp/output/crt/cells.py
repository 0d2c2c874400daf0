"""What stands in each methane cell of the two tables. The workbook, the tool's JSON and the chapter all read this."""

import math
from collections.abc import Collection

from firedamp.output.crt.figures import Figures
from firedamp.sectors.base import POPULATION
from firedamp.sectors.catalog import categories
from firedamp.sectors.history import FLARED, USED
from firedamp.sectors.reporting import ACTIVITY, EMISSION, ROWS, leading_key, parts_of, table_unit
from firedamp.sectors.wastewater_pathways import IMPLIED_FACTOR, SLUDGE_REMOVED

# A number in the table's unit, or notation keys. None is a cell that is left empty.
Cell = float | str | None

_BESIDE_EMISSION = (ACTIVITY, SLUDGE_REMOVED, USED, FLARED, IMPLIED_FACTOR)


def cells_of(figures: Figures, code: str) -> dict[str, Cell]:
    """Those of its row that the table does not shade out."""
    if code not in figures.categories and categories()[code].is_optional:
        return dict.fromkeys(ROWS[code].cells, "NE" if (code, EMISSION) in figures.submitted else None)
    above = categories()[code].activity_code
    kept = {name: _kept_back(figures, above if name == ACTIVITY else code, name) for name in _BESIDE_EMISSION}
    # With the emission, the implied factor would give a confidential activity or recovery away.
    if any("C" in (kept[name] or "") for name in (ACTIVITY, USED, FLARED)):
        kept[IMPLIED_FACTOR] = "C"
    key, numbers = figures.key(code), _numbers(figures, code, [name for name, it in kept.items() if it])
    is_hidden = _is_hidden(figures, code)
    found: dict[str, Cell] = {}
    for name in ROWS[code].cells:
        number = numbers.get(name)
        if key == "C" or (is_hidden and number is None):
            found[name] = "C"
        elif number or (number == 0 and not key and name in (EMISSION, IMPLIED_FACTOR)):
            found[name] = number
        else:
            of_mining = _key_of_mining(figures, code) if name in (ACTIVITY, IMPLIED_FACTOR) else None
            ours = of_mining or key or kept.get(name) or _key_for_nothing(name, numbers)
            found[name] = _as_submitted(figures, code, name, ours)
    return found


def _is_hidden(figures: Figures, code: str) -> bool:
    """A row beneath it, or one that shares its activity, is confidential."""
    above = categories()[code].activity_code
    return any(figures.key(it) == "C" for it in figures.categories if above in categories()[it].codes)


def _kept_back(figures: Figures, code: str, name: str) -> str | None:
    """The key under which the party keeps an amount out of this row: it is confidential, or shown only in a parent."""
    if keys := figures.secret_amounts.get((code, name)):
        return keys
    if (cell := figures.submitted.get((code, name))) and cell.value is not None:
        # Whether a C holds has been settled above.
        return cell.keys if cell.keys and "C" not in cell.keys else None
    return "C" if any("C" in (_kept_back(figures, it, name) or "") for it in parts_of(code, name)) else None


def _numbers(figures: Figures, code: str, kept_back: Collection[str]) -> dict[str, float]:
    category, row = categories()[code], figures.categories.get(code)
    amounts = {
        name: figures.amounts[code, name] for name in (*ROWS[code].cells, FLARED) if (code, name) in figures.amounts
    }
    if FLARED in amounts and FLARED not in ROWS[code].cells:
        amounts[USED] = amounts.get(USED, 0) + amounts.pop(FLARED)
    if not _is_hidden(figures, code) and (more_t := _recovery_beside_keys_t(figures, code, amounts.get(USED, 0))):
        amounts[USED] = amounts.get(USED, 0) + more_t
    if (activity := figures.amounts.get((category.activity_code, str(category.activity)))) is not None:
        amounts[ACTIVITY] = activity
    if row is not None and row.emission_t is not None:
        amounts[EMISSION] = row.emission_t
    numbers = {name: value / table_unit(code, name) for name, value in amounts.items() if name not in kept_back}
    # A mine that has a report and no production adds to the emission alone, which would inflate the factor.
    after_mining = figures.categories.get(f"{category.activity_code}.2")
    lacks_production = after_mining is not None and after_mining.partial and after_mining.emission_t is not None
    if EMISSION in numbers and numbers.get(ACTIVITY) and not lacks_production and IMPLIED_FACTOR not in kept_back:
        gross = numbers[EMISSION] - numbers.get(USED, 0) - numbers.get(FLARED, 0)
        numbers[IMPLIED_FACTOR] = gross / numbers[ACTIVITY]
    return numbers


def _recovery_beside_keys_t(figures: Figures, code: str, ours_t: float) -> float:
    """No input holds recovery in a row without an emission, but the submission's total above that row does."""
    parts = [it for it in ROWS if code in categories()[it].codes[1:] and not parts_of(it, USED)]
    lacking_t = sum(
        _number_submitted(figures, it, USED) or 0
        for it in parts
        if figures.key(it) and (it, USED) not in figures.amounts
    )
    whole = figures.submitted.get((code, USED))
    return min(lacking_t, max(whole.value - ours_t, 0)) if whole and whole.value else lacking_t


def _key_of_mining(figures: Figures, code: str) -> str | None:
    """A parent's production is that of the mining beneath it, whatever its abandoned mines have."""
    keys = {figures.key(it.code) for it in categories().values() if it.shares_activity and code in it.codes[1:]}
    return "NO" if keys == {"NO"} else None


def _key_for_nothing(name: str, numbers: dict[str, float]) -> str:
    """Beside an emission. Recovery or sludge that is not on record counts as none."""
    if name == IMPLIED_FACTOR:
        return "NA" if numbers.get(ACTIVITY) == 0 else "NE"
    return "NE" if name in (ACTIVITY, POPULATION) and name not in numbers else "NO"


def _as_submitted(figures: Figures, code: str, name: str, ours: str) -> Cell:
    """Where we have no number, the party's own cell stands as long as its row has a figure, or its key, as before."""
    if not _is_alike(figures, code):
        return ours
    if (cell := figures.submitted.get((code, name))) is None:
        return ours if figures.key(code) and not categories()[code].is_optional else None
    if cell.keys or cell.value == 0:
        return cell.keys or 0.0
    number = _number_submitted(figures, code, name)
    return ours if number is None else number / table_unit(code, name)


def _is_alike(figures: Figures, code: str) -> bool:
    emission = figures.submitted.get((code, EMISSION))
    return emission is not None and leading_key(emission.keys or "") == leading_key(figures.key(code) or "")


def _number_submitted(figures: Figures, code: str, name: str) -> float | None:
    """A number holds only in its own year, and only while the emission beside it is unchanged."""
    cell, row = figures.submitted.get((code, name)), figures.categories.get(code)
    if cell is None or cell.year != figures.year or not _is_alike(figures, code):
        return None
    ours_t, theirs_t = row and row.emission_t, figures.submitted[code, EMISSION].value
    return cell.value if math.isclose(ours_t or 0, theirs_t or 0, rel_tol=1e-3) else None
