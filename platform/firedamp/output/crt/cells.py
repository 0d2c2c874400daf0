"""What stands in each methane cell of the two tables. The workbook, the tool's JSON and the chapter all read this."""

from firedamp.output.crt.figures import Figures
from firedamp.sectors.base import POPULATION
from firedamp.sectors.catalog import categories
from firedamp.sectors.history import FLARED, USED
from firedamp.sectors.reporting import ACTIVITY, EMISSION, ROWS, leading_key, table_unit
from firedamp.sectors.wastewater_pathways import IMPLIED_FACTOR

# A number in the table's unit, or notation keys. None is a cell that is left empty.
Cell = float | str | None


def cells_of(figures: Figures, code: str) -> dict[str, Cell]:
    """Those of its row that the table does not shade out."""
    if code not in figures.categories and categories()[code].is_optional:
        return dict.fromkeys(ROWS[code].cells, "NE" if (code, EMISSION) in figures.submitted else None)
    key, numbers = figures.key(code), _numbers(figures, code)
    above = categories()[code].activity_code
    is_hidden = any(figures.key(it) == "C" for it in figures.categories if above in categories()[it].codes)
    found: dict[str, Cell] = {}
    for name in ROWS[code].cells:
        number = numbers.get(name)
        if key == "C" or (is_hidden and number is None):
            found[name] = "C"
        elif number or (number == 0 and not key and name in (EMISSION, IMPLIED_FACTOR)):
            found[name] = number
        else:
            of_mining = _key_of_mining(figures, code) if name in (ACTIVITY, IMPLIED_FACTOR) else None
            found[name] = _key(figures, code, name, of_mining or key or _key_for_nothing(name, numbers))
    return found


def _numbers(figures: Figures, code: str) -> dict[str, float]:
    category, row = categories()[code], figures.categories.get(code)
    amounts = {
        name: figures.amounts[code, name] for name in (*ROWS[code].cells, FLARED) if (code, name) in figures.amounts
    }
    if FLARED in amounts and FLARED not in ROWS[code].cells:
        amounts[USED] = amounts.get(USED, 0) + amounts.pop(FLARED)
    if (activity := figures.amounts.get((category.activity_code, str(category.activity)))) is not None:
        amounts[ACTIVITY] = activity
    if row is not None and row.emission_t is not None:
        amounts[EMISSION] = row.emission_t
    numbers = {name: value / table_unit(code, name) for name, value in amounts.items()}
    # A mine that has a report and no production adds to the emission alone, which would inflate the factor.
    after_mining = figures.categories.get(f"{category.activity_code}.2")
    lacks_production = after_mining is not None and after_mining.partial and after_mining.emission_t is not None
    if EMISSION in numbers and numbers.get(ACTIVITY) and not lacks_production:
        numbers[IMPLIED_FACTOR] = (numbers[EMISSION] - numbers.get(USED, 0) - numbers.get(FLARED, 0)) / numbers[
            ACTIVITY
        ]
    return numbers


def _key_of_mining(figures: Figures, code: str) -> str | None:
    """A parent's production is that of the mining beneath it, whatever its abandoned mines have."""
    keys = {figures.key(it.code) for it in categories().values() if it.shares_activity and code in it.codes[1:]}
    return "NO" if keys == {"NO"} else None


def _key_for_nothing(name: str, numbers: dict[str, float]) -> str:
    """Beside an emission. Recovery or sludge that is not on record counts as none."""
    if name == IMPLIED_FACTOR:
        return "NA" if numbers.get(ACTIVITY) == 0 else "NE"
    return "NE" if name in (ACTIVITY, POPULATION) and name not in numbers else "NO"


def _key(figures: Figures, code: str, name: str, ours: str) -> Cell:
    """The party's own from its submission, as long as the row has a figure, or the key, that it had there."""
    emission, cell = (figures.submitted.get((code, it)) for it in (EMISSION, name))
    if emission is None or leading_key(emission.keys or "") != leading_key(figures.key(code) or ""):
        return ours
    if cell is None:
        return None if categories()[code].is_optional else ours
    return cell.keys or (0.0 if cell.value == 0 else ours)
