"""Simulated scenes with known rates: the case that matters at a mine, and the three experiments of Pang et al.

The solver was tuned on seeds below 1,000, and everything here starts above them.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from firedamp.demo.simulators.turbulent_plumes import observe, simulate_plumes
from firedamp.solvers.plumes.image import Image, wind_frame
from puff_plumes import simulate_puffs

SIMULATORS = {"eddies": simulate_plumes, "puffs": simulate_puffs}
TURBULENCE = (0.1, 0.2, 0.3)


@dataclass(frozen=True)
class Case:
    group: str
    image: Image
    sources_m: np.ndarray
    rates_kg_h: np.ndarray
    wind_m_s: float
    given_from_deg: float


def _case(group, rng, layout_m, rates_kg_h, wind_m_s, *, simulator="eddies", turbulence=None, pixel_m=30, noise=0.01):
    """`layout_m` is downwind and across. The solver is told a direction that is off by up to 20°."""
    from_deg = rng.uniform(0, 360)
    sources_m = np.array(wind_frame(*np.array(layout_m, float).T, -np.radians(270 - from_deg))).T
    rates_kg_h = np.array(rates_kg_h, float)
    plumes = SIMULATORS[simulator](
        sources_m,
        rates_kg_h,
        wind_m_s=wind_m_s,
        wind_from_deg=from_deg,
        rng=rng,
        turbulence=turbulence or rng.choice(TURBULENCE),
        pixel_m=pixel_m,
        size=round(4200 / pixel_m),
    )
    image = observe(plumes, pixel_m=pixel_m, noise=noise, rng=rng)
    return Case(group, image, sources_m, rates_kg_h, wind_m_s, from_deg + rng.uniform(-20, 20))


def in_a_row(n_scenes, *, last_is_silent=False):
    """Two or three sources of 400 to 3,000 kg/h, 200 to 500 m apart along the wind."""
    groups = list(product(SIMULATORS, TURBULENCE))
    for seed in range(n_scenes):
        rng = np.random.default_rng(10_000 + seed)
        simulator, turbulence = groups[seed % len(groups)]
        n = rng.integers(2, 4)
        layout_m = np.c_[np.r_[0, np.cumsum(rng.uniform(200, 500, n - 1))] - 1200, rng.normal(0, 30, n)]
        rates_kg_h = rng.uniform(400, 3000, n)
        rates_kg_h[-1] *= not last_is_silent
        options = {"simulator": simulator, "turbulence": turbulence}
        yield _case(f"{simulator} {turbulence}", rng, layout_m, rates_kg_h, rng.uniform(2, 7), **options)


def behind_a_strong_one(n_scenes, shares, turbulence=None):
    """A unit 150 to 700 m downwind of 1,500 to 5,000 kg/h, which emits a share of that between these two."""
    for seed in range(n_scenes):
        rng = np.random.default_rng(60_000 + seed)
        layout_m, strong_kg_h = [(-1200, 0), (rng.uniform(-1050, -500), rng.normal(0, 20))], rng.uniform(1500, 5000)
        options = {"simulator": list(SIMULATORS)[seed % 2], "turbulence": turbulence}
        yield _case("", rng, layout_m, [strong_kg_h, strong_kg_h * rng.uniform(*shares)], rng.uniform(2, 5), **options)


def one_source():
    """Experiment 1: every pairing of wind, rate, pixel and noise."""
    levels = product((1, 3, 5, 7, 9), (100, 500, 1000, 2000), (25, 50, 100, 200), (0.01, 0.03, 0.05))
    for seed, (wind_m_s, rate_kg_h, pixel_m, noise) in enumerate(levels):
        rng = np.random.default_rng(20_000 + seed)
        yield _case("1: one source", rng, [(-600, 0)], [rate_kg_h], wind_m_s, pixel_m=pixel_m, noise=noise)


def two_sources():
    """Experiment 2: 200 kg/h beside a second source. Only the first is scored."""
    levels = product((1, 3, 5, 7, 9), (-90, -45, 0, 45, 90), (100, 500, 900), (0.5, 2, 5))
    for seed, (wind_m_s, angle_deg, apart_m, ratio) in enumerate(levels):
        turned = np.radians(angle_deg + 180 * (seed % 2))
        layout_m = [(-700, 0), (-700 + apart_m * np.cos(turned), apart_m * np.sin(turned))]
        rng = np.random.default_rng(30_000 + seed)
        yield _case("2: two sources", rng, layout_m, [200, 200 * ratio], wind_m_s, pixel_m=25)


def random_sources(n_scenes):
    """Experiment 3, with the paper's statistics of California in place of its list of sources."""
    log_variance = np.log1p((340.8 / 172.2) ** 2)
    for seed in range(n_scenes):
        rng = np.random.default_rng(40_000 + seed)
        n = rng.choice([1, 2, rng.integers(3, 8)], p=[0.537, 0.246, 0.217])
        rates_kg_h = 172.2 * rng.lognormal(-log_variance / 2, np.sqrt(log_variance), 100)
        layout_m = np.clip(rng.normal(0, 450, (n, 2)), -1000, 1000) - (600, 0)
        wind_m_s = 1 + 2.5 * rng.weibull(2)
        yield _case("3: random sources", rng, layout_m, rates_kg_h[rates_kg_h >= 25][:n], wind_m_s, pixel_m=25)


def coal_field(size, n_sources):
    """Mines of three sources in a row, scattered over a large image. Each is simulated on a tile of its own."""
    rng, tile = np.random.default_rng(50_000), 140
    total, sources_m = np.zeros((size, size)), []
    rates_kg_h = rng.uniform(400, 3000, n_sources)
    for rates in rates_kg_h.reshape(-1, 3):
        top, left = rng.integers(0, size - tile, 2)
        local_m = np.c_[np.cumsum(rng.uniform(200, 500, 3)) - 2200, rng.normal(0, 30, 3)]
        plumes = simulate_plumes(local_m, rates, wind_m_s=4, wind_from_deg=270, rng=rng, length_m=2400)
        total[top : top + tile, left : left + tile] += plumes.sum(axis=0)
        sources_m += list(local_m + 30 * np.array([left + (tile - size) / 2, (size - tile) / 2 - top]))
    image = observe(total[None], pixel_m=30, noise=0.01, rng=rng)
    return Case("field", image, np.array(sources_m), rates_kg_h, 4, 280)
