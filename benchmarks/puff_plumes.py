"""A second simulator of plumes, with other physics than the first, so that no solver suits one alone.

Each source sheds its own chain of puffs of uneven mass. A puff keeps much of the gust that it left in, and the
chain moves at the wind speed given, with no shear.
"""

import numpy as np
from scipy import signal, special


def _red_noise(n, memory, rng):
    kept = np.exp(-1 / memory)
    return signal.lfilter([np.sqrt(1 - kept**2)], [1, -kept], rng.normal(size=n + 1000))[1000:]


def simulate_puffs(sources_m, rates_kg_h, *, wind_m_s, wind_from_deg, rng, turbulence=0.2, pixel_m=30.0, size=140):
    """Each source's columns in kg/m², on the grid of `Image.north_up`."""
    heading = np.radians(270 - wind_from_deg)
    step_m = 6.0
    travel_m = np.arange(step_m / 2, 4500, step_m)
    spread, power = rng.uniform(0.25, 0.7) * turbulence, rng.uniform(0.75, 1.0)
    memory_m, fluctuation_intensity = rng.uniform(100, 600), rng.uniform(0, 2) * turbulence
    swing_m = turbulence * travel_m / np.sqrt(1 + travel_m / memory_m)
    edges_m = (np.arange(size + 1) - size / 2) * pixel_m
    plumes = []
    for (east_m, north_m), rate_kg_h in zip(sources_m, rates_kg_h, strict=True):
        forward, sideways, mass = (_red_noise(len(travel_m), m / step_m, rng) for m in (memory_m, memory_m, 60))
        along_m, across_m = travel_m + 0.5 * swing_m * forward, swing_m * sideways
        width_m = (4 + spread * 300 * (travel_m / 300) ** power)[:, None]
        puff_kg = (
            rate_kg_h / 3600 * step_m / wind_m_s * np.exp(fluctuation_intensity * mass - fluctuation_intensity**2 / 2)
        )
        east = east_m + along_m * np.cos(heading) - across_m * np.sin(heading)
        north = north_m + along_m * np.sin(heading) + across_m * np.cos(heading)
        rows, columns = (np.diff(special.ndtr((edges_m - at[:, None]) / width_m)) for at in (-north, east))
        plumes.append(rows.T @ (puff_kg[:, None] * columns) / pixel_m**2)
    return np.array(plumes)
