"""Underground and surface coal mines. docs/coal.md has the formulas and their sources."""

from collections.abc import Iterator

from firedamp.parameters import Parameter
from firedamp.sectors import post_mining
from firedamp.sectors.base import FLARED, RECOVERED, TOTAL, USED, Component, Estimate, FacilityYear, Problem, Sector
from firedamp.sectors.coal_categories import (
    SURFACE_MINING,
    SURFACE_POST_MINING,
    UNDERGROUND_MINING,
    UNDERGROUND_POST_MINING,
)
from firedamp.sectors.post_mining import DENSITY, kg_t

_PARAMETERS = (
    DENSITY,
    *post_mining.PARAMETERS,
    Parameter(
        "tier2_relative_sigma",
        0.32,
        "1",
        "Relative error of a loaded mining factor that has none: the IPCC's ±50 to 75%.",
    ),
    Parameter("unknown_depth_m", 373, "m", "Depth taken for an underground mine that gives none."),
    Parameter("tier1_underground_shallow_below_m", 200, "m", "An underground mine is shallow under this depth."),
    Parameter("tier1_underground_deep_above_m", 400, "m", "An underground mine is deep over this depth."),
    Parameter("tier1_underground_shallow_m3_t", 10, "m3/t", "IPCC Tier 1 factor of a shallow underground mine."),
    Parameter("tier1_underground_middle_m3_t", 18, "m3/t", "IPCC Tier 1 factor of an underground mine in between."),
    Parameter("tier1_underground_deep_m3_t", 25, "m3/t", "IPCC Tier 1 factor of a deep underground mine."),
    Parameter("tier1_surface_shallow_below_m", 25, "m", "A surface mine is shallow under this depth."),
    Parameter("tier1_surface_deep_above_m", 50, "m", "A surface mine is deep over this depth."),
    Parameter("tier1_surface_shallow_m3_t", 0.3, "m3/t", "IPCC Tier 1 factor of a shallow surface mine."),
    Parameter(
        "tier1_surface_middle_m3_t",
        1.2,
        "m3/t",
        "IPCC Tier 1 factor of a surface mine in between, or of unknown depth.",
    ),
    Parameter("tier1_surface_deep_m3_t", 2.0, "m3/t", "IPCC Tier 1 factor of a deep surface mine."),
    Parameter(
        "tier1_relative_sigma", 0.365, "1", "Relative error of Tier 1 underground: the IPCC's factor of two at 95%."
    ),
    Parameter(
        "tier1_surface_relative_sigma",
        0.608,
        "1",
        "Relative error of Tier 1 at the surface: the IPCC's factor of three at 95%.",
    ),
    Parameter("mc2m_coefficient", 1.9, "1", "Methane emitted for each unit in the mined coal, in MC2M."),
    Parameter("mc2m_pressure_mpa_m", 0.00980665, "MPa/m", "Hydrostatic pressure for each metre of depth."),
    Parameter("mc2m_anthracite_volume_m3_t", 33.6, "m3/t", "Langmuir volume of anthracite."),
    Parameter("mc2m_anthracite_pressure_mpa", 1.9, "MPa", "Langmuir pressure of anthracite."),
    Parameter("mc2m_bituminous_volume_m3_t", 23.2, "m3/t", "Langmuir volume of bituminous coal."),
    Parameter("mc2m_bituminous_pressure_mpa", 3.3, "MPa", "Langmuir pressure of bituminous coal."),
    Parameter("mc2m_subbituminous_volume_m3_t", 9.8, "m3/t", "Langmuir volume of subbituminous coal."),
    Parameter("mc2m_subbituminous_pressure_mpa", 5.7, "MPa", "Langmuir pressure of subbituminous coal."),
    Parameter("mc2m_relative_sigma", 0.5, "1", "Relative error of an MC2M factor."),
    Parameter("gas_content_coefficient", 1.9, "1", "Methane emitted for each unit of a region's gas content."),
    Parameter(
        "gas_content_relative_sigma", 0.3, "1", "Relative error of gas_content_coefficient, which all regions share."
    ),
    Parameter(
        "gob_well_share", 0.18, "1", "Share of a default that drainage takes, at a mine that has it.", 0.01, 0.45
    ),
    Parameter("other_units_share", 0.18, "1", "The same for units that are neither shafts nor wells.", 0.01, 0.45),
)


def underground(mine: FacilityYear) -> Iterator[Estimate | Problem]:
    given_m = mine.columns["depth_m"]
    depth_m = mine.parameters["unknown_depth_m"] if given_m is None else given_m
    depth = f"depth {depth_m:.15g} m{' assumed' if given_m is None else ''}"
    yield from _tier1(mine, UNDERGROUND, "underground", depth_m, depth, "tier1_relative_sigma")
    yield from _mc2m(mine, depth_m, depth)
    yield from _own_factor(mine) if "mining" in mine.factors else _gas_content(mine)


def surface(mine: FacilityYear) -> Iterator[Estimate | Problem]:
    depth_m = mine.columns["depth_m"]
    depth = "depth unknown, middle class assumed" if depth_m is None else f"depth {depth_m:.15g} m"
    yield from _tier1(mine, SURFACE, "surface", depth_m, depth, "tier1_surface_relative_sigma")
    yield from _mc2m(mine, depth_m, depth)
    if "mining" in mine.factors:
        yield from _own_factor(mine)


def _tier1(
    mine: FacilityYear, sector: Sector, kind: str, depth_m: float | None, depth: str, sigma: str
) -> Iterator[Estimate | Problem]:
    given, depth_class = mine.parameters, "middle"
    if depth_m is not None and depth_m < given[f"tier1_{kind}_shallow_below_m"]:
        depth_class = "shallow"
    elif depth_m is not None and depth_m > given[f"tier1_{kind}_deep_above_m"]:
        depth_class = "deep"
    m3_t, source = given[f"tier1_{kind}_{depth_class}_m3_t"], f"ipcc_tier1:{sector.name}"
    factor_kg_t, basis = given["methane_density_kg_m3"] * m3_t, f"{m3_t:.15g} m3/t; {depth}"
    return _net(mine, "ipcc_tier1", factor_kg_t, f"{source}:{depth_class}", {source: given[sigma]}, basis)


def _mc2m(mine: FacilityYear, depth_m: float | None, depth: str) -> Iterator[Estimate | Problem]:
    given, rank = mine.parameters, mine.columns["coal_rank"] or "bituminous"
    if rank == "lignite" or depth_m is None:
        cause = "it has no curve for lignite" if rank == "lignite" else "a surface mine needs its depth"
        if mine.on_record:
            message = f"MC2M gives no figure for {mine.facility_id}: {cause}."
            yield Problem("no_mc2m", "facility", mine.facility_id, message)
        return
    seam_mpa = given["mc2m_pressure_mpa_m"] * depth_m
    content_m3_t = given[f"mc2m_{rank}_volume_m3_t"] * seam_mpa / (given[f"mc2m_{rank}_pressure_mpa"] + seam_mpa)
    own = mine.factors.get("mc2m_coefficient")
    factor_kg_t = (own.value if own else given["mc2m_coefficient"]) * given["methane_density_kg_m3"] * content_m3_t
    basis = f"{depth}; rank {rank}{'' if mine.columns['coal_rank'] else ' assumed'}"
    basis += f"; coefficient of {own.region_id}" if own else ""
    errors = {"mc2m": given["mc2m_relative_sigma"], **(own.errors if own else {})}
    yield from _net(mine, "mc2m", factor_kg_t, own.id if own else f"mc2m:{rank}", errors, basis, tier=2)


def _own_factor(mine: FacilityYear) -> Iterator[Estimate | Problem]:
    """It takes the place of the factor that the gas content gives, which is the other way to Tier 2."""
    own = mine.factors["mining"]
    errors = own.errors or {own.id: mine.parameters["tier2_relative_sigma"]}
    return _net(mine, "gas_content", kg_t(own, mine), own.id, errors, f"mining factor of {own.region_id}", tier=2)


def _gas_content(mine: FacilityYear) -> Iterator[Estimate | Problem]:
    given = mine.parameters
    if content := mine.factors.get("gas_content"):
        factor_kg_t = given["gas_content_coefficient"] * kg_t(content, mine)
        errors = {"gas_content": given["gas_content_relative_sigma"], **content.errors}
        yield from _net(
            mine, "gas_content", factor_kg_t, content.id, errors, f"gas content of {content.region_id}", tier=2
        )
    elif mine.region_id:
        message = (
            f"Neither {mine.region_id} nor a region above it has a gas content, so gas_content leaves out its mines."
        )
        yield Problem("no_gas_content", "region", mine.region_id, message)


def _net(
    mine: FacilityYear,
    method: str,
    factor_kg_t: float,
    factor_id: str,
    errors: dict[str, float],
    basis: str,
    tier: int = 1,
) -> Iterator[Estimate | Problem]:
    """These factors give all the gas that mining sets free, so what was recovered comes off (IPCC equation 4.1.2)."""
    liberated_t = mine.activity_t * factor_kg_t / 1000
    yield Estimate(method, liberated_t, basis, TOTAL, mine.activity_t, factor_kg_t, factor_id, errors, tier)
    is_abandoned = not mine.activity_t and mine.year > (mine.columns["closed"] or mine.year)
    if (recovered_t := mine.recovered_t) and not is_abandoned:
        basis = f"less {recovered_t:.1f} t recovered{', which is more' if recovered_t > liberated_t else ''}"
        yield Estimate(method, -min(recovered_t, liberated_t), basis, RECOVERED, tier=tier)
        if recovered_t > liberated_t:
            message = (
                f"{mine.facility_id} recovered {recovered_t:,.0f} t in {mine.year}, more than the {liberated_t:,.0f} t "
                f"that {method} gives it, so that method counts 0 t. Check the unit, or load the mine's own report."
            )
            yield Problem("recovery_exceeds_emission", "facility", mine.facility_id, message)


_FACTOR_UNITS = {
    **dict.fromkeys(("gas_content", "mining", "post_mining"), ("kg/t", "m3/t")),
    "mc2m_coefficient": ("1",),
    "washing_loss": ("1", "fraction", "%"),
}

UNDERGROUND = Sector(
    "coal_underground",
    "underground coal",
    UNDERGROUND_MINING,
    quantities=("coal_production", USED, FLARED),
    factor_units=_FACTOR_UNITS,
    columns=("depth_m", "coal_rank", "pre_drained", "closed"),
    parameters=_PARAMETERS,
    equations=underground,
    further=post_mining.underground,
    activity_categories=[UNDERGROUND_POST_MINING],
    priors=("gas_content", "ipcc_tier1"),
    components=(
        Component("ventilation", ["ventilation_shaft"], is_fitted=True),
        Component("gob_well", ["gob_well"], "gob_well_share", is_gob_gas=True, is_fitted=True),
        Component("other_units", ["point", "line", "area"], "other_units_share"),
    ),
    is_mine=True,
)

SURFACE = Sector(
    "coal_surface",
    "surface coal",
    SURFACE_MINING,
    quantities=("coal_production", USED, FLARED),
    factor_units=_FACTOR_UNITS,
    columns=("depth_m", "coal_rank", "pre_drained", "closed"),
    parameters=_PARAMETERS,
    # A gas content that names no sector is that of the deep seams.
    named_factors=["gas_content"],
    equations=surface,
    further=post_mining.surface,
    activity_categories=[SURFACE_POST_MINING],
    priors=("gas_content", "ipcc_tier1"),
    is_mine=True,
)
