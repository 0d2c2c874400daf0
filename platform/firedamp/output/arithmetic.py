"""The inventory's arithmetic as live formulas: a line for each component row, and a sum for each category."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any

from firedamp.output.sheets import Formula

HEADER = (
    "Country",
    "Year",
    "Category",
    "Facility",
    "Component",
    "Method",
    "Evidence",
    "Activity (t)",
    "Factor (kg/t)",
    "Reported, recovered or given (t)",
    "Methane (t)",
    "Basis",
)


def with_formulas(lines: Iterable[Any]) -> Iterator[tuple[object, ...]]:
    """`lines` are rows of engine.lines, in the order of their regions, years and categories."""
    number = 1
    for head, own in groupby(lines, lambda it: (it.region_id, it.year, it.category)):
        first, total_t = number + 1, 0.0
        for it in own:
            number, total_t = number + 1, total_t + it.emission_t
            if it.activity_t:
                terms = it.activity_t, 1000 * it.emission_t / it.activity_t, None
                formula = f"=H{number}*I{number}/1000"
            else:
                terms, formula = (None, None, it.emission_t), f"=J{number}"
            name = it.facility_id or f"Not on record, in {it.basin_id or it.region_id}"
            yield *head, name, it.component, it.method, it.evidence, *terms, Formula(formula, it.emission_t), it.basis
        number += 1
        yield *head, "Total", *[None] * 6, Formula(f"=SUM(K{first}:K{number - 1})", total_t), None
