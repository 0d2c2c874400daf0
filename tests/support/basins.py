"""A simulated basin that the demonstration does not have."""

import numpy as np
from pyproj import Geod

from firedamp.demo.simulators.basins import Basin
from firedamp.demo.simulators.puffs import Sources


def even_square(name: str, longitude: float, latitude: float, emission_t_yr: float) -> Basin:
    """A square of 100 km that emits evenly, seen to three times its width."""
    east, north, _ = Geod(ellps="WGS84").fwd([longitude] * 2, [latitude] * 2, [90, 0], [50_000] * 2)
    half = np.array([east[0] - longitude, north[1] - latitude])
    middle, steps = np.array([longitude, latitude]), np.linspace(-0.9, 0.9, 10)
    x, y = (axis.ravel() for axis in np.meshgrid(longitude + half[0] * steps, latitude + half[1] * steps))
    region, view = (tuple(np.append(middle - size * half, middle + size * half).tolist()) for size in (1, 3))
    return Basin(name, region, view, Sources(x, y, np.full(100, emission_t_yr / 100), width_m=3500))
