"""Wastewater by the IPCC's equations of 2019 or 2006, volume 5, chapter 6. docs/wastewater.md has the formulas."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from firedamp.parameters import Parameter
from firedamp.sectors.base import POPULATION, Component, Sector
from firedamp.sectors.categories import Category
from firedamp.sectors.history import FLARED, USED, Factor, History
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
    Scope,
    Source,
    sigma_of,
    sum_known,
)
from firedamp.sectors.scatter import Scatter
from firedamp.sectors.wastewater_pathways import (
    COD_PER_BOD,
    DIGESTER,
    DISCHARGE,
    DRY_SLUDGE,
    GUIDELINES,
    IMPLIED_FACTOR,
    IMPLIED_LOAD,
    IN_SEWERS,
    PATHWAYS,
    PLANTS,
    SLUDGE_REMOVED,
    TREATMENTS,
    USUAL,
    WITH_DIGESTER,
    Pathways,
)

ORGANIC_PRODUCT = "organic_product"
TREATMENT = Category("5.D", "Wastewater treatment and discharge", guidelines_code="4.D")
DOMESTIC = Category(
    "5.D.1",
    "Domestic wastewater",
    TREATMENT,
    guidelines_code="4.D.1",
    needs_regional_count=True,
    activity=ORGANIC_PRODUCT,
    ipcc_range_kg_t=(0, 600),
)
INDUSTRIAL = Category(
    "5.D.2",
    "Industrial wastewater",
    TREATMENT,
    guidelines_code="4.D.2",
    activity=ORGANIC_PRODUCT,
    ipcc_range_kg_t=(0, 250),
)
OTHER_WASTEWATER = Category("5.D.3", "Other wastewater", TREATMENT, is_optional=True, activity=ORGANIC_PRODUCT)

# Bo is the most methane that a tonne of COD, or of BOD, can make. Table 6.7 gives ±30% for Bo and for a person's BOD.
_MOST_KG_T_COD, _BO_T_T_BOD, _USUAL_SIGMA = 250, 0.6, sigma_of(30)
_BO_ERRORS = {Source("wastewater:bo", Scope.PLUS_MINUS): _USUAL_SIGMA}
_PER_CENT = {"%": 0.01}

_SIGMA = Parameter("wastewater_relative_sigma", 0.6, "1", "Relative error of the IPCC equation for an aerobic plant.")


@dataclass(frozen=True)
class _Value:
    """A value by year: the team's where it has loaded one, and else the IPCC's."""

    value: Array
    factors: list[Factor]

    @property
    def is_teams(self) -> Mask:
        return ~np.isnan(sum_known([it.value for it in self.factors], self.value.shape))

    @property
    def is_stated(self) -> Mask:
        """Mark the years for which the team has also given the value's error."""
        return np.asarray(sum((it.relative_sigma for it in self.factors), np.zeros(self.value.shape)) > 0)

    def errors(self, otherwise: Errors) -> dict[Source, Array | float]:
        stated = {source: error for it in self.factors for source, error in it.errors().items()}
        return {source: np.where(self.is_stated, 0.0, error) for source, error in otherwise.items()} | stated


def _value_in_force(site: History, name: str, default: Array | float, pathway: str = "") -> _Value:
    """Look up a factor by year, with `default` where the team has loaded none. Factors for COD are converted to BOD."""
    factors = site.factors(name, {**_PER_CENT, "kg/kg COD": site.parameters[COD_PER_BOD.name]}, pathway)
    value = sum_known([it.value for it in factors], site.years.shape)
    return _Value(np.where(np.isnan(value), default, value), factors)


def _is_2006(site: History) -> Mask:
    return np.asarray(_value_in_force(site, GUIDELINES, 2019).value == 2006)


def _cod_per_reported(site: History) -> float:
    """Return the COD in one tonne of the tables' organic matter, which is COD for industry and BOD for households."""
    return 1 if site.category is INDUSTRIAL else site.parameters[COD_PER_BOD.name]


def equations(site: History) -> Iterator[Finding]:
    """Estimate plants or a region's remainder by the same equations.

    A plant has one treatment, while a remainder has a load on each pathway.
    """
    category, population = site.category or DOMESTIC, site.quantity(POPULATION)
    is_implied = ~site.lacks(IMPLIED_FACTOR) & site.lacks(GUIDELINES)
    yield from _by_implied_factor(site, is_implied)
    for kind, whole_t in site.activity_by_kind_t.items():
        load_t = np.where(is_implied, np.nan, whole_t)
        sludge_t = yield from (_plant if (kind or USUAL) in PLANTS else _without_plant)(site, kind, load_t)
        yield from _effluent(site, kind, load_t)
        sludge_t = np.where(is_implied, site.quantity(SLUDGE_REMOVED, kind), sludge_t / _cod_per_reported(site))
        yield Amount(category, ORGANIC_PRODUCT, whole_t / _cod_per_reported(site))
        yield Amount(category, SLUDGE_REMOVED, sludge_t)
        if site.is_remainder:
            yield Amount(category, ALL_COUNTED, np.where(~np.isnan(whole_t) & (is_implied | bool(kind)), 1, np.nan))
    yield from site.recovery_amounts(category)
    is_estimated = _on_pathways(site) | (is_implied & ~np.isnan(site.activity_t))
    yield Amount(category, POPULATION, np.where(is_estimated, population, np.nan), "people")
    yield Amount(category, LEFT_OUT, np.where((population > 0) & ~is_estimated, 1, np.nan))
    if ((population > 0) & ~is_estimated).any():
        message = (
            f"{site.region_ids[0]} has a population, but lacks the factor bod_per_person or pathways whose shares add "
            "to 1, so the people whom no plant serves are left out."
        )
        yield Problem("population_not_estimated", "region", site.region_ids[0], message)


def _on_pathways(site: History) -> Mask:
    return ~np.isnan(sum_known([it for kind, it in site.activity_by_kind_t.items() if kind], site.shape))


def _is_from_people(site: History) -> Mask:
    return _on_pathways(site) & ~site.lacks("bod_per_person") & ~np.isnan(site.quantity(POPULATION))


def _by_implied_factor(site: History, is_implied: Mask) -> Iterator[Finding]:
    """Estimate load × implied factor − recovery, as the reporting tables do.

    An implied factor already accounts for the sludge, the digesters and the effluent.
    """
    cod_per_bod, recovered_t = site.parameters[COD_PER_BOD.name], site.recovered_t()
    for own in site.factors(IMPLIED_FACTOR, {"kg/kg BOD": 1000 / cod_per_bod, "kg/kg COD": 1000}):
        usual = {**_BO_ERRORS, Source("wastewater:mcf", Scope.PLUS_MINUS): _USUAL_SIGMA}
        gross = site.times("ipcc_tier1", own.value, f"implied factor of {own.region_id}", **own.labels(usual))
        gross = replace(
            gross.where(is_implied),
            # Such a factor was worked back from the emission and the recovery, so its error is that of the emission.
            errors_of_t=np.maximum(gross.emission_t - recovered_t, 0),
            ceiling_t=np.maximum(site.activity_t * _MOST_KG_T_COD / 1000, gross.emission_t),
            is_stated=True,
        )
        yield from site.less_recovery(gross, recovered_t)
        if site.is_remainder and (gross.present & _on_pathways(site)).any():
            message = (
                f"The {IMPLIED_FACTOR} of {own.region_id} stands for all of {(site.category or DOMESTIC).code}, so its "
                f"pathways count for nothing. To go by those, load the factor {GUIDELINES}, as 2006 or 2019."
            )
            yield Problem("factor_overridden", "region", own.region_id, message)


def _by_mcf(site: History, name: str, mcf: _Value, bod_t: Array, basis: str, errors: Errors) -> Iterator[Rows]:
    """Estimate BOD × Bo × MCF, where the MCF is the methane correction factor.

    `errors` are those of the MCF alone. For an aerobic plant and for discharge they are a range that covers Bo too.
    """
    bo, has_bo = _value_in_force(site, "bo", _BO_T_T_BOD, name), any(it.scope is Scope.RANGE for it in errors)
    bo_errors = {source: np.where(mcf.is_stated | (not has_bo), error, 0.0) for source, error in _BO_ERRORS.items()}
    people = _value_in_force(site, "bod_per_person", np.nan).errors(
        {Source("bod_per_person", Scope.PLUS_MINUS): _USUAL_SIGMA}
    )
    people = {source: np.where(_is_from_people(site), error, 0.0) for source, error in people.items()}
    errors = {source: it for source, it in (mcf.errors(errors) | bo.errors(bo_errors) | people).items() if np.any(it)}
    labels: dict[str, Any] = {"activity_t": bod_t, "errors": errors, "ceiling_t": bod_t * bo.value}
    rows = site.times("ipcc_tier1", 1000 * bo.value * mcf.value, basis, **labels)
    is_teams, is_2006 = mcf.is_teams | bo.is_teams, _is_2006(site)
    for part in (rows.where(~is_2006), rows.where(is_2006).noting("2006 Guidelines")):
        yield replace(part.where(~is_teams), factor_ids=[f"ipcc_tier1:wastewater:{name}"])
        if (part.present & is_teams).any():
            factor_ids = [it.id for it in (*mcf.factors, *bo.factors)]
            yield replace(part.where(is_teams).noting("own MCF or Bo"), factor_ids=factor_ids, tier=2, origin="CS")


def _on_pathway(site: History, name: str, bod_t: Array, basis: str) -> Iterator[Rows]:
    pathway, given = PATHWAYS[name], site.parameters
    usual = 0 if pathway.sludge_strength and site.category is INDUSTRIAL else pathway.mcf
    mcf = _value_in_force(site, "mcf", np.where(_is_2006(site), pathway.mcf_2006, usual), name)
    if pathway.effluent_share == 1:
        # The whole load of this pathway is effluent, so `_effluent` applies the MCF.
        mcf = _Value(np.zeros(site.years.shape), [])
    sigma = sigma_of(pathway.mcf_percent) if pathway.mcf_percent else given["pathway_relative_sigma"]
    errors = {Source(f"wastewater:mcf:{name}", Scope.PLUS_MINUS): sigma}
    if pathway.sludge_strength:
        errors = {Source("ipcc_tier1:wastewater", Scope.RANGE): given[_SIGMA.name]}
    # Surveys show that aerobic plants scatter widely. For other treatments the IPCC's range is already that of one
    # plant.
    scatters = bool(pathway.sludge_strength and site.category is not INDUSTRIAL)
    for rows in _by_mcf(site, name, mcf, bod_t, basis, errors):
        yield replace(rows, scatters=scatters, is_stated=mcf.is_stated)


def _plant(site: History, kind: str, load_t: Array) -> Generator[Finding, None, Array]:
    """Estimate a plant as (load − sludge) × factor − recovery, by equations 6.1 to 6.3B.

    Return the COD in its sludge.
    """
    given, name, is_industrial = site.parameters, kind or USUAL, site.category is INDUSTRIAL
    is_aerobic, cod_per_bod = bool(PATHWAYS[name].sludge_strength), given[COD_PER_BOD.name]
    dry_t, recovered_t = site.quantity(DRY_SLUDGE, kind), site.recovered_t(kind)
    # A region's factor holds for plants with no stated treatment and for domestic aerobic plants, but not for others.
    factors = site.factors("wastewater", {"t/t": 1000, "kg/kg": 1000})
    factors = factors if not kind or (is_aerobic and not is_industrial) else []
    own_kg_t = sum_known([factor.value for factor in factors], site.years.shape)

    # Recovered gas is subtracted only from a process that can have made it. An aerobic plant makes next to none, so its
    # gas must come from a digester, whose factor is net already. A team's own factor covers the whole site, so the gas
    # comes off that estimate if the estimate is large enough.
    sludge_t = _sludge_t(site, kind, name)
    is_held = recovered_t <= (load_t - sludge_t) * own_kg_t / 1000
    has_digester = ((name == WITH_DIGESTER) | (is_aerobic & (recovered_t > 0) & ~is_held)) & ~_is_2006(site)
    sludge_t = np.where(has_digester & (name == USUAL), _sludge_t(site, kind, WITH_DIGESTER), sludge_t)
    for facility_id, year, _ in site.cells(sludge_t > load_t):
        message = (
            f"In {year} the sludge of {facility_id} holds more than its load, so only its effluent and digester count. "
            "Check their units, and that the sludge is dry."
        )
        yield Problem("negative_wastewater_balance", "facility", facility_id, message, facility_id)

    treated_t, errors = (
        np.maximum(load_t - sludge_t, 0),
        {Source("ipcc_tier1:wastewater", Scope.RANGE): given[_SIGMA.name]},
    )
    usual = _on_pathway(site, name, treated_t / cod_per_bod, kind or f"{name} assumed")
    estimates = [it.where(np.isnan(own_kg_t)) for it in usual]
    for own in factors:
        factor_kg_t, labels = np.minimum(own.value, _MOST_KG_T_COD), own.labels(errors)
        labels |= {"activity_t": treated_t, "ceiling_t": treated_t * _MOST_KG_T_COD / 1000}
        estimates.append(site.times("ipcc_tier1", factor_kg_t, f"wastewater factor of {own.region_id}", **labels))
        if (own.value > _MOST_KG_T_COD).any():
            message = (
                f"The factor wastewater of {own.region_id} is more than the {_MOST_KG_T_COD} kg that a tonne of COD "
                "can make, which counts instead. Check its unit, and that it is not for BOD."
            )
            for name_of_site in site.facility_ids:
                yield Problem("factor_above_ceiling", "region", own.region_id, message, name_of_site)
    lacks_sludge = np.isnan(dry_t) & np.isnan(site.quantity(SLUDGE_REMOVED, kind)) & is_aerobic
    for rows in (it for it in estimates if it.present.any()):
        rows = replace(rows, activity_t=treated_t, component=kind if site.is_remainder and kind else TOTAL)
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
    # What goes down the digesters' pathway is sludge that was taken out of the wastewater.
    return load_t if name == DIGESTER else np.asarray(np.minimum(sludge_t, load_t))


def _sludge_t(site: History, kind: str, treatment: str) -> Array:
    """Return the COD in the sludge, or zero if none is on record.

    If the sludge is given both as degradable matter and as dry matter, the degradable matter is used.
    """
    given, strength = site.parameters, PATHWAYS[treatment].sludge_strength
    bod_t_t = _value_in_force(
        site, "sludge_bod", strength * given["sludge_cod_t_t"] / given[COD_PER_BOD.name], treatment
    ).value
    in_dry_t = site.quantity(DRY_SLUDGE, kind) * bod_t_t * given[COD_PER_BOD.name]
    degradable_t = site.quantity(SLUDGE_REMOVED, kind) * _cod_per_reported(site)
    return np.asarray(np.nan_to_num(np.where(degradable_t > 0, degradable_t, in_dry_t)))


def _without_plant(region: History, kind: str, load_t: Array) -> Generator[Finding, None, Array]:
    """Estimate septic tanks, latrines and discharge by equations 6.1 and 6.3C. Return the COD in their sludge."""
    emptied_share = PATHWAYS[kind].emptied_share
    sludge_t = np.minimum(np.where(_is_2006(region), _sludge_t(region, kind, kind), load_t * emptied_share), load_t)
    basis = "BOD on this pathway, less what is emptied as sludge" if emptied_share else "BOD on this pathway"
    for rows in _on_pathway(region, kind, (load_t - sludge_t) / region.parameters[COD_PER_BOD.name], basis):
        yield replace(rows, component=kind, in_sector=False)
    # A region without plants gets a row of zero for them, so that their figure does not count as missing.
    yield Rows("ipcc_tier1", region.category, load_t * 0, "no plant", ceiling_t=load_t * 0, tier=None, origin="")
    return np.asarray(sludge_t)


def _effluent(site: History, kind: str, load_t: Array) -> Iterator[Rows]:
    """Estimate the methane from discharged effluent, by equation 6.3D.

    Where the load comes from a population, the equation takes that of households alone, without industry's share of the
    sewers. The 2006 Guidelines count only what is discharged untreated, unless the team loads the factor `removal`.
    """
    name, given, is_2006 = kind or USUAL, site.parameters, _is_2006(site)
    pathway = PATHWAYS[name]
    is_untreated = pathway.effluent_share == 1
    left = (
        1
        - _value_in_force(
            site, "removal", np.where(is_2006 & (not is_untreated), np.nan, 1 - pathway.effluent_share), name
        ).value
    )
    is_raised = pathway.is_collected & _is_from_people(site) & ~is_2006
    cod_t = load_t * left / np.where(is_raised, _value_in_force(site, "sewer_factor", given[IN_SEWERS.name]).value, 1)
    cod_t = np.maximum(cod_t - _sludge_t(site, kind, name) * (is_2006 & is_untreated), 0)
    mcf = _value_in_force(site, "mcf", np.where(is_2006, 0.1, given["discharge_kg_t"] / 1000 / _BO_T_T_BOD), DISCHARGE)
    if is_untreated and (own := _value_in_force(site, "mcf", mcf.value, name)).factors:
        mcf = own
    errors = {Source("discharge", Scope.RANGE): given["discharge_relative_sigma"]}
    for rows in _by_mcf(site, DISCHARGE, mcf, cod_t / given[COD_PER_BOD.name], f"BOD discharged from {name}", errors):
        yield replace(rows, component="effluent", in_sector=False)


_SHARE, _PER_ORGANIC_MATTER = ("1", "fraction", "%"), ("kg/kg BOD", "kg/kg COD")
_QUANTITIES = ("cod_load", DRY_SLUDGE, USED, FLARED, "bod_load", SLUDGE_REMOVED)

WASTEWATER = Sector(
    "wastewater",
    "wastewater",
    DOMESTIC,
    quantities=(*_QUANTITIES, POPULATION),
    factor_units={
        "wastewater": ("t/t", "kg/kg", "kg/t"),
        **dict.fromkeys(("bod_per_person", IMPLIED_LOAD), ("g/day",)),
        **dict.fromkeys(("bo", IMPLIED_FACTOR), _PER_ORGANIC_MATTER),
        **dict.fromkeys(("mcf", "removal"), _SHARE),
        "sludge_bod": ("t/t", "kg/kg"),
        "sewer_factor": ("1",),
        GUIDELINES: ("year",),
    },
    options={"treatment": tuple(TREATMENTS), "pathway": tuple(PATHWAYS)},
    parameters=(
        COD_PER_BOD,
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
        IN_SEWERS,
        Parameter(
            "pathway_relative_sigma", 0.255, "1", "Relative error of the MCF of a pathway without a plant: ±50%."
        ),
    ),
    equations=equations,
    # Table 6.7 gives ±5% for the population and ±15% for its shares. Table 6.10 gives ±25% for industry's production.
    activity_percent=lambda site: 25 if site.category is INDUSTRIAL else float(np.hypot(5, 15)),
    statistics=Pathways(),
    industrial_category=INDUSTRIAL,
    equivalents={"bod_load": COD_PER_BOD},
    components=(Component(TOTAL, is_fitted=True),),
    other_categories=[OTHER_WASTEWATER],
    scatter=Scatter(
        lagging_share=Parameter(
            "wastewater_lagging_share", 0, "1", "As lagging_share, for a plant, which holds no gas back.", maximum=1
        )
    ),
    most_kg_t=_MOST_KG_T_COD,
)

INDUSTRY = replace(
    WASTEWATER,
    name="wastewater_industrial",
    title="industrial wastewater",
    category=INDUSTRIAL,
    quantities=_QUANTITIES,
    named_factors=("mcf", "removal", IMPLIED_FACTOR),
    tables=["industry"],
    options={},
    statistics=Pathways(is_industry=True),
    industry_of=WASTEWATER.name,
    industrial_category=None,
    components=(Component(TOTAL),),
    other_categories=(),
)
