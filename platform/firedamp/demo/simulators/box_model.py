"""Simulates three years of methane in sixteen boxes, seen by two satellites. It shares nothing with the solvers.

There are four latitude bands. Each has two source regions, and each region has a lower and an upper box. The model is
not linear in OH, and its Jacobian comes from perturbed runs, as a real transport model's does.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from firedamp.solvers.arrays import Array

YEARS = (2013, 2014, 2015)
BANDS = ("60S-30S", "30S-0", "0-30N", "30N-60N")
N_SEASONS = 4
# Each band has a strong and a weak source region, which emit these Tg a year.
_EMISSION_TG = np.array([[12.0, 3.0], [120.0, 25.0], [170.0, 35.0], [150.0, 35.0]])
_TG_A_PPB = 2.75
_LOWER_SHARE = 0.3
_STEPS_A_MONTH = 6
# Neighbouring boxes exchange their air this many times a year.
_ZONAL, _VERTICAL, _MERIDIONAL = 14.0, 18.0, np.array([5.0, 2.6, 5.0])
# OH removes this share of the methane a year, by band and season. It is fast in the tropics and in summer.
_LOSS = np.array(
    [[0.10, 0.05, 0.02, 0.06], [0.15, 0.14, 0.11, 0.14], [0.12, 0.16, 0.17, 0.14], [0.02, 0.07, 0.12, 0.05]]
)
_SOIL_LOSS = 0.012
_SPIN_UP_YEARS = 40

N_EMISSION, N_OH = len(YEARS) * _EMISSION_TG.size, len(YEARS) * _LOSS.size
OH_WEIGHTS = _LOSS.ravel() / _LOSS.sum()


@dataclass(frozen=True)
class Instrument:
    name: str
    # The lower box has this share in what the instrument sees.
    lower_weight: float
    noise_ppb: float
    # The instrument takes this many soundings a month in each column of air.
    n_soundings: int


# These resemble the dissertation's GOSAT and AIRS. The second has four times the soundings, and nearly twice the noise.
SURFACE = Instrument("surface", _LOWER_SHARE, 12, 50)
ALOFT = Instrument("aloft", 0, 22, 200)


def state() -> pd.DataFrame:
    """Scale factors: emissions by year, band and region, then OH by year, band and season."""
    emissions = [
        {"element_id": f"e{year}_{band}_{region}", "kind": "emission", "prior_sigma": 0.3, "year": year}
        | {"prior_t_yr": 1e6 * _EMISSION_TG[row, column], "group": band}
        for year in YEARS
        for row, band in enumerate(BANDS)
        for column, region in enumerate(("strong", "weak"))
    ]
    oh = [
        {"element_id": f"oh{year}_{band}_q{season + 1}", "kind": "oh", "year": year}
        | {"hemisphere": "north" if row > 1 else "south", "weight": _LOSS[row, season]}
        for year in YEARS
        for row, band in enumerate(BANDS)
        for season in range(N_SEASONS)
    ]
    return pd.DataFrame([*emissions, *oh]).assign(prior=1.0)


def oh_patterns(n: int, rng: np.random.Generator) -> Array:
    """Draw n patterns of OH by band and season, like other chemistry models'. They differ mostly in level."""
    band, season = np.divmod(np.arange(_LOSS.size), N_SEASONS)
    modes = [
        0.10 + 0 * band,
        0.025 * np.sign(band - 1.5),
        0.025 * (abs(band - 1.5) - 1),
        0.02 * np.cos(np.pi * season / 2),
    ]
    return np.asarray(1 + rng.normal(size=(n, len(modes))) @ modes + rng.normal(0, 0.015, (n, _LOSS.size)))


def draw_truth(rng: np.random.Generator) -> Array:
    """Emissions that are 25% off in each region and vary by 5% a year, and OH of its own pattern that varies by 4%."""
    emission = 1 + rng.normal(0, 0.25, _EMISSION_TG.size) + rng.normal(0, 0.05, (len(YEARS), _EMISSION_TG.size))
    oh = oh_patterns(1, rng) + rng.normal(0, 0.04, (len(YEARS), 1))
    return np.concatenate([emission.ravel(), oh.ravel()])


def run(states: Array) -> Array:
    """Run the model for each row of `states`, and give monthly means in ppb by (run, month, band, region, level)."""
    emission = states[:, :N_EMISSION].reshape(-1, len(YEARS), *_EMISSION_TG.shape)
    oh = states[:, N_EMISSION:].reshape(-1, len(YEARS), *_LOSS.shape)
    air = np.full((1, *_EMISSION_TG.shape, 2), 1800.0)
    for _ in range(_SPIN_UP_YEARS):
        air, _ = _year(air, np.ones_like(emission[:1, 0]), np.ones_like(oh[:1, 0]))
    months = []
    for year in range(len(YEARS)):
        air, means = _year(air, emission[:, year], oh[:, year])
        months += means
    return np.stack(months, axis=1)


def _year(air: Array, emission: Array, oh: Array) -> tuple[Array, list[Array]]:
    means, share = [], np.array([_LOWER_SHARE, 1 - _LOWER_SHARE])
    source = (emission * _EMISSION_TG * _EMISSION_TG.size / _TG_A_PPB)[..., None] * [1 / _LOWER_SHARE, 0]
    for month in range(12):
        loss, steps = (oh * _LOSS)[:, :, month // 3, None, None] + _SOIL_LOSS, []
        for _ in range(_STEPS_A_MONTH):
            northward = _MERIDIONAL[:, None, None] * (air[:, :-1] - air[:, 1:])
            mixing = _ZONAL * (air[:, :, ::-1] - air) + _VERTICAL * share[::-1] * (air[..., ::-1] - air)
            mixing[:, 1:] += northward
            mixing[:, :-1] -= northward
            air = air + (source + mixing - loss * air) / (12 * _STEPS_A_MONTH)
            steps.append(air)
        means.append(np.mean(steps, axis=0))
    return air, means


def seen_by(instrument: Instrument, air: Array) -> Array:
    """Give what the instrument sees of the air, without noise, by (run, month, column of air)."""
    return np.asarray(air @ [instrument.lower_weight, 1 - instrument.lower_weight]).reshape(*air.shape[:2], -1)


def jacobian_runs() -> tuple[Array, Array]:
    """The air at the prior, and its change for each element: from a run with 50% more emission or 5% more OH."""
    steps = np.r_[np.full(N_EMISSION, 0.5), np.full(N_OH, 0.05)]
    air = run(1 + np.vstack([0 * steps, np.diag(steps)]))
    return air[:1], (air[1:] - air[0]) / steps[:, None, None, None, None]


def observe(instrument: Instrument, true_air: Array, rng: np.random.Generator) -> tuple[Array, float]:
    """Draw the means of the instrument's soundings by (month, column of air), and give their error."""
    sigma_ppb = instrument.noise_ppb / instrument.n_soundings**0.5
    return rng.normal(seen_by(instrument, true_air)[0], sigma_ppb), sigma_ppb


def write_jacobian(path: Path, instrument: str, jacobian: Array, **vectors: Array) -> Path:
    """Write a file in the form that `load studies` takes. The vectors are observed, modelled and perhaps sigma."""
    import xarray

    file = xarray.Dataset({"jacobian": (("obs", "element"), jacobian)}, attrs={"instrument": instrument})
    for name, values in vectors.items():
        file[name] = "obs", np.broadcast_to(values, len(jacobian)).astype(float)
    file.to_netcdf(path, engine="netcdf4")
    return path
