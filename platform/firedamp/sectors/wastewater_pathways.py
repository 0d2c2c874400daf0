"""Where a region's wastewater goes, and the IPCC's defaults for each pathway and each branch of industry."""

from collections.abc import Mapping
from dataclasses import dataclass

from firedamp.parameters import Parameter
from firedamp.sectors.base import RegionYear, Statistics


@dataclass(frozen=True)
class Pathway:
    """A pathway's defaults, from tables 6.3, 6.6A, 6.6B and 6.7 of the 2019 Refinement and table 6.3 of 2006."""

    mcf: float
    mcf_2006: float
    # This share of the load is left in the effluent.
    effluent_share: float
    # This is half the 95% interval of the MCF, where the IPCC gives one for this kind of plant.
    mcf_percent: float | None = None
    # A collected pathway runs through sewers, which also take in industry's wastewater.
    is_collected: bool = True
    # This is the BOD in a tonne of dry sludge, relative to the usual plant's 0.8 t. Only aerobic plants have a value
    # above zero, so the equations also use it to recognise them.
    sludge_strength: float = 0
    # This share of the load is pumped out as sludge. Emptying removes half, and half of all tanks are emptied in time.
    emptied_share: float = 0


USUAL, WITH_DIGESTER, DIGESTER, DISCHARGE = "aerobic", "aerobic_with_digester", "sludge_digester", "discharge"
TREATMENTS = {
    USUAL: Pathway(0.03, 0, 0.15, sludge_strength=1),
    "aerobic_tertiary": Pathway(0.03, 0, 0.10, sludge_strength=1),
    WITH_DIGESTER: Pathway(0.03, 0, 0.15, sludge_strength=1.0 / 0.8),
    "aerobic_without_primary": Pathway(0.03, 0, 0.15, sludge_strength=1.16 / 0.8),
    "primary_only": Pathway(0.03, 0, 0.60, sludge_strength=0.5 / 0.8),
    "anaerobic_reactor": Pathway(0.8, 0.8, 0.15, 10),
    "shallow_lagoon": Pathway(0.2, 0.2, 0.15, 30),
    "deep_lagoon": Pathway(0.8, 0.8, 0.15, 30),
    "untreated": Pathway(0, 0, 1),
    "aerobic_overloaded": Pathway(0.3, 0.3, 0.15, 30),
}
PATHWAYS = TREATMENTS | {
    "septic_tank": Pathway(0.5, 0.5, 0.375, is_collected=False, emptied_share=0.25),
    "septic_tank_with_drain_field": Pathway(0.5, 0.5, 0, is_collected=False, emptied_share=0.25),
    "latrine_family": Pathway(0.1, 0.1, 0.9, is_collected=False),
    "latrine_communal": Pathway(0.5, 0.5, 0.5, is_collected=False),
    "latrine_wet": Pathway(0.7, 0.7, 0.3, is_collected=False),
    "stagnant_sewer": Pathway(0.5, 0.5, 0),
    DISCHARGE: Pathway(0, 0, 1, is_collected=False),
    "discharge_to_river_or_sea": Pathway(0.035, 0.1, 0, is_collected=False),
    "discharge_to_lake_or_estuary": Pathway(0.19, 0.1, 0, is_collected=False),
    DIGESTER: Pathway(0.8, 0.8, 0, 10),
}
PLANTS = (*TREATMENTS, DIGESTER)
SHARE_TOLERANCE = 0.005

# Each branch has its m³ of wastewater for a tonne of product, and its kg of COD in a m³ (2006 Guidelines, table 6.9).
BRANCHES: dict[str, tuple[float | None, float | None]] = {
    "alcohol": (24, 11),
    "beer": (6.3, 2.9),
    "coffee": (None, 9),
    "dairy": (7, 2.7),
    "fish": (None, 2.5),
    "meat": (13, 4.1),
    "organic_chemicals": (67, 3),
    "refineries": (0.6, 1.0),
    "plastics": (0.6, 3.7),
    "pulp_and_paper": (162, 9),
    "starch": (9, 10),
    "sugar": (None, 3.2),
    "vegetable_oil": (3.1, None),
    "fruit_and_vegetables": (20, 5.0),
    "wine": (23, 1.5),
}

DRY_SLUDGE, SLUDGE_REMOVED = "dry_sludge", "sludge_removed"
# A loaded submission gives the two implied factors. They stand for the whole category, until the team loads the factor
# `guidelines` to say which edition's equations it follows.
IMPLIED_FACTOR, IMPLIED_LOAD, GUIDELINES = "implied_factor", "implied_load", "guidelines"

COD_PER_BOD = Parameter("cod_per_bod", 2.4, "1", "COD of sewage for each tonne of its BOD.", minimum=1)
IN_SEWERS = Parameter("sewer_industrial_factor", 1.25, "1", "The load in sewers over that from households.", minimum=1)


@dataclass(frozen=True)
class Pathways(Statistics):
    """Splits a region's load among its pathways, and takes each listed plant's load off its own pathway.

    Loads are COD.
    """

    kind_column = "treatment"
    parameters = (COD_PER_BOD, IN_SEWERS)
    is_industry: bool = False

    def activity_of_people_t(self, population: float, region: RegionYear) -> float | None:
        """Return the COD that a population makes in a year, by equations 6.3 and 6.3A."""
        cod_t_g_day = population * 365e-6 * region.parameters[COD_PER_BOD.name]
        if _is_implied(region) and IMPLIED_LOAD in region.factors:
            return None if region.has_activity else cod_t_g_day * region.factors[IMPLIED_LOAD]
        if "bod_per_person" not in region.factors or not (shares := _shares(region)):
            return None
        household_t = cod_t_g_day * region.factors["bod_per_person"]
        return household_t * sum(share * _sewer_factor(name, region) for name, share in shares.items())

    def rest_t(self, whole_t: float, listed_t: Mapping[str, float], region: RegionYear) -> dict[str, float]:
        if not (shares := _shares(region)):
            return super().rest_t(whole_t, listed_t, region)
        weights = {name: share * _sewer_factor(name, region) for name, share in shares.items()}
        rest_t = {name: whole_t * weight / sum(weights.values()) for name, weight in weights.items()}
        excess_t = sum(_take_off(rest_t, {kind or USUAL: 1}, tonnes) for kind, tonnes in listed_t.items())
        # If listed plants exceed their own pathway, the excess comes off the other treatments first, and then off any
        # pathway.
        excess_t = _take_off(rest_t, dict.fromkeys(TREATMENTS, 1), excess_t)
        in_sewers = _sewer_factor(USUAL, region)
        _take_off(rest_t, {name: in_sewers / _sewer_factor(name, region) for name in rest_t}, excess_t)
        return rest_t

    def weight(self, kind: str, quantity: str, region: RegionYear) -> float:
        name = kind or USUAL
        pathway, is_2006 = PATHWAYS[name], region.factors.get(GUIDELINES) == 2006
        if quantity == DRY_SLUDGE:
            return bool(pathway.sludge_strength)
        if _is_implied(region):
            return 1
        if quantity == SLUDGE_REMOVED:
            # Equation 6.1 of 2006 takes sludge off the whole load, and that of 2019 off the plants'.
            return name != DIGESTER and (is_2006 or (name in TREATMENTS and pathway.mcf > 0))
        if name not in PLANTS:
            return 0
        if is_2006 or self.is_industry or DIGESTER in region.pathways:
            # Recovery is then shared in proportion to the methane that each treatment makes. Under the 2019 equations
            # an aerobic plant's gas comes from a digester, so the plant takes none.
            mcf = region.factors.get(f"mcf:{name}", pathway.mcf_2006)
            return mcf if is_2006 or not pathway.sludge_strength else 0
        return pathway.mcf > 0

    def are_alike(self, kind: str, other: str) -> bool:
        return kind == other or all(PATHWAYS[it or USUAL].sludge_strength for it in (kind, other))


def _is_implied(region: RegionYear) -> bool:
    return IMPLIED_FACTOR in region.factors and GUIDELINES not in region.factors


def _shares(region: RegionYear) -> dict[str, float]:
    """Return the pathways' shares, scaled to add to exactly 1. Return no shares if their sum is not close to 1."""
    total = sum(region.pathways.values())
    shares = {name: share / total for name, share in sorted(region.pathways.items())}
    return shares if abs(total - 1) <= SHARE_TOLERANCE else {}


def _sewer_factor(pathway: str, region: RegionYear) -> float:
    """Return the IPCC's factor I, which adds industry's wastewater to the load in sewers.

    It is 1 unless the load is worked out from a population, since a measured load includes industry's already.
    """
    if not (region.has_population and "bod_per_person" in region.factors and PATHWAYS[pathway].is_collected):
        return 1
    return region.factors.get("sewer_factor", region.parameters[IN_SEWERS.name])


def _take_off(rest_t: dict[str, float], worth: Mapping[str, float], wanted_t: float) -> float:
    """Take `wanted_t` off some pathways in proportion to their loads, and return the part that they could not supply.

    `worth` names those pathways, and says how much of `wanted_t` one tonne of each covers.
    """
    held_t = sum(tonnes * worth.get(name, 0) for name, tonnes in rest_t.items())
    for name in rest_t.keys() & worth.keys() if held_t else ():
        rest_t[name] *= max(1 - wanted_t / held_t, 0)
    return max(wanted_t - held_t, 0)
