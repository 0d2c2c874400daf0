"""How well a Bayesian study of soundings recovers a simulated basin, through the real loaders and products.

python benchmarks/basin_inversion.py [--seeds 10] [--first-seed 100] [--air usual wide ...] [--no-source]
python benchmarks/basin_inversion.py --speed

Forty shafts report 300 kt/yr. They emit 500, those in the west twice as much for their reports as those in the east.
"""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from basin_accuracy import AIR, SHAFTS_T_YR
from firedamp.db.connection import Connection
from firedamp.demo.simulators.basins import Basin, coal_field, load_basin
from firedamp.demo.simulators.puffs import Simulation, Weather
from firedamp.loading.files import load_file
from firedamp.readers.options import LoadOptions
from scratch import build, scratch_database
from soundings import rebuilt, report, timed

STUDY = """id = "bayesian"\nmethod = "bayesian"\nregion = "shafts"\nsoundings = "shafts"
start = 2018-01-01\nend = 2020-12-31\nprior = "reported"\nwind_level = "975hPa"\n"""
POSTERIOR = "SELECT element_id, posterior, sigma FROM api.posterior ORDER BY 1"


def load_study(connection: Connection, folder: Path, basin: Basin, seed: int, weather: Weather) -> Simulation:
    simulation = load_basin(connection, folder, basin, seed=seed, weather=weather)
    connection.execute("DELETE FROM input.study")
    (path := folder / "study.toml").write_text(STUDY)
    load_file(connection, "studies", path)
    return simulation


def run(seed: int, weather: Weather, true_t_yr: float) -> tuple[tuple[float, float], np.ndarray]:
    """The total with its error, and for each cluster its prior's and its posterior's error, and its sigma."""
    basin = coal_field("shafts", 19, 50, 1, seed)
    sources = basin.sources
    emission = sources.emission_t_yr * np.where(sources.longitude < 18.9, 2, 1)
    emission *= true_t_yr / emission.sum()
    with scratch_database() as connection, tempfile.TemporaryDirectory() as folder:
        basin = replace(basin, sources=replace(sources, emission_t_yr=emission))
        load_study(connection, Path(folder), basin, seed, weather)
        build(connection)
        (total,) = connection.execute("SELECT emission_t_yr, sigma_t_yr FROM api.regional_estimate")
        query = "SELECT ST_AsBinary(geom), prior_t_yr, posterior_t_yr, sigma_t_yr FROM api.posterior"
        clusters = []
        for outline, prior, posterior, sigma in connection.execute(query):
            true = emission[shapely.contains_xy(shapely.from_wkb(outline), sources.longitude, sources.latitude)].sum()
            clusters.append((prior - true, posterior - true, sigma))
    return total, np.array(clusters)


def speed() -> None:
    """A three-year study afresh, and then with one more day."""
    with scratch_database() as connection, tempfile.TemporaryDirectory() as folder:
        simulation = load_study(connection, Path(folder), coal_field("shafts", 19, 50, SHAFTS_T_YR, 0), 0, Weather())
        seconds = {"one more day": [], "afresh": []}
        times = simulation.soundings["observed_at"]
        for at in times.value_counts().index[:3]:
            connection.execute("DELETE FROM input.sounding WHERE observed_at = %s", (at,))
            build(connection)
            simulation.soundings[times == at].to_parquet(path := Path(folder, "day.parquet"))
            load_file(connection, "soundings", path, LoadOptions(dataset="shafts"))
            seconds["one more day"].append(timed(connection, lambda: build(connection)))
        incremental = connection.execute(POSTERIOR).fetchall()
        seconds["afresh"].append(rebuilt(connection))
        report(seconds, "afresh")
        print("The same posterior, to the last digit:", incremental == connection.execute(POSTERIOR).fetchall())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=100)
    parser.add_argument("--air", nargs="+", choices=AIR, default=["usual"])
    parser.add_argument("--no-source", action="store_true")
    parser.add_argument("--speed", action="store_true")
    given = parser.parse_args()
    if given.speed:
        speed()
        return
    true_t_yr = 0 if given.no_source else SHAFTS_T_YR
    print("kt/yr            total  scatter  sigma  within 2 sigma | clusters' rms: prior  posterior  within 2 sigma")
    for air in given.air:
        totals, clusters = zip(
            *(run(given.first_seed + n, AIR[air], true_t_yr) for n in range(given.seeds)), strict=True
        )
        (found, sigma), (before, after, own_sigma) = np.array(totals).T / 1000, np.vstack(clusters).T / 1000
        within = f"{np.sum(np.abs(found - true_t_yr / 1000) < 2 * sigma)} of {len(found)}"
        rms = f"{np.sqrt(np.mean(before**2)):20.1f} {np.sqrt(np.mean(after**2)):10.1f}"
        print(
            f"{air:16} {found.mean():5.0f} {found.std(ddof=1):8.0f} {sigma.mean():6.0f} {within:>15} | {rms} "
            f"{np.mean(np.abs(after) < 2 * own_sigma):15.0%}",
            flush=True,
        )


if __name__ == "__main__":
    main()
