"""What a working mine emits beyond mining: gas that leaves its coal afterwards, and what its flares fail to burn."""

from collections.abc import Iterator

from firedamp.parameters import Parameter
from firedamp.sectors import coal_categories as categories
from firedamp.sectors.base import FLARED, Amount, Category, Estimate, FacilityYear, Factor, recovery_amounts

DENSITY = Parameter("methane_density_kg_m3", 0.67, "kg/m3", "Density of methane in inventories.")

PARAMETERS = (
    Parameter("post_mining_underground_m3_t", 2.5, "m3/t", "IPCC Tier 1 factor after underground mining."),
    Parameter("post_mining_surface_m3_t", 0.1, "m3/t", "IPCC Tier 1 factor after surface mining."),
    Parameter("post_mining_share", 0.3, "1", "Share of the gas content that leaves the coal after mining.", maximum=1),
    Parameter("post_mining_pre_drained_share", 0.1, "1", "The same at a mine that is pre_drained.", maximum=1),
    Parameter(
        "post_mining_tier1_relative_sigma",
        0.608,
        "1",
        "Relative error of Tier 1 after mining: a factor of three at 95%.",
    ),
    Parameter("post_mining_tier2_relative_sigma", 0.255, "1", "Relative error of Tier 2 after mining: ±50% at 95%."),
    Parameter("flare_unburnt_share", 0.02, "1", "Share of a mine's flared methane that is not burnt.", maximum=1),
    Parameter("flare_relative_sigma", 0.5, "1", "Relative error of that share. The IPCC gives none."),
)


def kg_t(factor: Factor, mine: FacilityYear) -> float:
    return factor.value * (mine.parameters[DENSITY.name] if factor.unit == "m3/t" else 1)


def underground(mine: FacilityYear) -> Iterator[Estimate | Amount]:
    yield from _post_mining(mine, "underground", categories.UNDERGROUND_POST_MINING)
    yield from _flaring(mine, categories.FLARING)
    yield from _amounts(mine, categories.UNDERGROUND_MINING)


def surface(mine: FacilityYear) -> Iterator[Estimate | Amount]:
    yield from _post_mining(mine, "surface", categories.SURFACE_POST_MINING)
    yield from _flaring(mine, categories.SURFACE_OTHER)
    yield from _amounts(mine, categories.SURFACE_MINING)


def _post_mining(mine: FacilityYear, kind: str, category: Category) -> Iterator[Estimate]:
    if (coal_t := mine.quantities_t.get("coal_production")) is None:
        return
    given, source = mine.parameters, f"post_mining:{kind}"
    method, tier, errors = "gas_content", 2, {f"{source}:tier2": given["post_mining_tier2_relative_sigma"]}
    if own := mine.factors.get("post_mining"):
        factor_kg_t, factor_id, basis = kg_t(own, mine), own.id, f"post_mining factor of {own.region_id}"
        errors = own.errors or errors
    elif content := mine.factors.get("gas_content"):
        share = given["post_mining_pre_drained_share" if mine.columns["pre_drained"] else "post_mining_share"]
        factor_kg_t, factor_id = share * kg_t(content, mine), content.id
        basis = f"{100 * share:.4g}% of the gas content of {content.region_id}"
        errors |= content.errors
    else:
        m3_t = given[f"post_mining_{kind}_m3_t"]
        factor_kg_t, factor_id, basis = m3_t * given[DENSITY.name], f"ipcc_tier1:{source}", f"{m3_t:.15g} m3/t"
        method, tier, errors = "ipcc_tier1", 1, {f"{source}:tier1": given["post_mining_tier1_relative_sigma"]}
    emission_t = coal_t * factor_kg_t / 1000
    yield Estimate(method, emission_t, basis, "post_mining", coal_t, factor_kg_t, factor_id, errors, tier, category)


def _flaring(mine: FacilityYear, category: Category) -> Iterator[Estimate | Amount]:
    """IPCC equation 4.1.5."""
    if (flared_t := mine.quantities_t.get(FLARED)) is None:
        return
    share, errors = mine.parameters["flare_unburnt_share"], {"flare": mine.parameters["flare_relative_sigma"]}
    basis = f"{100 * share:.4g}% of {flared_t:.1f} t flared"
    yield Estimate("ipcc_tier1", share * flared_t, basis, "flaring", flared_t, 1000 * share, None, errors, 1, category)
    yield Amount(category, "flared_volume", 1000 * flared_t / mine.parameters[DENSITY.name], "m3")


def _amounts(mine: FacilityYear, category: Category) -> Iterator[Amount]:
    if (coal_t := mine.quantities_t.get("coal_production")) is not None:
        yield Amount(category, "coal_production", coal_t)
    # What a closed mine recovers counts with the abandoned mines.
    if coal_t or mine.year <= (mine.columns["closed"] or mine.year):
        yield from recovery_amounts(mine, category)
