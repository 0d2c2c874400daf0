"""Transects: python benchmarks/transects.py [speed | plants | unrecorded]

speed           the inversion against the paper's genetic algorithm, in CPU time on one thread (about 90 s)
plants          errors on simulated plants, with seeds that the method was not tuned on
unrecorded      how often a source that is left off the record is found
"""

import sys
import time
from dataclasses import replace
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from firedamp.demo.simulators.plant import INLET_HEIGHT_M, LAP_M, puff_widths
from firedamp.solvers.transect.dispersion import Gaussian, briggs_widths
from firedamp.solvers.transect.errors import Uncertainties
from firedamp.solvers.transect.genetic import evolve
from firedamp.solvers.transect.inversion import Inversion, invert
from firedamp.solvers.transect.model import Air, PlumeModel
from firedamp.solvers.transect.moving import solve_moving
from firedamp.solvers.transect.signal import noise_ppm
from support.plants import air_of, random_plant, route_of

FENCE_M = np.r_[LAP_M[:4], LAP_M[:1]]


def solve(drive, sources, weather, **options):
    """As a transect that names no dispersion is solved."""
    route = route_of(drive, weather["wind_speed_m_s"], weather["wind_from_deg"])
    air = Air(Gaussian(weather["stability"], "blend"), INLET_HEIGHT_M, 0.667)
    return checked(route, sources, air, noise_ppm(drive.ch4_ppm), **options)


def checked(route, sources, air, noise, **options):
    """The rates that count. A survey that gives none has NaN."""
    fit = partial(invert, air=air, noise_ppm=noise, rng=np.random.default_rng(0), **options)
    solution, _ = solve_moving(route, sources, air, noise_ppm=noise, uncertainties=Uncertainties(), fit=fit)
    if solution.rejection and not solution.fallback:
        return replace(solution.estimate, n_crossings=0 * solution.estimate.n_crossings)
    return solution.estimate


def speed() -> None:
    warm_up = random_plant(0, 2, laps=1)
    solve(warm_up[0], warm_up[1], warm_up[4], generations=1)
    print("seed  solver     seconds  mean |misfit| ppm  error of total  median error of a source")
    for seed in range(200, 202):
        drive, sources, _, true_kg_h, weather = random_plant(seed, 12, line=True, off_m=20)
        route = route_of(drive, weather["wind_speed_m_s"], weather["wind_from_deg"])
        model = PlumeModel(route, sources, air_of(weather["stability"]))
        started = time.process_time()
        ours = invert(route, sources, model.air, noise_ppm=noise_ppm(drive.ch4_ppm), rng=np.random.default_rng(0))
        between = time.process_time()
        evolved_kg_h, geometry = evolve(model, rng=np.random.default_rng(seed))
        ours_s, genetic_s = between - started, time.process_time() - between
        for name, seconds, modelled_ppm, rates_kg_h in (
            ("inversion", ours_s, ours.modelled_ppm, ours.fitted_kg_h[: len(sources)]),
            ("genetic", genetic_s, model.response(geometry) @ evolved_kg_h, evolved_kg_h),
        ):
            misfit = np.average(np.abs(route.enhancement_ppm - modelled_ppm), weights=route.length_m)
            total, single = rates_kg_h.sum() / true_kg_h.sum() - 1, np.median(np.abs(rates_kg_h / true_kg_h - 1))
            print(f"{seed}   {name:10} {seconds:7.2f}  {misfit:17.3f}  {total:+14.0%}  {single:24.0%}")
        print(f"      {genetic_s / ours_s:.0f} times faster", flush=True)


def plants() -> None:
    cases = {
        "six points": {"n_points": 6},
        "six points, fence road only": {"n_points": 6, "lap_m": FENCE_M},
        "twelve points and a line, 20 m off": {"n_points": 12, "line": True, "off_m": 20},
    }
    for name, widths in [*((name, puff_widths) for name in cases), ("six points", briggs_widths)]:
        totals, singles, sigmas, misses_m, n_invented = [], [], [], [], 0
        for seed in range(200, 212):
            drive, sources, places_m, true_kg_h, weather = random_plant(seed, widths=widths, **cases[name])
            found, given = solve(drive, sources, weather), slice(len(sources))
            if not found.constrained.any():
                print(f"seed {seed} gives no rates")
                continue
            totals.append(np.nansum(found.rate_kg_h[given]) / true_kg_h.sum() - 1)
            singles += list(np.abs(found.rate_kg_h[given] / true_kg_h - 1))
            sigmas += list(found.sigma_kg_h[given] / true_kg_h)
            if isinstance(found, Inversion):
                misses_m += list(np.hypot(*(found.place_m[given] - places_m).T))
            n_invented += len(found.rate_kg_h) - len(sources)
        print(
            f"{name}, {widths.__name__}: "
            f"total {np.mean(np.abs(totals)):.1%} (bias {np.mean(totals):+.1%}), "
            f"source {np.nanmedian(singles):.1%}, position {np.median(misses_m):.1f} m, "
            f"within 2σ {np.mean(np.less(singles, 2 * np.array(sigmas))):.0%}, invented {n_invented}",
            flush=True,
        )


def unrecorded() -> None:
    n_found = 0
    for seed in range(200, 230):
        drive, sources, _, true_kg_h, weather = random_plant(seed, 6)
        del sources[np.argsort(true_kg_h)[3]]
        n_found += len(solve(drive, sources, weather).rate_kg_h) > len(sources)
    print(f"a source of 6.7 kg/h left off the record: found in {n_found} of 30")


if __name__ == "__main__":
    with threadpool_limits(1):
        for part in (speed, plants, unrecorded):
            if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
                part()
