"""Simulated surveys as careless crews drive them: python benchmarks/survey_layouts.py [FIRST_SEED] [HOW_MANY]

Each has a random wind and class, and a vane that is off by 8°. No lag is stated.
The last three kinds are drawn twice: alone, and with a source that is not on record anywhere upwind.
"""

import sys
from dataclasses import replace
from itertools import product

import numpy as np

from firedamp.demo.simulators.plant import simulate_drive
from support.sites import Site


def wide_site(rng):
    """The sources, the units on record, the lag and the route, in metres for a wind from the south."""
    far_m, skew = rng.uniform(400, 1400), rng.uniform(-0.4, 0.4)
    road_m = far_m * np.array([(-0.9, 1 - skew), (0.9, 1 + skew), (-0.9, 1 - skew)])
    route = {"lap_m": road_m, "laps": rng.integers(1, 3), "reach_m": 2 * far_m + 400}
    return rng.uniform(-170, 170, (rng.integers(2, 7), 2)), rng.uniform(-100, 100, (1, 2)), rng.uniform(0, 8), route


def one_way(rng):
    count = rng.integers(2, 5)
    places_m = np.c_[70 * np.arange(count) - 100 + rng.uniform(-10, 10, count), rng.uniform(-30, 30, count)]
    road_m = np.array([(-300, 130), (300, 130), (300, -150), (-300, -150), (-300, 130)])
    return places_m, places_m, rng.uniform(4, 15), {"lap_m": road_m, "laps": 4}


def parked(rng):
    far_m = rng.uniform(30, 200)
    spot_m = np.array([rng.uniform(-0.2, 0.2) * far_m, far_m])
    route = {"lap_m": spot_m + np.array([(0, 0), (0.06, 0)]), "laps": 120_000, "reach_m": 2 * far_m + 100}
    return np.zeros((1, 2)), np.zeros((1, 2)), 0, route | {"meander_deg": rng.uniform(8, 22)}


def neighbour_behind(rng):
    """A source that is not on record lies in line with a site of one or two units. The roads are at two distances."""
    units_m, near_m = np.array([(0, 0), (-200, 0)])[: rng.integers(1, 3)], rng.uniform(100, 300)
    far_m = near_m + rng.uniform(300, 700)
    road_m = np.array([(-600, far_m), (600, far_m), (600, near_m), (-600, near_m), (-600, far_m)])
    neighbour_m = rng.uniform(-40, 40), -rng.uniform(350, 900)
    return np.r_[units_m, [neighbour_m]], units_m, 0, {"lap_m": road_m, "laps": 2, "reach_m": far_m + 1200}


def neighbour_behind_one_road(rng):
    """The same, from the nearer road alone."""
    *layout, route = neighbour_behind(rng)
    return *layout, route | {"lap_m": route["lap_m"][[3, 2, 3]]}


def site_and_road(rng):
    """A site that is one point."""
    return np.zeros((1, 2)), np.zeros((1, 2)), 0, road(rng.uniform(300, 800))


def units_and_road(rng):
    units_m = np.array([(0, 0), (-200, 0)])
    return units_m, units_m, 0, road(rng.uniform(100, 300))


def road(far_m):
    road_m = np.array([(-far_m - 300, far_m), (far_m + 300, far_m), (-far_m - 300, far_m)])
    return {"lap_m": road_m, "laps": 2, "reach_m": 2 * far_m + 200}


def with_neighbour(rng, sources_m, rates_kg_h, route, nearest_m):
    """Within 45° of the first unit and up to 1.5 km further, at e times that unit's rate, within a factor of e²."""
    far_m, angle = route["lap_m"][0, 1], np.radians(rng.uniform(-45, 45))
    distance_m = far_m + np.exp(rng.uniform(np.log(nearest_m), np.log(1500)))
    place_m = -distance_m * np.sin(angle), far_m - distance_m * np.cos(angle)
    rates_kg_h = np.r_[rates_kg_h, rates_kg_h[0] * rng.lognormal(1, 2)]
    return np.r_[sources_m, [place_m]], rates_kg_h, route | {"reach_m": 1.5 * distance_m + 200}


def surveyed(layout, rng, has_neighbour=False):
    """The true total, the rate and its limits."""
    sources_m, units_m, lag_s, route = layout(rng)
    rates_kg_h, stability = rng.uniform(2, 30, len(sources_m)), str(rng.choice(list("BCDDE")))
    own_kg_h = rates_kg_h.sum()
    if layout in (neighbour_behind, neighbour_behind_one_road):
        own_kg_h, rates_kg_h[-1] = rates_kg_h[:-1].sum(), 5 * rates_kg_h[:-1].sum()
    if has_neighbour:
        # All within 300 m of a site that is one point is that site's.
        nearest_m = 350 if layout is site_and_road else 50
        sources_m, rates_kg_h, route = with_neighbour(rng, sources_m, rates_kg_h, route, nearest_m)
    weather = {"wind_speed_m_s": rng.uniform(2, 6), "wind_from_deg": 180, "stability": stability}
    drive = simulate_drive(rng, sources_m, rates_kg_h, **weather, **route)
    late_ppm = np.interp(drive.time_s - lag_s, drive.time_s, drive.ch4_ppm)
    drive = replace(drive, ch4_ppm=late_ppm, wind_from_deg=drive.wind_from_deg + rng.normal(0, 8))
    survey = Site({f"unit {n}": it for n, it in enumerate(units_m)}).survey(drive, logs_wind=True, stability=stability)
    return own_kg_h, survey["rate_kg_h"], survey["lower_kg_h"], survey["upper_kg_h"]


def main(first_seed=1000, count=30):
    kinds = [(it, False) for it in (wide_site, one_way, neighbour_behind, neighbour_behind_one_road)]
    for layout, has_neighbour in [*kinds, *product((parked, site_and_road, units_and_road), (False, True))]:
        seeds = range(first_seed, first_seed + count)
        found = [surveyed(layout, np.random.default_rng(seed), has_neighbour) for seed in seeds]
        true_kg_h, rate_kg_h, lower_kg_h, upper_kg_h = np.array(found, dtype=float).T
        ratio = rate_kg_h / true_kg_h
        print(
            f"{layout.__name__}{' with a neighbour' * has_neighbour}: "
            f"{np.isfinite(ratio).sum()} of {count} rated, median {np.nanmedian(ratio):.2f}, "
            f"{np.sum((ratio > 0.5) & (ratio < 2))} within a factor of two, "
            f"{np.sum((lower_kg_h < true_kg_h) & ~(upper_kg_h < true_kg_h))} within their limits",
            flush=True,
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
