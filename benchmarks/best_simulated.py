"""`best`, `measured` and `gas_content` against the truth in simulated countries: python benchmarks/best_simulated.py"""

import numpy as np

from scratch import build, scratch_database
from support.countries import national, store_countries

WORLDS = {
    "gamma shapes 0.8 to 4, gas content off by 50%": {},
    "gamma shapes 4 to 10, gas content off by 30%": {"shapes": (4, 10), "gas_content_sigma": 0.3},
    "gamma shapes 0.5 to 1, gas content off by 70%": {"shapes": (0.5, 1), "gas_content_sigma": 0.7},
}

if __name__ == "__main__":
    n_surveyed = np.tile([1, 1, 1, *range(2, 11)], 40)
    for title, options in WORLDS.items():
        with scratch_database() as connection:
            true_t = store_countries(connection, n_surveyed, seed=2026, **options)
            build(connection)
            print(f"{len(true_t)} countries, {title}")
            for method in ("best", "measured", "gas_content"):
                error, held = national(connection, method, true_t)
                print(
                    f"  {method}: mean error {np.abs(error).mean():.1%}, "
                    f"root mean square {np.sqrt(np.mean(error**2)):.1%}, "
                    f"interval holds {held.mean():.1%}, and {held[n_surveyed == 1].mean():.1%} with one survey"
                )
