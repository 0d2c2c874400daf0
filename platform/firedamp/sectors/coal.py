"""Underground and surface coal mines. docs/coal.md has the formulas and their sources."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from firedamp.parameters import Parameter
from firedamp.sectors import abandoned, post_mining
from firedamp.sectors import coal_categories as categories
from firedamp.sectors.base import DENSITY, Component, Sector
from firedamp.sectors.categories import Category
from firedamp.sectors.history import FLARED, USED, History
from firedamp.sectors.post_mining import in_kg_t
from firedamp.sectors.rows import Amount, Array, Errors, Finding, Problem, Rows, Scope, Source

_PARAMETERS = (
    DENSITY,
    *post_mining.PARAMETERS,
    *abandoned.PARAMETERS,
    Parameter(
        "tier2_relative_sigma",
        0.32,
        "1",
        "Relative error of a loaded mining factor that has none: the IPCC's ±50 to 75%.",
    ),
    Parameter("tier2_surface_relative_sigma", 0.365, "1", "The same at the surface: the IPCC's factor of two at 95%."),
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


def underground(mine: History) -> Iterator[Finding]:
    given_m = mine.numbers("depth_m")
    depth_m = np.where(np.isnan(given_m), mine.parameters["unknown_depth_m"], given_m)
    depths = [
        f"depth {used:.15g} m{' assumed' if given is None else ''}"
        for used, given in zip(depth_m[:, 0].tolist(), mine.column("depth_m"), strict=True)
    ]
    tier1 = _tier1(mine, "underground", depth_m, depths)
    yield from _less_recovery(
        mine, [*tier1, *_mc2m(mine, depth_m, depths), *_own_factor(mine, "underground"), *_gas_content(mine)]
    )
    yield from post_mining.after_mining(mine, "underground", categories.UNDERGROUND_POST_MINING)
    yield from post_mining.flaring(mine, categories.FLARING)
    yield from _amounts(mine, categories.UNDERGROUND_MINING)
    yield from abandoned.from_counts(mine)


def surface(mine: History) -> Iterator[Finding]:
    depth_m = mine.numbers("depth_m")
    depths = [
        "depth unknown, middle class assumed" if it is None else f"depth {it:.15g} m" for it in mine.column("depth_m")
    ]
    tier1 = _tier1(mine, "surface", depth_m, depths)
    yield from _less_recovery(mine, [*tier1, *_mc2m(mine, depth_m, depths), *_own_factor(mine, "surface")])
    yield from post_mining.after_mining(mine, "surface", categories.SURFACE_POST_MINING)
    yield from post_mining.flaring(mine, categories.SURFACE_OTHER)
    yield from _amounts(mine, categories.SURFACE_MINING)


def _tier1_errors(mine: History, kind: str) -> Errors:
    sigma = mine.parameters["tier1_surface_relative_sigma" if kind == "surface" else "tier1_relative_sigma"]
    return {Source(f"ipcc_tier1:coal_{kind}", Scope.RANGE): sigma}


def _tier1(mine: History, kind: str, depth_m: Array, depths: list[str]) -> Iterator[Rows]:
    given, source = mine.parameters, f"ipcc_tier1:coal_{kind}"
    is_shallow = depth_m < given[f"tier1_{kind}_shallow_below_m"]
    is_deep = ~is_shallow & (depth_m > given[f"tier1_{kind}_deep_above_m"])
    for name, in_class in (("shallow", is_shallow), ("middle", ~is_shallow & ~is_deep), ("deep", is_deep)):
        if in_class.any():
            m3_t = given[f"tier1_{kind}_{name}_m3_t"]
            labels: dict[str, Any] = {"factor_ids": [f"{source}:{name}"], "errors": _tier1_errors(mine, kind)}
            bases = [f"{m3_t:.15g} m3/t; {depth}" for depth in depths]
            yield mine.times("ipcc_tier1", given[DENSITY.name] * m3_t, bases, **labels).where(in_class)


def _mc2m(mine: History, depth_m: Array, depths: list[str]) -> Iterator[Rows | Problem]:
    """Estimate the MC2M factor: the coal's Langmuir gas content at the pressure of its depth, times a coefficient."""
    given, stated = mine.parameters, mine.column("coal_rank")
    ranks = np.array([rank or "bituminous" for rank in stated])[:, None]
    for cause, is_left_out in (
        ("it has no curve for lignite", ranks == "lignite"),
        ("a surface mine needs its depth", (ranks != "lignite") & np.isnan(depth_m)),
    ):
        for name in () if mine.is_remainder else mine.facilities(is_left_out & ~np.isnan(mine.activity_t)):
            yield Problem("no_mc2m", "facility", name, f"MC2M gives no figure for {name}: {cause}.", name)
    seam_mpa, errors = (
        given["mc2m_pressure_mpa_m"] * depth_m,
        {Source("mc2m", Scope.RANGE): given["mc2m_relative_sigma"]},
    )
    for rank in sorted(set(ranks[:, 0].tolist()) - {"lignite"}):
        content_m3_t = given[f"mc2m_{rank}_volume_m3_t"] * seam_mpa / (given[f"mc2m_{rank}_pressure_mpa"] + seam_mpa)
        bases = [f"{depth}; rank {rank}{'' if it else ' assumed'}" for depth, it in zip(depths, stated, strict=True)]
        labels: dict[str, Any] = {"tier": 2, "origin": "M", "factor_ids": [f"mc2m:{rank}"], "errors": errors}
        content = mine.times("mc2m", given[DENSITY.name] * content_m3_t, bases, **labels).where(ranks == rank)
        yield content.times(given["mc2m_coefficient"]).where(mine.lacks("mc2m_coefficient"))
        for own in mine.factors("mc2m_coefficient"):
            rows = content.times(own.value).noting(f"coefficient of {own.region_id}")
            yield replace(rows, factor_ids=[own.id], errors={**errors, **own.errors()})


def _own_factor(mine: History, kind: str) -> Iterator[Rows]:
    """Apply the team's own mining factor.

    It replaces the factor from the gas content, so its rows take that method's name.
    """
    for own in in_kg_t(mine, "mining"):
        errors: Errors = {own.source: mine.parameters["tier2_relative_sigma"]}
        if kind == "surface":
            errors = {Source(f"{own.id}:{kind}", Scope.RANGE): mine.parameters["tier2_surface_relative_sigma"]}
        labels = own.labels(_tier1_errors(mine, kind) if own.tier == 1 else errors)
        yield mine.times("gas_content", own.value, f"mining factor of {own.region_id}", **labels)


def _gas_content(mine: History) -> Iterator[Rows | Problem]:
    given, is_needed = mine.parameters, mine.lacks("mining")
    for content in in_kg_t(mine, "gas_content"):
        errors = {Source("gas_content", Scope.PLUS_MINUS): given["gas_content_relative_sigma"], **content.errors()}
        factor_kg_t, basis = given["gas_content_coefficient"] * content.value, f"gas content of {content.region_id}"
        rows = mine.times("gas_content", factor_kg_t, basis, factor_ids=[content.id], errors=errors, **_TIER_2)
        yield rows.where(is_needed)
    for region_id in mine.region_ids[:1]:
        message = f"Neither {region_id} nor a region above it has a gas content, so gas_content leaves out its mines."
        for name in mine.facilities(is_needed & mine.lacks("gas_content") & ~np.isnan(mine.activity_t)):
            yield Problem("no_gas_content", "region", region_id, message, name)


def _less_recovery(mine: History, found: list[Rows | Problem]) -> Iterator[Rows | Problem]:
    """Subtract recovery from each method's rows, since the mining factors give all the gas that mining sets free."""
    recovered_t, has_own_factor = mine.recovered_t(), ~mine.lacks("mining")
    for it in found:
        if not isinstance(it, Rows):
            yield it
            continue
        # Where the team has its own factor, the other methods are only a check. If recovery exceeds one of them, that
        # is listed as a milder kind of problem.
        is_check, working = has_own_factor & (it.method != "gas_content"), it.where(~mine.is_shut)
        if not is_check.all():
            yield from mine.less_recovery(working.where(~is_check), recovered_t)
        for net in mine.less_recovery(working.where(is_check), recovered_t) if is_check.any() else ():
            yield replace(net, kind="recovery_exceeds_default") if isinstance(net, Problem) else net


def _amounts(mine: History, category: Category) -> Iterator[Amount]:
    yield Amount(category, "coal_production", mine.activity_t)
    # What a closed mine recovers counts with the abandoned mines.
    yield from mine.recovery_amounts(category, ~mine.is_shut)


def _activity_percent(mine: History) -> Array:
    """Return half the 95% interval of coal production, in per cent.

    IPCC 2019, volume 2, section 4.1.3.6 gives ±1 to 2% for raw coal, and ±5% where raw coal is worked out from saleable
    coal.
    """
    return np.where(mine.lacks("washing_loss"), 1.5, 5.0)


_TIER_2: dict[str, Any] = {"tier": 2, "origin": "CS"}
# This is the highest mining factor that a load accepts without a warning.
_MOST_KG_T = 200
_FACTOR_UNITS = {
    **dict.fromkeys(("gas_content", "mining", "post_mining"), ("kg/t", "m3/t")),
    "mc2m_coefficient": ("1",),
    "washing_loss": ("1", "fraction", "%"),
}

UNDERGROUND = Sector(
    "coal_underground",
    "underground coal",
    categories.UNDERGROUND_MINING,
    quantities=("coal_production", USED, FLARED),
    factor_units=_FACTOR_UNITS,
    columns=("depth_m", "coal_rank", "pre_drained", "flooded"),
    tables=["abandoned"],
    options={"closure_band": abandoned.BAND_STARTS},
    parameters=_PARAMETERS,
    equations=underground,
    activity_percent=_activity_percent,
    defaults=("gas_content", "ipcc_tier1"),
    other_methods=["mc2m"],
    afterwards=abandoned.closed_mines,
    lingers_from=abandoned.FIRST_YEAR,
    closed_category=categories.ABANDONED_MINES,
    activity_categories=[categories.UNDERGROUND_POST_MINING],
    other_categories=[categories.FLARING, categories.UNDERGROUND_OTHER],
    components=(
        Component("ventilation", ["ventilation_shaft"], is_fitted=True),
        Component("gob_well", ["gob_well"], "gob_well_share", is_gob_gas=True, is_fitted=True),
        Component("other_units", ["point", "line", "area"], "other_units_share"),
    ),
    most_kg_t=_MOST_KG_T,
    is_mine=True,
)

SURFACE = Sector(
    "coal_surface",
    "surface coal",
    categories.SURFACE_MINING,
    quantities=("coal_production", USED, FLARED),
    factor_units=_FACTOR_UNITS,
    # Surface factors are about a tenth of those underground, so a factor that names no sector holds only underground.
    named_factors=["gas_content", "mining", "post_mining"],
    columns=("depth_m", "coal_rank", "pre_drained"),
    parameters=_PARAMETERS,
    equations=surface,
    activity_percent=_activity_percent,
    defaults=("gas_content", "ipcc_tier1"),
    other_methods=["mc2m"],
    activity_categories=[categories.SURFACE_POST_MINING],
    other_categories=[categories.SURFACE_OTHER],
    most_kg_t=_MOST_KG_T,
    is_mine=True,
)
