"""The accuracy, speed and memory of solving scenes:

    python benchmarks/scenes.py accuracy|neighbours|experiments|speed|large

`speed` and `large` go through the loader and the build, in a database of their own. Times are the CPU time of
this process and of its database session together.
"""

import resource
import sys
import time
from collections import defaultdict
from contextlib import contextmanager
from multiprocessing import get_context

import numpy as np
import psutil
from threadpoolctl import threadpool_limits

import scene_cases
from firedamp.db.session import connect
from firedamp.demo.simulators.scene_file import place_deg, write_scene
from firedamp.loading.files import load_file
from firedamp.solvers.plumes.evolution import evolve_gaussian
from firedamp.solvers.plumes.mask import find_plumes, nearest_patch, plume_mask
from firedamp.solvers.plumes.scene import solve_scene
from firedamp.solvers.plumes.separation import shares_of
from firedamp.solvers.plumes.single import integrate_mass
from firedamp.solvers.plumes.wind import Wind
from scratch import build, scratch_cluster

METHODS = ("meander", "csf", "gaussian", "ime_separated", "ime")


def solve(case):
    """With the product's default errors of the wind."""
    wind = Wind(case.wind_m_s, case.given_from_deg, 0.05 * case.wind_m_s)
    rng = np.random.default_rng(0)
    return solve_scene(find_plumes(case.image), case.sources_m, wind, rng=rng)


def summary(rows):
    truth, rate, sigma = np.array(rows).T
    error, sigmas = rate / truth - 1, np.abs(rate - truth) / sigma
    return (
        f"n {len(rows):4}  error {np.abs(error).mean():.3f}  bias {error.mean():+.2f}  within 1σ "
        f"{(sigmas < 1).mean():.0%}, 2σ {(sigmas < 2).mean():.0%}  median σ {np.median(sigma / truth):.2f}"
    )


def accuracy(n_scenes=180):
    """A non-detection is scored as the zero that it counts as."""
    scores, n_candidates, n_missed, n_rejected = defaultdict(list), 0, 0, 0
    for case in scene_cases.in_a_row(n_scenes):
        solved = solve(case)
        n_candidates += len(solved.candidates)
        for truth, source in zip(case.rates_kg_h, solved.sources, strict=True):
            n_missed += source.outline is None
            n_rejected += source.rejection is not None
            for group in (case.group, case.group.split()[0], "all"):
                scores[group].append((truth, source.preferred.rate_kg_h, source.preferred.sigma_kg_h))
            for method in METHODS:
                rate = source.rates.get(method, source.preferred)
                scores[f"method {method}"].append((truth, rate.rate_kg_h, rate.sigma_kg_h))
    for group in sorted(scores):
        print(f"{group:22}{summary(scores[group])}")
    print(f"{n_missed} sources missed, {n_rejected} rejected and {n_candidates} false candidates in {n_scenes} scenes")


def neighbours(n_scenes=200):
    """Whether the limits hold where a strong plume passes over another unit."""
    for name, shares, turbulence in (("silent", (0, 0), 0.3), ("weak", (0.05, 0.3), None)):
        scores = defaultdict(list)
        for case in scene_cases.behind_a_strong_one(n_scenes, shares, turbulence):
            for unit, truth, source in zip(("strong", name), case.rates_kg_h, solve(case).sources, strict=True):
                lower, upper = source.preferred.limits_kg_h
                outcome = "not counted" if source.rejection else "a rate" if source.outline else "a zero"
                scores[unit, outcome].append(lower <= truth <= upper)
        for (unit, outcome), held in sorted(scores.items()):
            print(f"{unit:7}{outcome:12}{len(held):4}, of which the limits hold {sum(held)}")


def experiments(n_random=100):
    """Many of the paper's sources are too faint to see, so errors are over those detected."""
    for cases in (scene_cases.one_source(), scene_cases.two_sources(), scene_cases.random_sources(n_random)):
        scores, n_sources, n_covered = defaultdict(list), 0, 0
        for case in cases:
            scored = slice(1 if case.group.startswith("2") else None)
            for truth, source in zip(case.rates_kg_h[scored], solve(case).sources[scored], strict=True):
                n_sources += 1
                n_covered += abs(source.preferred.rate_kg_h - truth) < 2 * source.preferred.sigma_kg_h
                for method, rate in source.rates.items():
                    scores[method].append((truth, rate.rate_kg_h, rate.sigma_kg_h))
        print(f"Experiment {case.group}: {n_sources} sources, {n_covered / n_sources:.0%} within 2σ, missed or not")
        for method in METHODS:
            print(f"  {method:20}{summary(scores[method])}")


@contextmanager
def database():
    with scratch_cluster() as folder, connect() as connection:
        build(connection)
        yield connection, folder


def write_files(cases, folder, first=0):
    units = ["unit_id,kind,longitude,latitude"]
    scenes = ["scene_id,path,observed_at,units,wind_speed_m_s,wind_from_deg"]
    for number, case in enumerate(cases, first):
        middle_deg = (-40 + number / 5, 30)
        write_scene(folder / f"{number}.tif", case.image.kg_m2, middle_deg, 30)
        scenes.append(f"{number},{number}.tif,2021-05-01T12:00Z,kg/m2,{case.wind_m_s},{case.given_from_deg % 360}")
        for n, place_m in enumerate(case.sources_m):
            units.append("{}-{},point,{},{}".format(number, n, *place_deg(middle_deg, *place_m)))
    (folder / "units.csv").write_text("\n".join(units))
    (folder / "scenes.csv").write_text("\n".join(scenes))


def load_and_build(connection, folder):
    """Seconds of CPU."""
    session = psutil.Process(connection.info.backend_pid)
    started = time.process_time() + sum(session.cpu_times()[:2])
    for kind in ("units", "scenes"):
        load_file(connection, kind, folder / f"{kind}.csv")
    build(connection)
    return time.process_time() + sum(session.cpu_times()[:2]) - started


def stored_scores(connection, truths):
    """`truths` are the true rates, scene by scene."""
    query = "SELECT unit_id, rate_kg_h, sigma_kg_h FROM api.estimate WHERE preferred"
    stored = {unit_id: rest for unit_id, *rest in connection.execute(query)}
    return [(truth, *stored[f"{number}-{n}"]) for number, rates in enumerate(truths) for n, truth in enumerate(rates)]


def paper_method(case):
    """Evolution on the whole image, then each source's separated IME. Returns its rates, and the fit's own."""
    plumes, wind = find_plumes(case.image), Wind(case.wind_m_s, case.given_from_deg)
    image, noise_kg_m2, rng = plumes.image, plumes.noise_kg_m2, np.random.default_rng(0)
    fit = evolve_gaussian(image, case.sources_m, wind.heading, wind.transport_m_s, noise_kg_m2=noise_kg_m2, rng=rng)
    separated_kg_h = []
    for place_m, shares in zip(fit.sources_m, shares_of(fit.columns(image, 2 * image.pixel_m)), strict=True):
        own = image.showing(image.kg_m2 * shares)
        mask = nearest_patch(own, plume_mask(own.kg_m2, noise_kg_m2), place_m, 300)
        separated_kg_h.append(integrate_mass(own, mask, case.wind_m_s).rate_kg_h if mask.any() else 0)
    return separated_kg_h, 3600 * wind.transport_m_s * fit.line_kg_m


def speed(n_evolved=6, n_scenes=24):
    """The errors are over the scenes that both methods solved."""
    cases = list(scene_cases.in_a_row(n_scenes))
    with database() as (connection, folder):
        write_files(cases[:1], folder, first=n_scenes)
        load_and_build(connection, folder)  # Imports happen once a run, however many scenes there are.
        write_files(cases, folder)
        ours_s = load_and_build(connection, folder) / n_scenes
        truth, ours, _ = np.array(stored_scores(connection, [case.rates_kg_h for case in cases[:n_evolved]])).T
    print(
        f"Default, with load and build: {ours_s:.3f} s a scene, error {np.abs(ours / truth - 1).mean():.2f}", flush=True
    )
    started = time.process_time()
    rates = np.hstack([paper_method(case) for case in cases[:n_evolved]])
    paper_s = (time.process_time() - started) / n_evolved
    separated, fitted = np.abs(rates / truth - 1).mean(axis=1)
    print(f"Evolution, no database: {paper_s:.1f} s a scene, error {separated:.2f} by IME, {fitted:.2f} as fitted")
    print(f"The default is {paper_s / ours_s:.0f} times as fast")


def _write_field(folder, size, n_sources):
    case = scene_cases.coal_field(size, n_sources)
    write_files([case], folder)
    return case.rates_kg_h


def large(size=2000, n_sources=30):
    with database() as (connection, folder):
        with get_context("spawn").Pool(1) as pool:  # So that the simulator's memory is not counted.
            truths = pool.apply(_write_field, (folder, size, n_sources))
        seconds = load_and_build(connection, folder)
        peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"{size} × {size} pixels, {n_sources} sources: {seconds:.1f} s, {peak_mb:.0f} MB at most")
        print(summary(stored_scores(connection, [truths])))


if __name__ == "__main__":
    with threadpool_limits(1):
        run = {it.__name__: it for it in (accuracy, neighbours, experiments, speed, large)}[sys.argv[1]]
        run(*map(int, sys.argv[2:]))
