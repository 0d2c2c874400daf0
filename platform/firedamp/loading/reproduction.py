"""One year of a submission as the statistics, factors, keys and figures from which a build gives it back."""

import math
from collections import defaultdict
from typing import Any

from firedamp.readers.submissions.record import Cell, Cells
from firedamp.sectors import coal, coal_categories, wastewater
from firedamp.sectors.base import POPULATION, Sector
from firedamp.sectors.catalog import categories, children
from firedamp.sectors.categories import Category
from firedamp.sectors.history import FLARED, USED
from firedamp.sectors.reporting import ACTIVITY, EMISSION, METHOD, leading_key
from firedamp.sectors.wastewater_pathways import IMPLIED_FACTOR, IMPLIED_LOAD, SLUDGE_REMOVED

# The tables' own sums are exact, but those of a workbook that was typed or rounded may be off by this share.
_ROUNDING = 5e-4
# The IPCC's defaults in m3/t. A submission whose implied factor is one of them used Tier 1.
_TIER_1_M3_T = {
    coal_categories.UNDERGROUND_MINING: (10, 18, 25),
    coal_categories.UNDERGROUND_POST_MINING: (0.9, 2.5, 4),
    coal_categories.SURFACE_MINING: (0.3, 1.2, 2),
    coal_categories.SURFACE_POST_MINING: (0.1, 0.2),
}
_AMOUNTS = {"activity": ACTIVITY, "sludge_removed_t": SLUDGE_REMOVED, "recovered_t": USED, "flared_t": FLARED}


class Reproduction:
    """`rows` has, by input table, rows that lack only their region and their year."""

    def __init__(self, cells: Cells) -> None:
        self._cells = dict(cells)
        self.rows: dict[str, list[dict[str, Any]]] = defaultdict(list)
        self.notes: list[str] = []
        # The categories whose emission a factor gives, those with activity on record, and parents that are figures.
        self._estimated: set[Category] = set()
        self._active: set[Category] = set()
        self._whole: set[Category] = set()
        # Each sector's own category, where the submission gives no number for its activity.
        self._without_activity: set[Category] = set()

    def worked_out(self) -> "Reproduction":
        for category in reversed(categories().values()):
            self._place_rest(category)
        for sector in (coal.UNDERGROUND, coal.SURFACE):
            self._mines(sector)
        self._wastewater(wastewater.WASTEWATER, "bod_load", "kg/kg BOD")
        self._wastewater(wastewater.INDUSTRY, "cod_load", "kg/kg COD")
        for category in categories().values():
            if category in self._whole or not children(category):
                self._figure_or_key(category)
        return self

    def _value(self, category: Category, cell: str = EMISSION) -> float | None:
        return self._cells.get((category.code, cell), Cell()).value

    def _key(self, category: Category) -> str | None:
        """A row that the submission lacks has its parent's key."""
        cell = next((self._cells[code, EMISSION] for code in category.codes if (code, EMISSION) in self._cells), Cell())
        return leading_key(cell.keys)

    def _place_rest(self, parent: Category) -> None:
        """What a parent has beyond its children is that of one that is confidential or not shown, or else its own."""
        if (whole_t := self._value(parent)) is None or not (own := children(parent)):
            return
        parts_t = [tonnes for it in own if (tonnes := self._value(it)) is not None]
        rest_t, leaves = whole_t - sum(parts_t), [it for it in own if not children(it) and self._value(it) is None]
        if rest_t < -_ROUNDING * whole_t:
            self.notes.append(f"Warning: the parts of {parent.code} come to more than it does. They count.")
        if rest_t <= _ROUNDING * whole_t and parts_t:
            return
        holders = [it for it in leaves if self._key(it) == "C"]
        holders = holders or [it for it in reversed(leaves) if (it.code, EMISSION) not in self._cells]
        if not (holders and parts_t):
            self._whole.add(parent)
            return
        key = holders[0].code, EMISSION
        self._cells[key] = Cell(rest_t, self._cells.get(key, Cell()).keys)
        self.notes.append(f"What {parent.code} has beyond the parts that it shows is taken for {holders[0].code}.")

    def _tier(self, category: Category, factor_kg_t: float = 0) -> str | None:
        """The one tier that the submission names for it, or for its parent."""
        if any(math.isclose(factor_kg_t, 0.67 * it, rel_tol=1e-3) for it in _TIER_1_M3_T.get(category, ())):
            return "T1"
        named = next((self._cells[code, METHOD].keys for code in category.codes if (code, METHOD) in self._cells), "")
        tiers = {it[:2] for it in named.split(",")} & {"T1", "T2", "T3"}
        return tiers.pop() if len(tiers) == 1 else None

    def _gross_t(self, category: Category) -> float | None:
        """None where no factor can give its emission."""
        emission_t = 0.0 if self._key(category) in ("NO", "NA") else self._value(category)
        if emission_t is None or any(categories()[code] in self._whole for code in category.codes):
            return None
        return emission_t + sum(self._value(category, it) or 0 for it in (USED, FLARED))

    def _statistic(self, sector: Sector, quantity: str, value: float | None, unit: str = "t") -> None:
        """What the submission has none of is stored as zero, or its neighbours' would be interpolated into it."""
        self.rows["statistic"].append(
            {"sector": sector.name, "quantity": quantity, "value": value or 0.0, "unit": unit}
        )

    def _factor(self, sector: Sector, name: str, value: float, unit: str, tier: str | None = None) -> None:
        self.rows["factor"].append({"sector": sector.name, "factor": name, "value": value, "unit": unit, "tier": tier})

    def _mines(self, sector: Sector) -> None:
        mining, post_mining = sector.categories_of_activity
        if (production_t := self._value(categories()[mining.activity_code], ACTIVITY)) is None:
            self._without_activity.add(mining)
            return
        self._statistic(sector, coal_categories.PRODUCTION, production_t)
        self._active |= {mining, post_mining} if production_t else set()
        for name, category in (("mining", mining), ("post_mining", post_mining)):
            # The equations take recovery off mining alone.
            if (gross_t := self._gross_t(category)) is None or (
                category is post_mining and self._value(category, USED)
            ):
                continue
            if production_t:
                factor_kg_t = 1000 * gross_t / production_t
                self._factor(sector, name, factor_kg_t, "kg/t", self._tier(category, factor_kg_t))
                self._estimated.add(category)
        self._statistic(sector, USED, self._value(mining, USED) if mining in self._estimated else 0)

    def _wastewater(self, sector: Sector, quantity: str, unit: str) -> None:
        category = sector.categories_of_activity[0]
        load_t, gross_t = self._value(category, ACTIVITY), self._gross_t(category)
        if not load_t:
            self._without_activity.add(category)
            return
        self._active.add(category)
        self._statistic(sector, quantity, load_t)
        for name in (SLUDGE_REMOVED, USED, FLARED):
            self._statistic(sector, name, self._value(category, name))
        if gross_t is None:
            return
        self._factor(sector, IMPLIED_FACTOR, gross_t / load_t, unit, self._tier(category))
        self._estimated.add(category)
        if population := self._value(category, POPULATION):
            self._statistic(sector, POPULATION, population, "people")
            self._factor(sector, IMPLIED_LOAD, load_t / population / 365e-6, "g/day")

    def _figure_or_key(self, category: Category) -> None:
        emission_t, key = self._value(category), self._key(category)
        if (category.code, EMISSION) not in self._cells:
            key = self._key_of_absent(category, key)
        # A figure of nothing keeps a default out of a confidential row, whose emission is counted in another.
        if emission_t is None and key == "C" and category in self._active:
            emission_t = 0.0
            self.notes.append(f"Warning: {category.code} is confidential, so it counts 0 t until you load its figure.")
        if emission_t is not None and category not in self._estimated:
            amounts = {column: self._value(category, cell) for column, cell in _AMOUNTS.items()}
            figure = {"category": category.code, "value": emission_t, "unit": "t", "tier": self._tier(category)}
            self.rows["figure"].append(figure | amounts)
        # The figure beats this key, which keeps other years' activity from being interpolated into this one.
        if emission_t is not None and not key and category in self._without_activity:
            self.rows["notation"].append(
                {"category": category.code, "key": "NE", "explanation": None, "gives_way": True}
            )
        elif key and (emission_t is None or key == "C"):
            explanation = self._cells.get((category.code, EMISSION), Cell()).explanation
            # A key that keeps a default from the activity must hold. Any other ends when there is something to count.
            gives_way = key != "C" and (category in self._estimated or category not in self._active)
            row = {"category": category.code, "key": key, "explanation": explanation or None, "gives_way": gives_way}
            self.rows["notation"].append(row)

    def _key_of_absent(self, category: Category, of_parent: str | None) -> str | None:
        if category.is_optional or any(categories()[code] in self._whole for code in category.codes):
            return None
        if of_parent or category is not coal_categories.FLARING:
            return of_parent or "NE"
        # The older tables have no row for it. Mines that recover nothing flare nothing.
        mines = coal_categories.UNDERGROUND_MINES
        return "NE" if any(self._value(it, USED) for it in (mines, *children(mines))) else "NO"
