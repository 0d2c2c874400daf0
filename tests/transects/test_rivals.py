"""Limits over rival accounts of a survey, against draws from the model that the manual states."""

from dataclasses import replace

import numpy as np
import pytest

from firedamp.solvers.transect.doubts import of_neighbours
from firedamp.solvers.transect.errors import Estimate, either_way
from support.plants import ROAD_M, points, road_drive, solve
from support.sites import Site
from support.surveys import curtain, far_drive

ONE = np.array([True])


@pytest.mark.parametrize(("rival_kg_h", "odds"), [(10, 0), (5, 0.1), (2, 0.02), (2, 0.2), (0, 0.01), (0, 0.03)])
def test_the_lower_limit_is_the_quantile_over_all_accounts(rival_kg_h, odds):
    alone = Estimate(np.array([10.0]), np.array([3]), np.array([0]), [either_way("stability", np.array([0.3]))], ~ONE)
    estimate = replace(alone, rivals=[(odds, np.array([rival_kg_h - 10.0]))])
    rng = np.random.default_rng(0)
    drawn_kg_h = np.where(rng.random(200_000) < odds / (1 + odds), rival_kg_h, 10) * rng.lognormal(0, 0.3, 200_000)
    assert estimate.limits_kg_h(ONE) == pytest.approx(np.quantile(drawn_kg_h, [0.025, 0.975]), rel=0.02)


def test_a_narrow_plume_speaks_against_a_source_behind_it_and_a_wide_one_for_it():
    fit = solve(road_drive([(0, 0)], [10]), points([(0, 0)]))

    def odds_of_losing_most(widening):
        geometry = replace(fit.geometry, widening=widening)
        rivals = of_neighbours(replace(fit, geometry=geometry, response=fit.model.response(geometry)), 10)
        return sum(odds for odds, added_kg_h in rivals if added_kg_h[0] < -0.7 * fit.fitted_kg_h[0])

    assert odds_of_losing_most(1) < 0.01
    assert odds_of_losing_most(3) > 0.05


def test_the_limits_of_a_site_hold_beside_a_far_larger_neighbour_within_35_degrees():
    drive = far_drive([(0, 0), (-380, -300)], [5, 80], half_length_m=900, reach_m=1600, seed=1)
    survey = Site({"site": (0, 0)}).survey(drive)
    assert survey["lower_kg_h"] <= 5 < survey["upper_kg_h"]


@pytest.mark.parametrize(("east_m", "ppm", "sigma_m"), [(80, 30, 12), (0, 60, 12), (80, 100, 18)])
def test_the_limits_of_one_pass_hold_under_a_passing_truck(east_m, ppm, sigma_m):
    drive = road_drive([(0, 0)], [10], laps=1, lap_m=ROAD_M[:2], seed=2)
    truck_ppm = ppm * np.exp(-0.5 * ((drive.place_m[:, 0] - east_m) / sigma_m) ** 2)
    survey = Site({"site": (0, 0)}).survey(replace(drive, ch4_ppm=drive.ch4_ppm + truck_ppm))
    assert survey["lower_kg_h"] < 10 < survey["upper_kg_h"]


def test_a_plume_that_is_met_twice_or_for_two_minutes_is_no_traffic():
    twice, once = (road_drive([(0, 0)], [10], laps=1, lap_m=it) for it in (ROAD_M[[0, 1, 0]], ROAD_M[:2]))
    for drive in (twice, replace(once, time_s=8 * once.time_s)):
        assert 2 < Site({"site": (0, 0)}).survey(drive)["lower_kg_h"] < 10


def test_the_limits_of_a_unit_without_a_height_hold_a_release_from_a_roof():
    log = curtain(np.random.default_rng(9), 8, [2.0] * 8, source_height_m=5, stability="E").drop(columns="height_m")
    survey = Site({"a": (0, 0), "b": (-150, 0)}, height_m=None).survey(log, stability="E", inlet_height_m=2)
    assert survey["rate_kg_h"] < 4
    assert survey["lower_kg_h"] < 8 < survey["upper_kg_h"]
