"""One year of a submission as the statistics, factors, keys and figures from which a build gives it back."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from firedamp.readers.submissions.record import ROUNDING, Cell, Cells, rest_of, value_in
from firedamp.sectors import coal, coal_categories, wastewater
from firedamp.sectors.base import POPULATION, Sector
from firedamp.sectors.catalog import categories, children
from firedamp.sectors.categories import Category
from firedamp.sectors.history import FLARED, USED
from firedamp.sectors.reporting import ACTIVITY, EMISSION, METHOD, leading_key
from firedamp.sectors.wastewater_pathways import IMPLIED_FACTOR, IMPLIED_LOAD, SLUDGE_REMOVED

# The IPCC's defaults in m3/t. A submission whose implied factor is one of them used Tier 1.
_TIER_1_M3_T = {
    coal_categories.UNDERGROUND_MINING: (10, 18, 25),
    coal_categories.UNDERGROUND_POST_MINING: (0.9, 2.5, 4),
    coal_categories.SURFACE_MINING: (0.3, 1.2, 2),
    coal_categories.SURFACE_POST_MINING: (0.1, 0.2),
}
_SECTORS = (coal.UNDERGROUND, coal.SURFACE, wastewater.WASTEWATER, wastewater.INDUSTRY)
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
        for category in categories().values():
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
        return value_in(self._cells, category.code, cell)

    def _key(self, category: Category) -> str | None:
        """A row that the submission lacks has its parent's key."""
        cell = next((self._cells[code, EMISSION] for code in category.codes if (code, EMISSION) in self._cells), Cell())
        return leading_key(cell.keys)

    def _place_rest(self, parent: Category) -> None:
        """What a parent has beyond its children is that of one that is confidential or not shown, or else its own."""
        for name in (EMISSION, ACTIVITY, USED):
            if rest_of(self._cells, parent.code, name) < -ROUNDING * (self._value(parent, name) or 0):
                told = name.replace("_", " ")
                self.notes.append(f"Warning: the parts of {parent.code} have more {told} than it does. They count.")
        if (whole_t := self._value(parent)) is None or not (own := children(parent)):
            return
        rest_t, holders = rest_of(self._cells, parent.code, EMISSION), self._holders(parent)
        least_t = whole_t * (1e-9 if holders and not holders[0].is_optional else ROUNDING)
        if rest_t <= least_t and any(self._value(it) is not None for it in own):
            return
        if not holders:
            self._whole.add(parent)
            return
        holder, *others = holders
        for it in (it for it in others if not it.is_optional):
            self._cells.setdefault((it.code, EMISSION), Cell(keys="IE", explanation=f"It is in {holder.code}."))
        self._cells[holder.code, EMISSION] = replace(self._cells.get((holder.code, EMISSION), Cell()), value=rest_t)
        self.notes.append(f"What {parent.code} has beyond the parts that it shows is taken for {holder.code}.")

    def _holders(self, parent: Category) -> list[Category]:
        """The children that may hold what it has beyond the others, the likeliest first."""
        own = children(parent)
        unknown = [it for it in own if self._value(it) is None]
        if secret := [it for it in unknown if self._key(it) == "C"]:
            return secret
        # A total with nothing beneath it is that of mining only where there is a production to set it against.
        is_bare = unknown == own and not (own[0].shares_activity and self._value(parent, ACTIVITY))
        if is_bare or self._key(own[0]) == "IE":
            return []
        return [it for it in unknown if (it.code, EMISSION) not in self._cells and self._key_of_absent(it) != "NO"]

    def _is_in_figure(self, category: Category) -> bool:
        return any(categories()[code] in self._whole for code in category.codes)

    def _tier(self, category: Category, factor_kg_t: float = 0) -> str | None:
        """The one tier that the submission names for it, or for its parent."""
        if any(math.isclose(factor_kg_t, 0.67 * it, rel_tol=1e-3) for it in _TIER_1_M3_T.get(category, ())):
            return "T1"
        named = next((self._cells[code, METHOD].keys for code in category.codes if (code, METHOD) in self._cells), "")
        methods = {it[:2] for it in named.split(",")} - {"NA"}
        # D stands for the IPCC's default method.
        tiers = {"T1"} if methods == {"D"} else methods & {"T1", "T2", "T3"}
        return tiers.pop() if len(tiers) == 1 else None

    def _implied(self, category: Category, activity_t: float, recovery: Sequence[str]) -> float | None:
        """Its factor in t/t, from which the equations take the cells `recovery` off again. Notes what it gives."""
        emission_t = 0.0 if self._key(category) in ("NO", "NA") else self._value(category)
        if activity_t:
            self._active.add(category)
        if emission_t is None:
            return None
        gross_t = emission_t + sum(self._value(category, it) or 0 for it in recovery)
        has_other_recovery = any(self._value(category, it) for it in (USED, FLARED) if it not in recovery)
        if (activity_t or not gross_t) and not has_other_recovery and not self._is_in_figure(category):
            self._estimated.add(category)
        return gross_t / activity_t if activity_t else None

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
            # The coal is there, so the key of its post-mining must hold when the team loads the tonnes.
            self._active |= {post_mining} if self._value(mining) else set()
            return
        self._statistic(sector, coal_categories.PRODUCTION, production_t)
        for name, category, recovery in (("mining", mining, [USED]), ("post_mining", post_mining, [])):
            if (factor_t_t := self._implied(category, production_t, recovery)) is not None:
                self._factor(sector, name, 1000 * factor_t_t, "kg/t", self._tier(category, 1000 * factor_t_t))
        self._statistic(sector, USED, self._value(mining, USED) if mining in self._estimated else 0)

    def _wastewater(self, sector: Sector, quantity: str, unit: str) -> None:
        category = sector.categories_of_activity[0]
        load_t = self._value(category, ACTIVITY)
        if load_t is None or (not load_t and any(self._value(category, it) for it in (EMISSION, *_AMOUNTS.values()))):
            self._without_activity.add(category)
            return
        self._statistic(sector, quantity, load_t)
        factor_t_t = self._implied(category, load_t, [USED, FLARED])
        for name in (SLUDGE_REMOVED, USED, FLARED):
            # Without its factor, these would be taken off a default that has nothing to do with them.
            self._statistic(sector, name, None if factor_t_t is None else self._value(category, name))
        if factor_t_t is None:
            return
        self._factor(sector, IMPLIED_FACTOR, factor_t_t, unit, self._tier(category))
        if population := self._value(category, POPULATION):
            self._statistic(sector, POPULATION, population, "people")
            self._factor(sector, IMPLIED_LOAD, load_t / population / 365e-6, "g/day")

    def _figure_or_key(self, category: Category) -> None:
        emission_t, key = self._value(category), self._key(category)
        if (category.code, EMISSION) not in self._cells:
            key = self._key_of_absent(category)
        # A figure of nothing keeps a default out of a confidential row, whose emission is counted in another.
        if emission_t is None and key == "C" and any(category in it.categories_of_activity for it in _SECTORS):
            emission_t = 0.0
            self.notes.append(f"Warning: {category.code} is confidential, so it counts 0 t until you load its figure.")
        if emission_t is not None and category not in self._estimated:
            amounts = {column: self._value(category, cell) for column, cell in _AMOUNTS.items()}
            # A parent's production would take the place of the statistics beneath it.
            amounts |= {"activity": None} if children(category) else {}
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

    def _key_of_absent(self, category: Category) -> str | None:
        of_parent = self._key(category)
        if category.is_optional:
            return None
        if self._is_in_figure(category):
            return "IE"
        if of_parent or category is not coal_categories.FLARING:
            return of_parent or "NE"
        # The older tables and the JSON lack this row. Mines that recover nothing flare nothing.
        mines = coal_categories.UNDERGROUND_MINES
        return "NE" if any(self._value(it, USED) for it in (mines, *children(mines))) else "NO"
