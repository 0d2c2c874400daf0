"""Wastewater by the IPCC's 2019 Refinement, volume 5, chapter 6. docs/wastewater.md has the formulas."""

from collections.abc import Iterator
from dataclasses import dataclass

from firedamp.parameters import Parameter
from firedamp.sectors.base import (
    FLARED,
    POPULATION,
    RECOVERED,
    REPORTED_WITHOUT_LOAD,
    SERVED_ACTIVITY,
    TOTAL,
    USED,
    Amount,
    Category,
    Component,
    Estimate,
    FacilityYear,
    Factor,
    Problem,
    Sector,
    recovery_amounts,
)

TREATMENT = Category("5.D", "Wastewater treatment and discharge")
DOMESTIC = Category("5.D.1", "Domestic wastewater", TREATMENT)
INDUSTRIAL = Category("5.D.2", "Industrial wastewater", TREATMENT)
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
_WITH_DIGESTER = "aerobic_with_digester"

_COD_PER_BOD = Parameter("cod_per_bod", 2.4, "1", "COD of sewage for each tonne of its BOD.", minimum=1)


def _treatment(plant: FacilityYear) -> tuple[str, Pathway]:
    name = plant.columns["treatment"] or "aerobic"
    return name, TREATMENTS[name]


def _kg_t_cod(factor: Factor) -> float:
    return factor.value * (1 if factor.unit == "kg/t" else 1000)


def _sludge_cod_t(plant: FacilityYear) -> float:
    strength = _treatment(plant)[1].sludge_strength
    return plant.parameters["sludge_cod_t_t"] * strength * plant.quantities_t.get("dry_sludge", 0)


def equations(plant: FacilityYear) -> Iterator[Estimate | Problem]:
    """The plant itself, on the basis of COD: (load − sludge) × factor − recovered."""
    (name, pathway), given = _treatment(plant), plant.parameters
    is_aerobic, is_industrial = bool(pathway.sludge_strength), plant.columns["industrial"]
    errors = {f"ipcc_tier1:{WASTEWATER.name}": given["wastewater_relative_sigma"]}
    own = plant.factors.get(WASTEWATER.name)
    # A region's factor is for its usual plant, and not for a lagoon or a factory that says what it is.
    if own and (plant.columns["treatment"] is None or (is_aerobic and not is_industrial)):
        factor_kg_t, factor_id, tier = _kg_t_cod(own), own.id, 2
        basis, errors = [f"wastewater factor of {own.region_id}"], errors | own.errors
    else:
        factor_kg_t = 0 if is_aerobic and is_industrial else 1000 * pathway.ch4_t_t_bod / given[_COD_PER_BOD.name]
        factor_id, tier = f"ipcc_tier1:{WASTEWATER.name}:{name}", 1
        basis = [f"{name}{'' if plant.columns['treatment'] else ' assumed'}"]
    treated_t = plant.activity_t - _sludge_cod_t(plant)
    generated_t, recovered_t = treated_t * factor_kg_t / 1000, plant.recovered_t
    if name == _WITH_DIGESTER:
        # The gas that it recovers is the digester's, whose factor is net already.
        generated_t += given["digester_kg_t"] * plant.quantities_t.get("dry_sludge", 0) / 1000
        recovered_t = 0
    if treated_t < 0 or generated_t < recovered_t:
        message = (
            f"In {plant.year} the sludge and recovered methane of {plant.facility_id} exceed what its load yields, so "
            "ipcc_tier1 gives no figure. Check their units, that the sludge is dry, and whether it has a digester."
        )
        yield Problem("negative_wastewater_balance", "facility", plant.facility_id, message)
        return
    basis += ["no dry sludge on record"] if is_aerobic and "dry_sludge" not in plant.quantities_t else []
    basis += [] if plant.recovered_t else ["no recovered methane on record"]
    yield Estimate("ipcc_tier1", generated_t, "; ".join(basis), TOTAL, treated_t, factor_kg_t, factor_id, errors, tier)
    if recovered_t:
        yield Estimate("ipcc_tier1", -recovered_t, f"less {recovered_t:.1f} t recovered", RECOVERED, tier=tier)


def further(plant: FacilityYear) -> Iterator[Estimate | Amount | Problem]:
    category = INDUSTRIAL if plant.columns["industrial"] else DOMESTIC
    if category is INDUSTRIAL and not plant.columns["treatment"] and WASTEWATER.name not in plant.factors:
        message = f"{plant.facility_id} names no treatment, so it is taken as aerobic, and only its effluent emits."
        yield Problem("treatment_assumed", "facility", plant.facility_id, message)
    if "cod_load" in plant.quantities_t:
        cod_per_bod = plant.parameters[_COD_PER_BOD.name]
        yield _effluent(
            plant, "effluent", plant.activity_t / cod_per_bod * _treatment(plant)[1].effluent_share, category
        )
        # The tables want industry's organic matter as COD, and households' as BOD.
        as_reported = 1 if category is INDUSTRIAL else cod_per_bod
        yield Amount(category, "organic_product", plant.activity_t / as_reported)
        yield Amount(category, "sludge_removed", _sludge_cod_t(plant) / as_reported)
    yield from recovery_amounts(plant, category)
    if POPULATION in plant.quantities_t:
        yield from _unserved(plant)


def _effluent(source: FacilityYear, component: str, bod_t: float, category: Category) -> Estimate:
    factor_kg_t, errors = (
        source.parameters["discharge_kg_t"],
        {"discharge": source.parameters["discharge_relative_sigma"]},
    )
    basis = f"{bod_t:.1f} t of BOD discharged"
    return Estimate(
        "ipcc_tier1", bod_t * factor_kg_t / 1000, basis, component, bod_t, factor_kg_t, None, errors, 1, category
    )


def _unserved(region: FacilityYear) -> Iterator[Estimate | Amount | Problem]:
    """The people whom no plant on record serves, by equations 6.1 and 6.3."""
    given, region_id, per_person = region.parameters, region.region_id or "", region.factors.get("bod_per_person")
    if per_person is None or abs(sum(region.pathways.values()) - 1) > SHARE_TOLERANCE:
        lacking = "pathways whose shares add to 1" if per_person else "factor bod_per_person"
        message = f"{region_id} has a population but no {lacking}, so the people whom no plant serves are left out."
        yield Problem("population_not_estimated", "region", region_id, message)
        return
    whole_t = region.quantities_t[POPULATION] * per_person.value * 365e-6
    served_t = region.quantities_t[SERVED_ACTIVITY] / given[_COD_PER_BOD.name] / given["sewer_industrial_factor"]
    if served_t > whole_t:
        message = (
            f"In {region.year} the domestic plants of {region_id} take {served_t:,.0f} t of BOD from households, but "
            f"its population makes {whole_t:,.0f} t. The plants count, and nobody is taken to be unserved."
        )
        yield Problem("facilities_exceed_statistic", "region", region_id, message)
    errors = {"pathways": given["pathway_relative_sigma"], **per_person.errors}
    shares = {name: share / sum(region.pathways.values()) for name, share in sorted(region.pathways.items())}
    # A statistic of sludge belongs to that of load if there is one, and else to the aerobic pathways.
    dry_t = 0 if "cod_load" in region.quantities_t else region.quantities_t.get("dry_sludge", 0)
    aerobic_share = sum(share for name, share in shares.items() if PATHWAYS[name].sludge_strength) or 1
    sludge_bod_t = dry_t * given["sludge_cod_t_t"] / given[_COD_PER_BOD.name] / aerobic_share
    product_t = sludge_t = effluent_t = 0.0
    treated_t = {}
    for name, share in shares.items():
        pathway, basis = PATHWAYS[name], f"{100 * share:.4g}% of the people whom no plant serves"
        bod_t = max(whole_t - served_t, 0) * share * (given["sewer_industrial_factor"] if pathway.is_collected else 1)
        left_t = bod_t * (1 - pathway.emptied_share) - share * sludge_bod_t * pathway.sludge_strength
        if left_t < 0:
            message = (
                f"In {region.year} the dry sludge of {region_id} holds more BOD than its aerobic pathways take in."
            )
            yield Problem("negative_wastewater_balance", "region", region_id, message)
            left_t = 0
        factor_kg_t, tier, own_errors = 1000 * pathway.ch4_t_t_bod, 1, {}
        if pathway.sludge_strength and (own := region.factors.get(WASTEWATER.name)):
            factor_kg_t, tier, own_errors = _kg_t_cod(own) * given[_COD_PER_BOD.name], 2, own.errors
        emission_t = left_t * factor_kg_t / 1000
        if name == _WITH_DIGESTER:
            emission_t += given["digester_kg_t"] * dry_t * share / aerobic_share / 1000
        yield Estimate(
            *("ipcc_tier1", emission_t, basis, name, left_t, factor_kg_t),
            *(per_person.id, errors | own_errors, tier, DOMESTIC),
        )
        if name in TREATMENTS:
            treated_t[name] = emission_t
        product_t, sludge_t = product_t + bod_t, sludge_t + bod_t - left_t
        effluent_t += bod_t * pathway.effluent_share
    yield from _not_emitted(region, treated_t)
    yield _effluent(region, "unserved_effluent", effluent_t, DOMESTIC)
    yield Amount(DOMESTIC, "organic_product", product_t)
    yield Amount(DOMESTIC, "sludge_removed", sludge_t)
    yield Amount(DOMESTIC, POPULATION, region.quantities_t[POPULATION], "people")


def _not_emitted(region: FacilityYear, treated_t: dict[str, float]) -> Iterator[Estimate | Problem]:
    """What comes off the pathways that are plants: recovered gas, and the reports of plants that have no load."""
    # A statistic of recovery belongs to that of load if there is one. A digester's factor is net already.
    recovered_t = 0 if "cod_load" in region.quantities_t else region.recovered_t
    if _WITH_DIGESTER in treated_t:
        recovered_t = min(
            recovered_t, sum(it for name, it in treated_t.items() if not TREATMENTS[name].sludge_strength)
        )
    reported_t = region.quantities_t.get(REPORTED_WITHOUT_LOAD, 0)
    left_t, region_id = sum(treated_t.values()), region.region_id or ""
    for component, tonnes, what, kind in (
        ("recovered_from_pathways", recovered_t, "recovered", "recovery_exceeds_emission"),
        ("plants_without_load", reported_t, "at plants without a load on record", "facilities_exceed_statistic"),
    ):
        if tonnes:
            basis = f"less {tonnes:.1f} t {what}"
            yield Estimate("ipcc_tier1", -min(tonnes, left_t), basis, component, category=DOMESTIC)
        if tonnes > left_t:
            message = (
                f"In {region.year} {region_id} has {tonnes:,.0f} t of methane {what}, more than the {left_t:,.0f} t "
                "that its pathways give for plants, which then count 0 t. Check the pathways and the units."
            )
            yield Problem(kind, "region", region_id, message)
        left_t -= min(tonnes, left_t)


WASTEWATER = Sector(
    "wastewater",
    "wastewater",
    DOMESTIC,
    guidelines_code="4.D",
    quantities=("cod_load", "dry_sludge", USED, FLARED, "bod_load", POPULATION),
    factor_units={"wastewater": ("t/t", "kg/kg", "kg/t"), "bod_per_person": ("g/day",)},
    columns=("treatment", "industrial"),
    parameters=(
        _COD_PER_BOD,
        Parameter(
            "sludge_cod_t_t", 1.92, "t/t", "COD in a tonne of dry sludge, at an aerobic plant with primary treatment."
        ),
        Parameter("wastewater_relative_sigma", 0.6, "1", "Relative error of the IPCC equation for a wastewater plant."),
        Parameter("digester_kg_t", 2, "kg/t", "Methane that a digester loses for each tonne of dry sludge."),
        Parameter("discharge_kg_t", 68, "kg/t", "Methane from each tonne of BOD that is discharged to water."),
        Parameter(
            "discharge_relative_sigma",
            0.6,
            "1",
            "Its relative error, from the IPCC's range of 0.004 to 0.27 for the MCF.",
        ),
        Parameter("sewer_industrial_factor", 1.25, "1", "The load in sewers over that from households.", minimum=1),
        Parameter("pathway_relative_sigma", 0.33, "1", "Relative error of an estimate from population and pathways."),
    ),
    equations=equations,
    further=further,
    industrial_category=INDUSTRIAL,
    equivalents={"bod_load": _COD_PER_BOD},
    components=(Component(TOTAL, is_fitted=True),),
)
