"""Wastewater by the IPCC's 2019 Refinement, volume 5, chapter 6. docs/wastewater.md has the formulas."""

from collections.abc import Generator, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from firedamp.parameters import Parameter
from firedamp.sectors.base import POPULATION, Component, RegionYear, Sector, Statistics
from firedamp.sectors.categories import Category
from firedamp.sectors.history import FLARED, USED, History
from firedamp.sectors.rows import (
    ALL_COUNTED,
    LEFT_OUT,
    TOTAL,
    Amount,
    Array,
    Errors,
    Finding,
    Mask,
    Problem,
    Rows,
    Source,
    sum_known,
)
from firedamp.sectors.scatter import Scatter

TREATMENT = Category("5.D", "Wastewater treatment and discharge", guidelines_code="4.D")
DOMESTIC = Category("5.D.1", "Domestic wastewater", TREATMENT, guidelines_code="4.D.1", needs_regional_count=True)
INDUSTRIAL = Category("5.D.2", "Industrial wastewater", TREATMENT, guidelines_code="4.D.2")
OTHER_WASTEWATER = Category("5.D.3", "Other wastewater", TREATMENT, is_optional=True)


@dataclass(frozen=True)
class Pathway:
    """Tables 6.3, 6.6A and 6.6B."""

    ch4_t_t_bod: float
    # The share of the load that is left in its effluent.
    effluent_share: float
    # Sewers also take in industry's wastewater.
    is_collected: bool = True
    # Only aerobic plants have it. It is relative to the 0.8 t of BOD in a tonne of the usual plant's dry sludge.
    sludge_strength: float = 0
    # The share of the load that is pumped out as sludge: half, at the half of all tanks that are emptied in time.
    emptied_share: float = 0


TREATMENTS = {
    "aerobic": Pathway(0.018, 0.15, sludge_strength=1),
    "aerobic_tertiary": Pathway(0.018, 0.10, sludge_strength=1),
    "aerobic_with_digester": Pathway(0.018, 0.15, sludge_strength=1.0 / 0.8),
    "aerobic_without_primary": Pathway(0.018, 0.15, sludge_strength=1.16 / 0.8),
    "primary_only": Pathway(0.018, 0.60, sludge_strength=0.5 / 0.8),
    "anaerobic_reactor": Pathway(0.48, 0.15),
    "shallow_lagoon": Pathway(0.12, 0.15),
    "deep_lagoon": Pathway(0.48, 0.15),
    "untreated": Pathway(0, 1),
}
PATHWAYS = TREATMENTS | {
    "septic_tank": Pathway(0.3, 0.375, is_collected=False, emptied_share=0.25),
    "septic_tank_with_drain_field": Pathway(0.3, 0, is_collected=False, emptied_share=0.25),
    "latrine_family": Pathway(0.06, 0.9, is_collected=False),
    "latrine_communal": Pathway(0.3, 0.5, is_collected=False),
    "latrine_wet": Pathway(0.42, 0.3, is_collected=False),
    "stagnant_sewer": Pathway(0.3, 0),
    "discharge": Pathway(0, 1, is_collected=False),
    "discharge_to_river_or_sea": Pathway(0.021, 0, is_collected=False),
    "discharge_to_lake_or_estuary": Pathway(0.114, 0, is_collected=False),
}
SHARE_TOLERANCE = 0.005
_USUAL, _WITH_DIGESTER = "aerobic", "aerobic_with_digester"
# Bo, the most methane that a tonne of COD can make.
_MOST_KG_T_COD = 250
_DRY_SLUDGE = "dry_sludge"

_COD_PER_BOD = Parameter("cod_per_bod", 2.4, "1", "COD of sewage for each tonne of its BOD.", minimum=1)
_IN_SEWERS = Parameter("sewer_industrial_factor", 1.25, "1", "The load in sewers over that from households.", minimum=1)
_SIGMA = Parameter("wastewater_relative_sigma", 0.6, "1", "Relative error of the IPCC equation for a wastewater plant.")


class _Pathways(Statistics):
    """A region's load goes down its pathways, and a listed plant's comes off its own. Loads are COD."""

    kind_column = "treatment"
    parameters = (_COD_PER_BOD, _IN_SEWERS)

    def activity_of_people_t(self, population: float, region: RegionYear) -> float | None:
        """Equations 6.3 and 6.3A."""
        if "bod_per_person" not in region.factors or not (shares := _shares(region)):
            return None
        household_t = population * region.factors["bod_per_person"] * 365e-6 * region.parameters[_COD_PER_BOD.name]
        return household_t * sum(share * _with_industry(name, region) for name, share in shares.items())

    def rest_t(self, whole_t: float, listed_t: Mapping[str, float], region: RegionYear) -> dict[str, float]:
        if not (shares := _shares(region)):
            return super().rest_t(whole_t, listed_t, region)
        weights = {name: share * _with_industry(name, region) for name, share in shares.items()}
        rest_t = {name: whole_t * weight / sum(weights.values()) for name, weight in weights.items()}
        excess_t = sum(_take(rest_t, {kind or _USUAL: 1}, tonnes) for kind, tonnes in listed_t.items())
        # Plants that exceed their own pathway serve the people of other plants, and after those anybody.
        excess_t = _take(rest_t, dict.fromkeys(TREATMENTS, 1), excess_t)
        in_sewers = _with_industry(_USUAL, region)
        _take(rest_t, {name: in_sewers / _with_industry(name, region) for name in rest_t}, excess_t)
        return rest_t

    def takes(self, kind: str, quantity: str) -> bool:
        pathway = PATHWAYS[kind or _USUAL]
        if quantity == _DRY_SLUDGE:
            return bool(pathway.sludge_strength)
        return (kind or _USUAL) in TREATMENTS and pathway.ch4_t_t_bod > 0

    def are_alike(self, kind: str, other: str) -> bool:
        return kind == other or all(PATHWAYS[it or _USUAL].sludge_strength for it in (kind, other))


def _shares(region: RegionYear) -> dict[str, float]:
    """Nothing unless they add to 1."""
    total = sum(region.pathways.values())
    shares = {name: share / total for name, share in sorted(region.pathways.items())}
    return shares if abs(total - 1) <= SHARE_TOLERANCE else {}


def _with_industry(pathway: str, region: RegionYear) -> float:
    """The factor I. Where no population is given, shares are of a load that holds industry's already."""
    is_raised = region.has_population and PATHWAYS[pathway].is_collected
    return region.parameters[_IN_SEWERS.name] if is_raised else 1


def _take(rest_t: dict[str, float], worth: Mapping[str, float], wanted_t: float) -> float:
    """Takes a load off some pathways in proportion, a tonne of each being worth so much. Returns what is left over."""
    held_t = sum(tonnes * worth.get(name, 0) for name, tonnes in rest_t.items())
    for name in rest_t.keys() & worth.keys() if held_t else ():
        rest_t[name] *= max(1 - wanted_t / held_t, 0)
    return max(wanted_t - held_t, 0)


def equations(site: History) -> Iterator[Finding]:
    """A plant is of one treatment, and a remainder has a load on each pathway. The same equations serve both."""
    category, population = site.category or DOMESTIC, site.quantity(POPULATION)
    # The tables want industry's organic matter as COD, and households' as BOD.
    as_reported = 1 if category is INDUSTRIAL else site.parameters[_COD_PER_BOD.name]
    for kind, load_t in site.activity_by_kind_t.items():
        is_plant = (kind or _USUAL) in TREATMENTS
        sludge_t = yield from (_plant if is_plant else _without_plant)(site, kind, load_t)
        yield _effluent(site, kind, load_t)
        yield Amount(category, "organic_product", load_t / as_reported)
        yield Amount(category, "sludge_removed", sludge_t / as_reported)
        if site.is_remainder and kind:
            yield Amount(category, ALL_COUNTED, np.where(np.isnan(load_t), np.nan, 1))
    yield from site.recovery_amounts(category)
    is_estimated = _on_pathways(site)
    yield Amount(category, POPULATION, np.where(is_estimated, population, np.nan), "people")
    yield Amount(category, LEFT_OUT, np.where((population > 0) & ~is_estimated, 1, np.nan))
    if ((population > 0) & ~is_estimated).any():
        message = (
            f"{site.region_ids[0]} has a population, but lacks the factor bod_per_person or pathways whose shares add "
            "to 1, so the people whom no plant serves are left out."
        )
        yield Problem("population_not_estimated", "region", site.region_ids[0], message)


def _on_pathways(site: History) -> Mask:
    loads_t = [load_t for kind, load_t in site.activity_by_kind_t.items() if kind]
    return ~np.isnan(sum_known(loads_t, site.shape)) & ~site.lacks("bod_per_person")


def _plant(site: History, kind: str, load_t: Array) -> Generator[Finding, None, Array]:
    """(load − sludge) × factor − recovered, by equations 6.1 to 6.3B. Returns the load in its sludge."""
    given, name, is_industrial = site.parameters, kind or _USUAL, site.category is INDUSTRIAL
    pathway, is_aerobic = TREATMENTS[name], bool(TREATMENTS[name].sludge_strength)
    dry_t, recovered_t = site.quantity(_DRY_SLUDGE, kind), site.recovered_t(kind)
    # A region's factor is for its usual plant, and not for a lagoon or a factory that says what it is.
    factors = site.factors("wastewater", {"t/t": 1000, "kg/kg": 1000})
    factors = factors if not kind or (is_aerobic and not is_industrial) else []
    own_kg_t = sum_known([factor.value for factor in factors], site.years.shape)

    # Gas comes off only what can have made it. An aerobic plant makes next to none, so its gas is its digester's,
    # whose factor is net already. A team's factor is for the whole site, and holds that gas if it is large enough.
    in_sludge_t = given["sludge_cod_t_t"] * np.nan_to_num(dry_t)
    is_held = recovered_t <= (load_t - pathway.sludge_strength * in_sludge_t) * own_kg_t / 1000
    has_digester = (name == _WITH_DIGESTER) | (is_aerobic & (recovered_t > 0) & ~is_held)
    strength = TREATMENTS[_WITH_DIGESTER].sludge_strength if name == _USUAL else pathway.sludge_strength
    sludge_t = in_sludge_t * np.where(has_digester, strength, pathway.sludge_strength)
    for facility_id, year, _ in site.cells(sludge_t > load_t):
        message = (
            f"In {year} the sludge of {facility_id} holds more than its load, so only its effluent and digester count. "
            "Check their units, and that the sludge is dry."
        )
        yield Problem("negative_wastewater_balance", "facility", facility_id, message, facility_id)

    treated_t, errors = np.maximum(load_t - sludge_t, 0), {Source("ipcc_tier1:wastewater"): given[_SIGMA.name]}
    labels: dict[str, Any] = {"activity_t": treated_t, "ceiling_t": treated_t * _MOST_KG_T_COD / 1000}
    labels["component"] = kind if site.is_remainder and kind else TOTAL
    usual_kg_t = 0 if is_aerobic and is_industrial else 1000 * pathway.ch4_t_t_bod / given[_COD_PER_BOD.name]
    basis, factor_ids = kind or f"{name} assumed", [f"ipcc_tier1:wastewater:{name}"]
    usual = site.times("ipcc_tier1", usual_kg_t, basis, factor_ids=factor_ids, errors=errors, **labels)
    estimates = [usual.where(np.isnan(own_kg_t))]
    for own in factors:
        labels |= {"factor_ids": [own.id], "errors": {**errors, **own.errors()}, "tier": 2, "origin": "CS"}
        factor_kg_t = np.minimum(own.value, _MOST_KG_T_COD)
        estimates.append(site.times("ipcc_tier1", factor_kg_t, f"wastewater factor of {own.region_id}", **labels))
        if (own.value > _MOST_KG_T_COD).any():
            message = (
                f"The factor wastewater of {own.region_id} is more than the {_MOST_KG_T_COD} kg that a tonne of COD "
                "can make, which counts instead. Check its unit, and that it is not for BOD."
            )
            for name_of_site in site.facility_ids:
                yield Problem("factor_above_ceiling", "region", own.region_id, message, name_of_site)
    lacks_sludge = np.isnan(dry_t) & is_aerobic
    for rows in estimates:
        for part in (rows.where(~lacks_sludge), rows.where(lacks_sludge).noting("no dry sludge on record")):
            yield from site.less_recovery(part, np.where(has_digester, 0, recovered_t))
    digested_t = np.where(has_digester & ~np.isnan(load_t), dry_t, np.nan)
    labels = {"component": "digester", "activity_t": digested_t, "errors": errors}
    labels["ceiling_t"] = np.maximum(sludge_t * _MOST_KG_T_COD, digested_t * given["digester_kg_t"]) / 1000
    yield site.times("ipcc_tier1", given["digester_kg_t"], "its digester, by dry sludge", **labels)
    if is_industrial and not kind:
        for name in site.facilities(~np.isnan(load_t) & np.isnan(own_kg_t)):
            message = f"{name} names no treatment, so it is taken as aerobic, and only its effluent emits."
            yield Problem("treatment_assumed", "facility", name, message, name)
    return np.asarray(np.minimum(sludge_t, load_t))


def _without_plant(region: History, kind: str, load_t: Array) -> Generator[Finding, None, Array]:
    """Septic tanks, latrines and discharge, by equations 6.1 and 6.3C. Returns the load in their sludge."""
    pathway, given = PATHWAYS[kind], region.parameters
    yield region.times(
        "ipcc_tier1",
        1000 * pathway.ch4_t_t_bod,
        "BOD on this pathway, less what is emptied as sludge" if pathway.emptied_share else "BOD on this pathway",
        component=kind,
        activity_t=load_t * (1 - pathway.emptied_share) / given[_COD_PER_BOD.name],
        factor_ids=[f"ipcc_tier1:wastewater:{kind}"],
        errors={Source("pathways"): given["pathway_relative_sigma"], **_errors_of_people(region)},
        ceiling_t=load_t * _MOST_KG_T_COD / 1000,
        in_sector=False,
    )
    # A region without plants still has a figure for them, of nothing.
    yield Rows("ipcc_tier1", region.category, load_t * 0, "no plant", ceiling_t=load_t * 0, tier=None, origin="")
    return load_t * pathway.emptied_share


def _errors_of_people(region: History) -> Errors:
    return {source: error for it in region.factors("bod_per_person") for source, error in it.errors().items()}


def _effluent(site: History, kind: str, load_t: Array) -> Rows:
    """Equation 6.3D, whose load is that of households alone where it comes from a population."""
    pathway, given = PATHWAYS[kind or _USUAL], site.parameters
    is_raised = pathway.is_collected & _on_pathways(site) & ~np.isnan(site.quantity(POPULATION))
    cod_t = load_t * pathway.effluent_share / np.where(is_raised, given[_IN_SEWERS.name], 1)
    return site.times(
        "ipcc_tier1",
        given["discharge_kg_t"],
        f"BOD discharged from {kind or _USUAL}",
        component="effluent",
        activity_t=cod_t / given[_COD_PER_BOD.name],
        errors={Source("discharge"): given["discharge_relative_sigma"]},
        ceiling_t=cod_t * _MOST_KG_T_COD / 1000,
        in_sector=False,
    )


WASTEWATER = Sector(
    "wastewater",
    "wastewater",
    DOMESTIC,
    quantities=("cod_load", "dry_sludge", USED, FLARED, "bod_load", POPULATION),
    factor_units={"wastewater": ("t/t", "kg/kg", "kg/t"), "bod_per_person": ("g/day",)},
    options={"treatment": tuple(TREATMENTS), "pathway": tuple(PATHWAYS)},
    parameters=(
        _COD_PER_BOD,
        Parameter(
            "sludge_cod_t_t", 1.92, "t/t", "COD in a tonne of dry sludge, at an aerobic plant with primary treatment."
        ),
        _SIGMA,
        Parameter("digester_kg_t", 2, "kg/t", "Methane that a digester loses for each tonne of dry sludge."),
        Parameter("discharge_kg_t", 68, "kg/t", "Methane from each tonne of BOD that is discharged to water."),
        Parameter(
            "discharge_relative_sigma",
            0.6,
            "1",
            "Its relative error, from the IPCC's range of 0.004 to 0.27 for the MCF.",
        ),
        _IN_SEWERS,
        Parameter("pathway_relative_sigma", 0.33, "1", "Relative error of an estimate from population and pathways."),
    ),
    equations=equations,
    statistics=_Pathways(),
    industrial_category=INDUSTRIAL,
    equivalents={"bod_load": _COD_PER_BOD},
    components=(Component(TOTAL, is_fitted=True),),
    other_categories=[OTHER_WASTEWATER],
    scatter=Scatter(
        lagging_share=Parameter(
            "wastewater_lagging_share", 0, "1", "As lagging_share, for a plant, which holds no gas back.", maximum=1
        )
    ),
    most_kg_t=_MOST_KG_T_COD,
)
