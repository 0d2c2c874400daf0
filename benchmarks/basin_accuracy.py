"""How well the satellite studies recover a known emission, through the real loaders and products.

python benchmarks/basin_accuracy.py [--seeds 10] [--first-seed 100] [--air usual wide ...] [--no-source]
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np

from firedamp.demo.simulators.basins import coal_field, load_basin
from firedamp.demo.simulators.puffs import Weather
from scratch import build, scratch_database
from support.basins import even_square

AIR = {
    "usual": Weather(),
    "narrow": Weather(spread=0.04, diffusivity_m2_s=100, lifetime_h=12),
    "wide": Weather(spread=0.3, diffusivity_m2_s=5000),
    "restless": Weather(persistence_h=8),
    "wrong_wind": Weather(wind_error_m_s=1),
    "strong_westerly": Weather(prevailing_m_s=3.5 + 1j, gustiness_m_s=4),
}
SHAFTS_T_YR, SQUARE_T_YR = 500_000, 1_500_000

RESULTS = """
SELECT e.method, e.emission_t_yr, e.sigma_t_yr, t.sigma_t_yr FROM api.regional_estimate e
LEFT JOIN api.study_error t ON (t.study_id, t.method, t.term) = (e.study_id, e.method, 'background_and_noise')
UNION ALL SELECT 'published', published_t_yr, NULL, NULL FROM api.wind_assigned"""


def run(seed: int, weather: Weather, strength: float) -> dict[str, list[float]]:
    with scratch_database() as connection, tempfile.TemporaryDirectory() as folder:
        shafts = coal_field("shafts", 19, 50, strength * SHAFTS_T_YR, seed)
        for basin in (shafts, even_square("square", -103, 32, strength * SQUARE_T_YR)):
            load_basin(connection, Path(folder), basin, seed=seed, weather=weather)
        connection.execute("DELETE FROM input.study WHERE study_id = 'shafts_mass_balance'")
        build(connection)
        return {method: figures for method, *figures in connection.execute(RESULTS)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=100)
    parser.add_argument("--air", nargs="+", choices=AIR, default=["usual"])
    parser.add_argument("--no-source", action="store_true")
    given = parser.parse_args()
    strength = 0 if given.no_source else 1
    print("air              method         mean/size  scatter  sigma  noise term  truth within 2 sigma")
    for air in given.air:
        runs = [run(given.first_seed + step, AIR[air], strength) for step in range(given.seeds)]
        for method in ("wind_assigned", "published", "mass_balance", "buchwitz"):
            size = SHAFTS_T_YR if method in ("wind_assigned", "published") else SQUARE_T_YR
            found, sigma, noise = np.array([each[method] for each in runs], float).T / size
            within = "" if method == "published" else f"{(np.abs(found - strength) < 2 * sigma).sum()} of {len(runs)}"
            figures = f"{found.mean():9.3f} {found.std(ddof=1):8.3f} {sigma.mean():6.3f} {noise.mean():11.3f}"
            print(f"{air:16} {method:14} {figures}  {within}".replace("nan", "   "), flush=True)


if __name__ == "__main__":
    main()
