"""The solver of `best` against a slow sampler of its model, in simulated basins: python benchmarks/best_sampler.py"""

import numpy as np

from firedamp.solvers.hierarchical.evidence import Scatter
from firedamp.solvers.hierarchical.prediction import predict_emissions
from support.sampler import sampled_t, simulated_basin

if __name__ == "__main__":
    for title, basin_sigma in (("The basin's mean is known", 0.001), ("It is fitted", 0.55)):
        scatter, of_totals, of_mines, from_truth = Scatter(basin_sigma, calibration_sigma=0), [], [], []
        for seed in range(40):
            default_t, evidence, true_t = simulated_basin(seed, scatter)
            found = predict_emissions(default_t, np.arange(4), evidence, default_sigma=0, scatter=scatter)
            found_t, exact_t = found.emission_t[:, 0], sampled_t(default_t, evidence, 0, scatter)
            of_totals.append(abs(np.log(found_t.sum() / exact_t.sum())))
            of_mines.extend(np.abs(np.log(found_t / exact_t))[evidence.facility, evidence.year])
            from_truth.append([abs(np.log(it.sum() / true_t.sum())) for it in (found_t, exact_t)])
        solver, sampler = np.mean(from_truth, axis=0)
        print(
            f"{title}: years with evidence differ by {np.mean(of_mines):.1%}, and totals by {np.mean(of_totals):.1%}."
        )
        print(f"  Totals are {solver:.0%} from the truth, and the sampler's {sampler:.0%}.")
