"""Metres east and north of a place, and methane's units."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from firedamp.solvers import methane
from firedamp.solvers.arrays import Array

# A point or a wind is one complex number, east + i north, so that turning it is a multiplication.
Vectors = NDArray[np.complex128]

YEAR_S = 365 * 86400
SEA_LEVEL_HPA = methane.PPB_AT_HPA
_METRES_A_DEGREE = 111_195.0
_SCALE_HEIGHT_KM = 8.4


@dataclass(frozen=True)
class Plane:
    """The sinusoidal projection about a place. It keeps areas, and so mass."""

    longitude: float
    latitude: float

    def project(self, longitude: ArrayLike, latitude: ArrayLike) -> Vectors:
        east_deg = (np.asarray(longitude, float) - self.longitude + 180) % 360 - 180
        north_deg = np.asarray(latitude, float) - self.latitude
        return np.asarray(_METRES_A_DEGREE * (east_deg * np.cos(np.radians(latitude)) + 1j * north_deg))

    def degrees(self, place_m: Vectors) -> tuple[Array, Array]:
        """Give each place's longitude and latitude. The longitude runs on past ±180."""
        latitude = np.clip(self.latitude + place_m.imag / _METRES_A_DEGREE, -89.9, 89.9)
        return self.longitude + place_m.real / _METRES_A_DEGREE / np.cos(np.radians(latitude)), latitude


def ppb_of(column_kg_m2: Array, surface_pressure_hpa: Array) -> Array:
    """Convert a column of methane to its share of the air above the ground."""
    return column_kg_m2 / (methane.PPB_KG_M2 * surface_pressure_hpa / SEA_LEVEL_HPA)


def altitude_km_of(pressure_hpa: ArrayLike) -> Array:
    """The height above sea level at which the air has this pressure, if its temperature is the same throughout."""
    return np.asarray(_SCALE_HEIGHT_KM * np.log(SEA_LEVEL_HPA / np.asarray(pressure_hpa)))


def kg_s_of(emission_t_yr: float) -> float:
    return emission_t_yr * 1000 / YEAR_S
