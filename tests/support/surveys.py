"""Simulated surveys other than laps of a plant: rides past a wide site, sensors that stand still, and curtains."""

from dataclasses import replace

import numpy as np
import pandas as pd

from firedamp.demo.simulators import plant as simulator
from support.plants import ORIGIN, road_drive


def far_drive(places_m, rates_kg_h, *, distance_m=500, half_length_m=500, **options):
    """There and back along a road north of the origin, under a wind from the south."""
    road_m = np.array([(-half_length_m, distance_m), (half_length_m, distance_m), (-half_length_m, distance_m)], float)
    return road_drive(places_m, rates_kg_h, **{"laps": 2, "lap_m": road_m, "reach_m": distance_m + 600, **options})


def wide_site(rng, half_width_m=200, total_kg_h=60):
    """The places and rates of eight unequal sources."""
    return rng.uniform(-half_width_m, half_width_m, (8, 2)) * (1, 0.6), total_kg_h * rng.dirichlet(np.full(8, 2))


def with_street_leak(drive, east_m, peak_ppm, sigma_m=5):
    return replace(
        drive, ch4_ppm=drive.ch4_ppm + peak_ppm * np.exp(-0.5 * ((drive.place_m[:, 0] - east_m) / sigma_m) ** 2)
    )


def parked(places_m, rates_kg_h, *, seed=0, minutes=30, **options):
    """At 100 m north of the origin, while the wind wanders by 20°. The simulated vehicle circles on the spot."""
    spot_m = np.array([(0, 100.0), (0.1, 100), (0, 100)])
    return road_drive(
        places_m, rates_kg_h, seed=seed, lap_m=spot_m, laps=minutes * 1800, **{"meander_deg": 20, **options}
    )


def tower(rng, sources, days=14):
    """Half-hour means at the origin in class D, over a background with a daily cycle, with a gap of two days.

    `sources` are (bearing in degrees, distance in metres, kg/h). Each mean is of thirty winds that scatter by 8°.
    """
    count = 48 * days
    from_deg, speed_m_s = np.cumsum(rng.normal(0, 25, count)) % 360, rng.uniform(1.5, 6, count)
    ch4_ppm = 2 + 0.06 * np.sin(np.arange(count) * 2 * np.pi / 48) + rng.normal(0, 0.004, count)
    for bearing_deg, distance_m, rate_kg_h in sources:
        off = np.radians(from_deg[:, None] + rng.normal(0, 8, (count, 30)) - bearing_deg)
        along_m = np.maximum(distance_m * np.cos(off), 1)
        ch4_ppm += plume_ppm(along_m, distance_m * np.sin(off), 2.5, 1, "D").mean(axis=1) * rate_kg_h / speed_m_s
    times = pd.date_range("2021-05-01 00:15Z", periods=count, freq="30min")
    log = pd.DataFrame(
        {"observed_at": times, "ch4_ppm": ch4_ppm, "wind_speed_m_s": speed_m_s, "wind_from_deg": from_deg}
    )
    return log.drop(range(100, 196))


def curtain(rng, rate_kg_h, heights_m, *, source_height_m=3, stability="C", half_length_m=50):
    """Level legs 70 m north of the origin under a south wind of 3 m/s. The plume is a little aside on each leg."""
    leg_m = np.arange(-half_length_m, half_length_m + 1, 2.0)
    east_m = np.concatenate([leg_m[:: (-1) ** number] for number in range(len(heights_m))])
    height_m, aside_m = np.repeat(heights_m, len(leg_m)), np.repeat(rng.normal(0, 4, len(heights_m)), len(leg_m))
    ppm = plume_ppm(np.full(len(east_m), 70.0), east_m - aside_m, height_m, source_height_m, stability) * rate_kg_h / 3
    longitude, latitude = simulator.to_degrees(np.column_stack([east_m, 70 + 0 * east_m]), ORIGIN).T
    return pd.DataFrame(
        {"observed_at": pd.date_range("2021-06-29 04:00Z", periods=len(ppm), freq="s"), "height_m": height_m}
        | {"latitude": latitude, "longitude": longitude}
        | {"ch4_ppm": 2 + ppm * rng.lognormal(-0.02, 0.2, len(ppm)) + rng.normal(0, 0.005, len(ppm))}
    )


def plume_ppm(along_m, across_m, height_m, source_height_m, stability):
    """Of 1 kg/h in a wind of 1 m/s, with the simulator's widths."""
    sigma_y, sigma_z = simulator.puff_widths(along_m, stability)
    vertical = sum(np.exp(-0.5 * ((height_m + sign * source_height_m) / sigma_z) ** 2) for sign in (-1, 1))
    return 1e6 / 3600 / 0.667 * np.exp(-0.5 * (across_m / sigma_y) ** 2) * vertical / (2 * np.pi * sigma_y * sigma_z)
