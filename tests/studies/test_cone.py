"""The cone model and the papers' figures."""

import numpy as np
import pytest

from firedamp.solvers.basin.cone import AGES_S, ConeModel, Track, cone_column_kg_m2
from firedamp.solvers.basin.estimate import NoEstimate, total_error
from firedamp.solvers.basin.plane import kg_s_of
from firedamp.solvers.basin.regimes import choose_regimes, in_first_regime

MODEL = ConeModel(100_000)
CIRCLE = np.exp(2j * np.pi * (np.arange(3600) + 0.5) / 3600)


@pytest.mark.parametrize("angle_deg", [50, 60, 70])
@pytest.mark.parametrize("distance_m", [25_000, 80_000])
def test_all_that_is_emitted_crosses_every_circle(angle_deg, distance_m):
    wind_m_s, rate_kg_s = 3 - 4j, 16.0
    place_m, source = distance_m * CIRCLE, MODEL.spectrum(np.array([0j]), np.array([rate_kg_s]))
    steady = Track.of(np.full(len(AGES_S), wind_m_s))
    plumes = np.stack([MODEL.plume_s(steady, angle_deg), MODEL.published_plume_s(np.array([wind_m_s]), angle_deg)])
    equation = cone_column_kg_m2(rate_kg_s, place_m, wind_m_s, angle_deg)
    for column_kg_m2 in (equation, *MODEL.columns_kg_m2(source, plumes, place_m)):
        assert column_kg_m2.mean() * 2 * np.pi * distance_m * 5 == pytest.approx(rate_kg_s, rel=0.02)
        assert np.angle(column_kg_m2 @ CIRCLE) == pytest.approx(np.angle(wind_m_s), abs=0.05)


@pytest.mark.parametrize("speed_m_s", [0, 2])
def test_a_turning_wind_or_a_calm_loses_no_mass(speed_m_s):
    track = Track.of(speed_m_s * np.exp(2j * np.pi * AGES_S / 86400))
    assert MODEL.plume_s(track, 30).sum() == pytest.approx(AGES_S[-1], rel=1e-5)


def test_older_air_has_followed_the_older_wind():
    track = Track.of(np.where(AGES_S <= 2 * 3600, 5, 5j))
    source = MODEL.spectrum(np.array([-10_000 + 0j]), np.array([1.0]))
    bent, straight = MODEL.columns_kg_m2(source, MODEL.plume_s(track, 20), np.array([30_000 + 50_000j, 80_000]))[0]
    assert bent > 1e-6 > 100 * abs(straight)


@pytest.mark.parametrize(("kt_yr", "molecules_s"), [(496, 5.9e26), (437, 5.2e26), (555, 6.6e26), (815, 9.7e26)])
def test_the_papers_conversions(kt_yr, molecules_s):
    assert kg_s_of(1000 * kt_yr) / 0.01604 * 6.02214076e23 == pytest.approx(molecules_s, abs=0.05e26)


def test_the_papers_error_budgets():
    budgets = {14.7: [2.1, 13.4, -5.2, 2.1], 14.8: [3.6, 6.8, 12.7, 0.07], 11.4: [6.1, 5.8, 7.7, -0.02]}
    assert [round(total_error(terms), 1) for terms in budgets.values()] == list(budgets)


def winds_from(degrees):
    return -4 * np.exp(1j * np.radians(90 - np.asarray(degrees)))


@pytest.mark.parametrize("axis_deg", [45, 100, 160])
def test_regimes_follow_the_wind_rose(axis_deg):
    rng = np.random.default_rng(0)
    wind_m_s = winds_from(np.append(rng.normal(axis_deg, 30, 100), rng.normal(axis_deg + 180, 30, 200)))
    from_deg = choose_regimes(wind_m_s)
    assert abs(from_deg - axis_deg) <= 10
    assert in_first_regime(wind_m_s, from_deg)[:100].mean() > 0.95


@pytest.mark.parametrize("width_deg", [0, 60, 179])
def test_wind_from_one_side_has_no_regimes(width_deg):
    with pytest.raises(NoEstimate, match="one side, about 250°"):
        choose_regimes(winds_from(250 + np.linspace(-0.5, 0.5, 300) * width_deg))
