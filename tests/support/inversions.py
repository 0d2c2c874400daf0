"""Seeded linear problems as a study's files, and their answer by the textbook's dense formulas."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from firedamp.demo.simulators.box_model import write_jacobian


@dataclass
class Observations:
    instrument: str
    jacobian: np.ndarray
    mismatch: np.ndarray
    sigma: np.ndarray

    def write(self, path, **changed):
        modelled = np.full(len(self.mismatch), 1800.0)
        vectors = {"observed": modelled + self.mismatch, "modelled": modelled, "sigma": self.sigma} | changed
        given = {name: values for name, values in vectors.items() if values is not None}
        return write_jacobian(path, self.instrument, self.jacobian, **given)


def observe(rng, step, instrument="gosat", n=40):
    """Of a state that lies `step` from the prior."""
    jacobian, sigma = rng.gamma(1, 6, (n, len(step))), rng.uniform(5, 15, n)
    return Observations(instrument, jacobian, jacobian @ step + rng.normal(0, sigma), sigma)


def dense_answer(prior, prior_covariance, files, gammas=None):
    """In the space of the observations, by the gain matrix: not the form that Firedamp solves."""
    jacobian, mismatch = np.vstack([f.jacobian for f in files]), np.concatenate([f.mismatch for f in files])
    errors = np.diag(np.concatenate([f.sigma**2 / (gammas or {}).get(f.instrument, 1) for f in files]))
    gain = prior_covariance @ jacobian.T @ np.linalg.inv(jacobian @ prior_covariance @ jacobian.T + errors)
    return prior + gain @ mismatch, prior_covariance - gain @ jacobian @ prior_covariance, gain @ jacobian


def box(west, south, east, north):
    return f"POLYGON(({west} {south}, {east} {south}, {east} {north}, {west} {north}, {west} {south}))"


def small_state():
    """Four emission cells in a row from 10° E, OH, and a boundary."""
    return pd.DataFrame(
        {
            "element_id": ["a", "b", "c", "d", "oh", "edge"],
            "kind": ["emission"] * 4 + ["oh", "boundary"],
            "prior": [1.0, 1.0, 1.0, 2.0, 1.0, 0.0],
            "prior_sigma": [0.5, 0.5, 0.4, 1.0, 0.1, 3.0],
            "prior_t_yr": [100.0, 200.0, 300.0, 800.0, None, None],
            "group": ["coal", "coal", "rice", "rice", None, None],
            "wkt": [*(box(10 + i, 50, 11 + i, 51) for i in range(4)), None, None],
        }
    )


def load_study(db, state=None, extra="", study_id="s", observations='["*_?.nc"]', **options):
    if state is not None:
        state.to_csv(db.folder / "state.csv", index=False)
    text = f'id = "{study_id}"\nmethod = "bayesian"\nstate = "state.csv"\nobservations = {observations}\n{extra}'
    return db.load("studies", db.write(f"{study_id}.toml", text), **options)


def layers_around(levels_hpa):
    """The edges of the layers that values at levels stand for, as GOSAT's do: halfway to each neighbour."""
    middles = (levels_hpa[..., :-1] + levels_hpa[..., 1:]) / 2
    return np.concatenate([levels_hpa[..., :1], middles, levels_hpa[..., -1:]], axis=-1)
