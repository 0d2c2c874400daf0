"""The inversion against drifting puffs, which its own steady plumes did not produce."""

import sys
from dataclasses import replace

import numpy as np
import pytest

from firedamp.demo.simulators.plant import Drive
from firedamp.solvers.transect.errors import Uncertainties
from firedamp.solvers.transect.inversion import misfit_map
from firedamp.solvers.transect.model import Source
from support.plants import ROAD_M, SOUTH_WIND, points, random_plant, road_drive, solve


def errors_of(seeds, *plant, **options):
    totals, singles, sigmas, misses_m, n_found = [], [], [], [], 0
    for seed in seeds:
        drive, sources, places_m, rates_kg_h, weather = random_plant(seed, *plant, **options)
        found, count = solve(drive, sources, weather), len(sources)
        totals.append(abs(np.nansum(found.rate_kg_h[:count]) / rates_kg_h.sum() - 1))
        singles += list(np.abs(found.rate_kg_h[:count] / rates_kg_h - 1))
        sigmas += list(found.sigma_kg_h[:count] / rates_kg_h)
        misses_m += list(np.hypot(*(found.place_m[:count] - places_m).T))
        n_found += len(found.rate_kg_h) - count
    return np.array(totals), np.array(singles), np.array(sigmas), np.array(misses_m), n_found


def test_six_sources_in_a_meandering_gusty_wind():
    totals, singles, sigmas, _, n_invented = errors_of(range(100, 108), 6)
    assert totals.mean() < 0.10
    assert np.median(singles) < 0.15
    assert np.mean(singles < 2 * sigmas) > 0.9
    assert np.median(sigmas) < 0.35
    assert n_invented == 0


def test_twelve_points_and_a_line_that_are_20_m_off():
    totals, singles, sigmas, misses_m, _ = errors_of(range(100, 106), 12, line=True, off_m=20)
    assert totals.mean() < 0.10
    assert np.nanmedian(singles) < 0.25
    assert np.mean(singles < 2 * sigmas) > 0.8
    assert np.median(misses_m) < 12


def test_a_position_moves_no_further_than_its_radius():
    drive = road_drive([(0, 0), (-120, 20), (120, -10)], [10, 10, 10])
    others = points([(-120, 20), (120, -10)])
    free, held = (solve(drive, points([(25, 0)], radius_m) + others, most_unrecorded=0) for radius_m in (50, 5))
    assert abs(free.place_m[0, 0]) < 10
    assert np.hypot(*held.geometry.shift_m[0]) <= 5 + 1e-9


def test_a_source_downwind_of_the_route_is_unconstrained_and_an_idle_one_is_zero():
    found = solve(road_drive([(0, 0), (0, 200)], [10, 10]), points([(0, 0), (0, 200), (130, 0), (900, 0)]))
    assert found.constrained.tolist() == [True, False, True, False]
    assert np.isnan(found.rate_kg_h[[1, 3]]).all()
    assert found.rate_kg_h[0] == pytest.approx(10, rel=0.15)
    assert found.rate_kg_h[2] < 0.1
    assert 0 < found.sigma_kg_h[2] < 0.5


def test_a_plume_that_passes_overhead_constrains_nothing():
    assert not solve(road_drive([], []), [Source(np.zeros((1, 2)), 80, 50)]).constrained[0]


def test_sources_in_line_are_grouped_and_their_sum_is_better_known():
    places_m = [(0, 0), (1, -8), (130, 0)]
    found = solve(road_drive(places_m, [8, 8, 5]), points(places_m))
    assert found.group.tolist() == [0, 0, 2]
    rate_kg_h, sigma_kg_h = found.total(found.group == 0)
    assert rate_kg_h == pytest.approx(16, rel=0.15)
    assert sigma_kg_h < 0.8 * np.hypot(*found.sigma_kg_h[:2])
    assert np.all(np.abs(found.rate_kg_h[:2] - 8) < 2 * found.sigma_kg_h[:2])


def test_a_source_that_is_not_on_record_is_found():
    found = solve(road_drive([(-100, 0), (90, -20)], [10, 6]), points([(-100, 0)]))
    assert len(found.rate_kg_h) == 2
    assert found.rate_kg_h[0] == pytest.approx(10, rel=0.15)
    assert found.place_m[1, 0] == pytest.approx(90, abs=15)
    assert abs(found.rate_kg_h[1] - 6) < 2 * found.sigma_kg_h[1] < 6


def test_one_pass_finds_it_too_as_well_as_one_glimpse_of_a_meandering_plume_allows():
    """5° of meander moves the plume by 10 m at this distance, and one pass cannot average that away."""
    found = solve(road_drive([(-100, 0), (90, -20)], [10, 6], laps=1, lap_m=ROAD_M[:2]), points([(-100, 0)]))
    assert len(found.rate_kg_h) == 2
    assert found.place_m[1, 0] == pytest.approx(90, abs=30)
    assert np.all(np.abs(found.rate_kg_h - [10, 6]) < 2 * found.sigma_kg_h)
    assert np.all(found.sigma_kg_h < 0.8 * found.rate_kg_h)


@pytest.mark.parametrize("seed", range(4))
def test_neither_noise_nor_one_passing_truck_makes_a_source(seed):
    drive = road_drive([], [], seed=seed)
    noise = np.convolve(np.random.default_rng(seed).normal(0, 0.02, len(drive.time_s)), np.ones(5), "same")
    truck = 3 * np.exp(-0.5 * ((drive.time_s - 120) / 2) ** 2)
    for added in (noise, truck):
        assert len(solve(replace(drive, ch4_ppm=drive.ch4_ppm + added), points([(-100, 0)])).rate_kg_h) == 1


def test_standing_in_the_plume_does_not_outweigh_driving():
    drive, rng = road_drive([(0, 0)], [10]), np.random.default_rng(0)
    at, wait = int(np.argmax(drive.ch4_ppm[:60])), 1200
    stopped = Drive(
        np.arange(len(drive.time_s) + wait, dtype=float),
        np.insert(drive.place_m, at, drive.place_m[at] + rng.normal(0, 1.5, (wait, 2)), axis=0),
        np.insert(drive.ch4_ppm, at, np.full(wait, 2 * drive.ch4_ppm[at])),
        *[np.empty(0)] * 2,
    )
    without, with_stop = (solve(one, points([(0, 0)])).rate_kg_h[0] for one in (drive, stopped))
    # Three samples in four now say that the rate is more than twice what it is.
    assert with_stop == pytest.approx(without, rel=0.2)


def test_a_wind_vane_that_is_20_degrees_off_does_not_lose_the_plume():
    found = solve(road_drive([(0, 0)], [10]), points([(0, 0)]), SOUTH_WIND | {"wind_from_deg": 200})
    assert found.rate_kg_h == pytest.approx([10], rel=0.2)


@pytest.mark.parametrize("seed", [3, 7])
def test_a_second_start_recovers_from_a_wind_that_is_50_degrees_off(seed):
    drive, sources, _, true_kg_h, weather = random_plant(seed, 6, laps=3)
    found = solve(drive, sources, weather | {"wind_from_deg": weather["wind_from_deg"] + 50})
    assert found.rate_kg_h == pytest.approx(true_kg_h, rel=0.4)
    assert not found.displaced.any()


def test_a_unit_that_an_unstated_lag_puts_at_zero_is_marked_and_its_error_covers_the_truth():
    drive, sources, _, true_kg_h, weather = random_plant(5, 6, laps=3)
    found = solve(replace(drive, ch4_ppm=np.roll(drive.ch4_ppm, 8)), sources, weather)
    lost = found.rate_kg_h[:6] < 0.1 * true_kg_h
    assert lost.any()
    assert found.displaced[:6].tolist() == lost.tolist()
    assert np.all(true_kg_h[lost] < 2 * found.sigma_kg_h[:6][lost])


def test_each_uncertainty_widens_its_own_part_of_the_error():
    drive, source, one = road_drive([(0, 0)], [10]), points([(0, 0)]), np.array([True])
    usual = solve(drive, source)
    uncertain = solve(
        drive, source, uncertainties=Uncertainties(0.3, stability_classes=1, calibration_relative=0.05, draws=50)
    )
    rate_kg_h = usual.rate_kg_h[0]
    assert uncertain.total(one, "wind_speed")[1] == pytest.approx(0.3 * rate_kg_h)
    assert uncertain.total(one, "instrument")[1] == pytest.approx(0.05 * rate_kg_h, rel=0.02)
    # From class C to B or D, σz at 100 m changes by a factor of 1.5.
    assert uncertain.total(one, "stability")[1] == pytest.approx(0.36 * rate_kg_h, rel=0.15)
    assert usual.total(one, "wind_direction")[1] > 0

    halves = np.where(drive.time_s % 267 < 133, 0.3, 1.7)
    uneven = solve(replace(drive, ch4_ppm=2 + (drive.ch4_ppm - 2) * halves), source)
    assert uneven.total(one, "passes")[1] > 2 * usual.total(one, "passes")[1]


def test_the_genetic_algorithm_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pymoo.optimize", None)
    with pytest.raises(ModuleNotFoundError, match=r"firedamp\[genetic\]"):
        solve(road_drive([(0, 0)], [10], laps=1), points([(0, 0)]), generations=1)


def test_the_misfit_is_least_where_the_source_is():
    found = solve(road_drive([(0, 0)], [10]), points([(0, 0)]))
    misfit = misfit_map(found, 0, np.array([-60.0, 0, 60]))
    assert misfit[1, 1] == pytest.approx(found.rmse_ppm) == misfit.min()
    assert found.r_squared > 0.8


def test_a_line_without_a_course_is_given_a_width():
    drive = road_drive(np.linspace((-50, 0), (50, 0), 20), np.full(20, 0.5))
    found = solve(drive, [Source(np.zeros((1, 2)), 1, 50, course_unknown=True)])
    assert found.rate_kg_h == pytest.approx([10], rel=0.15)
    # Its blur is ten times that of a point, and an even line has √12 of its standard deviations.
    assert np.sqrt(12) * 10 * found.geometry.blur_m == pytest.approx(100, rel=0.35)
