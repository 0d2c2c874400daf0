"""How well the three studies recover simulated sources that are laid on real, plume-free TROPOMI patches.

python benchmarks/real_noise.py FOLDER [--seeds 10] [--first-seed 1000] [--overpasses 50] [--layouts one_mine ...]

FOLDER holds tropomi_patches/patches.nc. The sources emit 500 kt/yr and report 300, and the loaded wind errs by
0.5 m/s. Every layout is run with a new patch for each overpass, and again with one more patch under them all.
Everything goes through the real loaders and products.
"""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from firedamp.db.connection import Connection
from firedamp.demo.simulators.puffs import Weather
from scratch import build, scratch_database
from support.patches import LAYOUTS, Patch, basin_of, lasting_pattern, lay_on_patches, load_studies, read_patches

TRUE_T_YR = 500_000
RESULTS = """SELECT method, emission_t_yr, sigma_t_yr, array_remove(flags, 'even_source') FROM api.regional_estimate
             UNION ALL SELECT 'wind_assigned, as published', published_t_yr, NULL, NULL FROM api.wind_assigned"""


def run(connection: Connection, patches: list[Patch], layout: str, lasting: bool, seed: int, n_overpasses: int) -> list:
    basin, place_m = basin_of("b", layout, TRUE_T_YR, seed)
    lasting_ppb = lasting_pattern(patches, seed) if lasting else None
    weather = Weather(wind_error_m_s=0.5)
    simulation = lay_on_patches(basin, place_m, patches, n_overpasses, seed, weather, lasting_ppb=lasting_ppb)
    connection.execute("TRUNCATE input.sounding, input.wind; DELETE FROM input.study")
    with tempfile.TemporaryDirectory() as folder:
        load_studies(connection, Path(folder), basin, simulation)
    build(connection)
    rows = connection.execute(RESULTS).fetchall()
    connection.execute("DELETE FROM input.reported; DELETE FROM input.unit; DELETE FROM input.facility")
    if layout in ("one_mine", "even_field") and not lasting:
        build(connection)
        rows += [
            ("mass_balance, no facilities", *row[1:]) for row in connection.execute(RESULTS) if row[0] == "mass_balance"
        ]
    return rows


def summary(runs: pd.DataFrame) -> pd.Series:
    found, sigma = runs["found"] / 1000, runs["sigma"] / 1000
    within = (
        f"{(abs(runs['found'] - runs['true']) < 2 * runs['sigma']).sum()} of {len(runs)}" if sigma.notna().any() else ""
    )
    flags = runs["flags"].dropna().explode().value_counts().to_dict()
    return pd.Series(
        {"mean": found.mean(), "scatter": found.std(), "sigma": sigma.mean(), "within 2σ": within, "flags": flags}
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--overpasses", type=int, default=50)
    parser.add_argument("--layouts", nargs="+", choices=LAYOUTS, default=LAYOUTS)
    parser.add_argument("--negated", action="store_true", help="Turn the patches' sign, to show what they add.")
    given = parser.parse_args()
    patches = read_patches(given.folder / "tropomi_patches" / "patches.nc")
    if given.negated:
        patches = [replace(patch, anomaly_ppb=-patch.anomaly_ppb) for patch in patches]
    with scratch_database() as connection:
        for layout in given.layouts:
            true_t_yr, first = TRUE_T_YR * (layout != "none"), given.first_seed + 100 * LAYOUTS.index(layout)
            rows = [
                (lasting, *row, true_t_yr)
                for lasting in (False, True)
                for seed in np.arange(first, first + given.seeds).tolist()
                for row in run(connection, patches, layout, lasting, seed, given.overpasses)
            ]
            runs = pd.DataFrame(rows, columns=["lasting", "method", "found", "sigma", "flags", "true"])
            table = runs.groupby(["lasting", "method"]).apply(summary).to_string(float_format="{:.0f}".format)
            print(f"\n{layout}: truly {true_t_yr / 1000:.0f} kt/yr\n{table}", flush=True)


if __name__ == "__main__":
    main()
