"""What a grid's unit says of its values."""

from dataclasses import dataclass
from itertools import product

from firedamp.readers.faults import Unusable
from firedamp.readers.units import Unit, parse_unit

_TONNES_IN = {"tonne": 1.0, "mole": 16.04e-6}


@dataclass(frozen=True)
class GridUnit:
    # What a value of 1 is, in tonnes, or in tonnes a square metre where `per_area`.
    tonnes: float
    per_area: bool
    # "second", "month" or "year". None for a plain mass, which is that of its time step.
    per: str | None


def parse_grid_unit(text: str, *, is_given: bool = False) -> GridUnit:
    """Raises Unusable for what is not a mass of methane, by cell or by area. The user's unit `is_given`."""
    if unit := parse_unit(text, any_number=is_given, is_cf=not is_given):
        # Months and years differ in length, so they are never converted to seconds.
        periods: list[str | None] = [name for name, _ in unit.terms if name in ("month", "year")]
        for (amount, tonnes), per_area, per in product(_TONNES_IN.items(), (False, True), periods or [None, "second"]):
            terms = ((amount, 1), *[("meter", -2)] * per_area, *([(per, -1)] if per else []))
            if scale := unit.scale_to(Unit(1, terms)):
                return GridUnit(scale.factor * tonnes, per_area, per)
    cause = "neither a mass per cell, such as t/yr, nor a flux per area, such as kg m-2 s-1"
    raise Unusable(f"{text!r} is not a known unit of methane: {cause}")
