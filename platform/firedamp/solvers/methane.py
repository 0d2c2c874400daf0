"""Methane's units."""

MOLAR_MASS_KG_MOL = 0.01604
# A column of 1 ppb at this surface pressure. It is in proportion to the pressure.
PPB_KG_M2, PPB_AT_HPA = 5.72e-6, 1013.0
_GAS_CONSTANT_J_MOL_K = 8.314462618
# This is the relative error of taking ground of unknown height for sea level. The height's prior is exponential, with
# a mean of 600 m.
UNKNOWN_PRESSURE_SIGMA = 0.1


def density_kg_m3(pressure_hpa: float, temperature_k: float) -> float:
    """By the ideal gas law."""
    return 100 * pressure_hpa * MOLAR_MASS_KG_MOL / (_GAS_CONSTANT_J_MOL_K * temperature_k)
