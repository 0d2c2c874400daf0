"""Each facility's yearly emission by every method, and the best of them."""

from firedamp.db.batch import Batch, Output
from firedamp.db.product import Product, Watch
from firedamp.db.queries import Queries
from firedamp.db.tables import inventory
from firedamp.parameters import Parameter

_SQL = Queries("inventory/inventory_facility")

_FIGURES = Output(inventory.inventory_facility, "facility_id")


def rebuild(batch: Batch) -> None:
    batch.replace(_FIGURES, _SQL["rows"])


PRODUCT = Product(
    "inventory_facility",
    "Each facility's yearly emission by ipcc_tier1, mc2m, gas_content, measured, reported and best.",
    all_keys=_SQL["all_keys"],
    watches=[
        Watch("input.facility", "facility_id", "depth_m, coal_rank"),
        Watch("result.facility_profile", "facility_id"),
        Watch("result.activity_year", "facility_id", "quantity, year, value_t, interpolated"),
        Watch("result.report_year", "facility_id", "year, emission_t, basis"),
        Watch("input.factor", "region_id", lookup=_SQL["on_factor"]),
        Watch(
            "result.emission_factor",
            "region_id",
            "sector, component, ef_kg_t, sigma_kg_t, few_facilities",
            lookup=_SQL["on_emission_factor"],
        ),
    ],
    parameters=[
        Parameter("methane_density_kg_m3", 0.67, "kg/m3", "Density of methane in inventories."),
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
        Parameter("tier1_surface_deep_m3_t", 2, "m3/t", "IPCC Tier 1 factor of a deep surface mine."),
        Parameter("tier1_relative_sigma", 0.5, "1", "Relative error of a Tier 1 coal factor."),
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
        Parameter("gas_content_relative_sigma", 0.3, "1", "Relative error of a gas content factor."),
        Parameter("sludge_cod_t_t", 0.1, "t/t", "COD that a tonne of dry sludge carries away from a wastewater plant."),
        Parameter("wastewater_relative_sigma", 0.6, "1", "Relative error of the IPCC equation for wastewater."),
        Parameter("reported_relative_sigma", 0.3, "1", "Relative error of a facility's own report."),
    ],
    outputs=[_FIGURES],
    rebuild=rebuild,
)
