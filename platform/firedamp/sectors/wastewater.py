"""Wastewater plants: (COD load − organic matter in sludge) × factor − recovered methane."""

from collections.abc import Iterator

from firedamp.parameters import Parameter
from firedamp.sectors.base import RECOVERED, TOTAL, Category, Component, Estimate, FacilityYear, Problem, Sector

TREATMENT = Category("5.D", "Wastewater treatment and discharge")
DOMESTIC = Category("5.D.1", "Wastewater treatment and discharge", TREATMENT)


def equations(plant: FacilityYear) -> Iterator[Estimate | Problem]:
    if (factor := plant.factors.get(WASTEWATER.name)) is None:
        message = (
            f"No region that holds {plant.facility_id} has a wastewater factor, so ipcc_tier1 leaves it out. "
            "Load one with factors."
        )
        yield Problem("no_wastewater_factor", "facility", plant.facility_id, message)
        return
    sludge_t, recovered_t = plant.quantities_t.get("dry_sludge"), plant.quantities_t.get("recovered_methane")
    factor_kg_t = factor.value * (1 if factor.unit == "kg/t" else 1000)
    treated_t = plant.activity_t - plant.parameters["sludge_cod_t_t"] * (sludge_t or 0)
    generated_t = treated_t * factor_kg_t / 1000
    if treated_t < 0 or generated_t < (recovered_t or 0):
        message = (
            f"In {plant.year} the sludge and recovered methane of {plant.facility_id} exceed what its COD load yields, "
            "so ipcc_tier1 gives no figure. Check their units."
        )
        yield Problem("negative_wastewater_balance", "facility", plant.facility_id, message)
        return
    basis = [f"wastewater factor of {factor.region_id}"]
    basis += ["no dry sludge on record"] if sludge_t is None else []
    basis += ["no recovered methane on record"] if recovered_t is None else []
    errors = {f"ipcc_tier1:{WASTEWATER.name}": plant.parameters["wastewater_relative_sigma"], **factor.errors}
    yield Estimate("ipcc_tier1", generated_t, "; ".join(basis), TOTAL, treated_t, factor_kg_t, factor.id, errors)
    if recovered_t:
        yield Estimate("ipcc_tier1", -recovered_t, f"less {recovered_t:.1f} t recovered", RECOVERED)


WASTEWATER = Sector(
    "wastewater",
    "wastewater",
    DOMESTIC,
    guidelines_code="4.D",
    quantities=("cod_load", "dry_sludge", "recovered_methane"),
    factor_units={"wastewater": ("t/t", "kg/kg", "kg/t")},
    parameters=(
        Parameter("sludge_cod_t_t", 0.1, "t/t", "COD that a tonne of dry sludge carries away from a wastewater plant."),
        Parameter("wastewater_relative_sigma", 0.6, "1", "Relative error of the IPCC equation for wastewater."),
    ),
    equations=equations,
    components=(Component(TOTAL, is_fitted=True),),
)
