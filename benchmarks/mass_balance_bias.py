"""Whether the mass balance of one mine is biased: python benchmarks/mass_balance_bias.py FOLDER [SEEDS]

FOLDER holds tropomi_patches/patches.nc. Each run lays a simulated plume on 40 real patches, and again on their
negatives. The mean of the two is the method's own bias, and half of their difference is what those patches add.
The last lines are for a mine at a random place that is not on record, so that the source is taken to be even.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from firedamp.demo.simulators.puffs import Sources, Weather
from firedamp.solvers.basin.cone import AGES_S, ConeModel, Track
from firedamp.solvers.basin.mass_balance import MassBalanceSettings, fit_mass_balance
from firedamp.solvers.basin.mass_balance_day import ratios_around, sum_mass_balance_day
from firedamp.solvers.basin.outline import Outline
from firedamp.solvers.basin.soundings import Overpass, cell_of
from support.patches import basin_of, degrees, lay_on_patches, read_patches

TRUE_T_YR, RATIO = 500_000, 3.0
AIRS = {
    "the usual wind": Weather(wind_error_m_s=0.5),
    "one that turns within hours": Weather(wind_error_m_s=0.5, persistence_h=6),
    "the same, loaded 1.5 m/s off": Weather(wind_error_m_s=1.5, persistence_h=6),
    "plumes twice as wide": Weather(wind_error_m_s=0.5, spread=0.25, diffusivity_m2_s=2000),
}


def share_found(patches, weather, seed, *, hidden=None):
    """The estimate and its error, over the truth. A mine may be `hidden` in the region or the ring."""
    basin, place_m = basin_of("b", "one_mine", TRUE_T_YR, seed)
    if hidden:
        nearest_m, farthest_m = {"region": (0, 28_000), "ring": (30_000, 90_000)}[hidden]
        drawn_m = np.random.default_rng(seed).uniform(-farthest_m, farthest_m, (20, 2))
        place_m = drawn_m[np.abs(drawn_m).max(axis=1) > nearest_m][:1] @ [1, 1j]
        basin = replace(basin, sources=Sources(*degrees(place_m), np.full(1, TRUE_T_YR), 0))
    simulation = lay_on_patches(basin, place_m, patches, 40, seed, weather)
    outline, model, days = Outline.of(shapely.box(*basin.region)), ConeModel(120_000), []
    even_m = outline.even_places_m()
    even = model.spectrum(even_m, np.full(len(even_m), 1 / len(even_m)))
    spectra = even if hidden else model.spectrum(place_m, np.ones(1)), even
    for at, seen in simulation.soundings.query("qa > 0.5").groupby("observed_at"):
        longitude, latitude, ppb, hpa = seen[["longitude", "latitude", "xch4_ppb", "surface_pressure_hpa"]].to_numpy().T
        wind_m_s = np.interp(at.timestamp() - AGES_S, simulation.time_s, simulation.u_m_s + 1j * simulation.v_m_s)
        soundings = cell_of(longitude, latitude), outline.plane.project(longitude, latitude), ppb, hpa, np.nan * ppb
        days.append(sum_mass_balance_day([Overpass(*soundings, Track.of(wind_m_s))], outline, RATIO, model, *spectra))
    n_rings = int(np.sum(ratios_around(RATIO) <= RATIO))
    found = fit_mass_balance(days, n_rings, outline.shape_m.area / 1e6, MassBalanceSettings()).corrected
    return found.emission_t_yr / TRUE_T_YR, found.sigma_t_yr / TRUE_T_YR


def main(folder, n_seeds=12):
    patches = read_patches(Path(folder) / "tropomi_patches" / "patches.nc")
    negatives = [replace(patch, anomaly_ppb=-patch.anomaly_ppb) for patch in patches]
    for name, weather in AIRS.items():
        runs = np.array(
            [[share_found(it, weather, seed) for it in (patches, negatives)] for seed in range(int(n_seeds))]
        )
        share, sigma = runs[..., 0], runs[..., 1]
        own, added = share.mean(axis=1), (share[:, 0] - share[:, 1]) / 2
        root = np.sqrt(len(runs) - 1)
        print(
            f"{name}: {own.mean():.2f} ± {own.std() / root:.2f} of the truth, "
            f"patches {added.mean():+.2f} ± {added.std() / root:.2f}, one run scatters by {share[:, 0].std():.2f} "
            f"and states {sigma.mean():.2f}, within 2σ {np.sum(abs(share - 1) < 2 * sigma)} of {share.size}",
            flush=True,
        )
    for hidden, truth in (("region", 1), ("ring", 0)):
        runs = [share_found(patches, AIRS["the usual wind"], seed, hidden=hidden) for seed in range(3 * int(n_seeds))]
        share, sigma = np.array(runs).T
        print(
            f"not on record, in the {hidden}: {share.mean():.2f} of its emission, one run scatters by {share.std():.2f}"
            f", within 2σ without a term for it {np.sum(abs(share - truth) < 2 * sigma)} of {share.size}"
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
