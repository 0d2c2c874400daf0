"""Rides along public roads: far crossings, other people's methane, and the check against the crosswind integral."""

from dataclasses import astuple, replace

import numpy as np
import pytest

from firedamp.demo.simulators.plant import Drive
from firedamp.solvers.transect.errors import Uncertainties
from firedamp.solvers.transect.inversion import invert
from firedamp.solvers.transect.moving import solve_moving
from support.plants import Plant, air_of, points, road_drive, route_of, solve
from support.sites import Site
from support.surveys import far_drive, with_street_leak

ONE = np.array([True])


@pytest.fixture(scope="module")
def drive():
    return far_drive([(0, 0)], [30], seed=5)


def test_far_crossings_count_when_the_route_also_passes_the_gate():
    far = far_drive([(0, 0)], [200], distance_m=1400, laps=1)
    gate_m = np.column_stack([np.arange(-300.0, 300, 6), np.full(100, -150)])
    time_s = np.r_[far.time_s, far.time_s[-1] + 300 + np.arange(100)]
    ch4_ppm = np.r_[far.ch4_ppm, np.random.default_rng(0).normal(2.02, 0.005, 100)]
    both = Drive(time_s, np.r_[far.place_m, gate_m], ch4_ppm, *[np.ones(len(time_s))] * 2)
    survey = Site({"site": (0, 0)}).survey(both)
    assert survey["rate_kg_h"] == pytest.approx(200, rel=0.25)
    assert survey["explained_share"] > 0.8


def test_leaks_in_the_street_neither_spoil_a_rate_nor_make_one(drive):
    site = Site({"site": (0, 0)})
    clean = site.survey(drive)
    leaky = site.survey(with_street_leak(with_street_leak(drive, -40, 6), 280, 12, 9))
    assert (clean["flags"], leaky["flags"]) == ([], ["local_peaks_cut"])
    assert leaky["rate_kg_h"] == pytest.approx(clean["rate_kg_h"], rel=0.15)
    assert site.survey(with_street_leak(far_drive([], []), 10, 6, 9))["rate_kg_h"] < 0.5


def test_a_neighbour_is_not_given_to_the_site():
    drive = far_drive([(0, 0), (-480, 80)], [25, 70], half_length_m=750, seed=6)
    assert Site({"site": (0, 0)}).survey(drive)["rate_kg_h"] == pytest.approx(25, rel=0.25)


def test_gas_in_line_with_a_site_that_is_one_point_is_the_sites():
    drive = far_drive([(0, 0), (60, -420)], [10, 30], reach_m=1500, seed=2)
    survey = Site({"site": (0, 0)}).survey(drive)
    assert [*survey["sources"]] == ["site"]
    assert survey["lower_kg_h"] < 40 < survey["upper_kg_h"]


def block_m(half_m, north_m, south_m):
    return np.array([(-half_m, north_m), (half_m, north_m), (half_m, south_m), (-half_m, south_m), (-half_m, north_m)])


@pytest.mark.parametrize("own_kg_h", [0, 10])
@pytest.mark.parametrize(
    ("units", "behind_m", "other_kg_h", "lap_m"),
    [
        pytest.param(["unit"], 800, 40, block_m(500, 400, -400), id="upwind of a site"),
        pytest.param(["unit", "idle"], 230, 40, block_m(300, 130, -200), id="beside the road upwind"),
        pytest.param(["unit", "idle"], 600, 40, block_m(450, 600, 120), id="at two distances"),
        pytest.param(["unit", "idle"], 700, 100, np.array([(-400, 100), (400, 100), (-400, 100)]), id="by its width"),
    ],
)
def test_a_source_in_line_that_the_log_can_tell_is_not_the_units(units, behind_m, other_kg_h, lap_m, own_kg_h):
    drive = road_drive([(0, 0), (10, -behind_m)], [own_kg_h, other_kg_h], lap_m=lap_m, laps=2, reach_m=behind_m + 1000)
    survey = Site(dict(zip(units, [(0, 0), (-200, 0)], strict=False))).survey(drive, logs_wind=True)
    if survey["problem"]:
        assert "further upwind" in survey["problem"]
    else:
        assert survey["sources"]["unit"]["rate_kg_h"] < own_kg_h + 4
        assert survey["sources"]["unit"]["lower_kg_h"] <= own_kg_h < survey["sources"]["unit"]["upper_kg_h"]


@pytest.mark.parametrize("own_kg_h", [0, 10])
@pytest.mark.parametrize(
    ("units", "behind_m", "lap_m"),
    [
        pytest.param(["unit"], 600, block_m(450, 600, 120), id="a site at two distances"),
        pytest.param(["unit", "idle"], 250, np.array([(-400, 100), (400, 100), (-400, 100)]), id="one near road"),
    ],
)
def test_the_limits_allow_for_a_source_in_line_that_the_log_suggests_but_cannot_prove(units, behind_m, lap_m, own_kg_h):
    drive = road_drive([(0, 0), (10, -behind_m)], [own_kg_h, 40], lap_m=lap_m, laps=2, reach_m=behind_m + 1000)
    unit = Site(dict(zip(units, [(0, 0), (-200, 0)], strict=False))).survey(drive, logs_wind=True)["sources"]["unit"]
    assert unit["lower_kg_h"] <= own_kg_h < unit["upper_kg_h"]


@pytest.mark.parametrize("units", [["unit"], ["unit", "idle"]])
@pytest.mark.parametrize(("near_m", "far_m", "behind_m"), [(160, 820, 650), (200, 580, 510), (200, 850, 400)])
def test_the_limits_hold_a_unit_whose_plume_a_far_larger_one_covers_on_both_roads(units, near_m, far_m, behind_m):
    options = {"lap_m": block_m(600, far_m, near_m), "laps": 2, "reach_m": 2000, "stability": "D", "meander_deg": 10}
    drive = road_drive([(0, 0), (15, -behind_m)], [10, 80], **options)
    survey = Site(dict(zip(units, [(0, 0), (-200, 0)], strict=False))).survey(drive, logs_wind=True, stability="D")
    assert survey["lower_kg_h"] < 10 < survey["upper_kg_h"]


def test_a_second_wind_tells_a_source_behind_a_site_from_the_site():
    first, second = (
        far_drive(
            [(0, 0), (10, -500)], [10, 40], distance_m=400, half_length_m=800, laps=1, reach_m=1500, wind_from_deg=it
        )
        for it in (180, 215)
    )
    second = replace(second, time_s=second.time_s + first.time_s[-1] + 1800)
    both = Drive(*map(np.concatenate, zip(astuple(first), astuple(second), strict=True)))
    survey = Site({"site": (0, 0)}).survey(both, logs_wind=True)
    assert survey["rate_kg_h"] == pytest.approx(10, rel=0.3)
    assert survey["sources"]["unrecorded 1"]["rate_kg_h"] == pytest.approx(40, rel=0.5)


def solved_with_a_fit_scaled_by(factor, drive, sources):
    def fit(route, sources):
        found = invert(route, sources, air_of("C"), noise_ppm=0.005, rng=np.random.default_rng(0))
        return replace(found, fitted_kg_h=factor * found.fitted_kg_h)

    return solve_moving(
        route_of(drive, 3, 180), sources, air_of("C"), noise_ppm=0.005, uncertainties=Uncertainties(), fit=fit
    )[0]


@pytest.mark.parametrize("factor", [0.1, 2])
def test_a_wrong_fit_gives_way_to_the_integral_whose_total_is_better_known_than_its_parts(drive, factor):
    solution = solved_with_a_fit_scaled_by(factor, drive, points([(-15, 0), (15, 0)]))
    assert solution.fallback == "crosswind_integral"
    rate_kg_h, sigma_kg_h = solution.estimate.total(np.ones(2, dtype=bool))
    assert rate_kg_h == pytest.approx(30, rel=0.2)
    # Only the doubt of whose gas it is adds to the integral's own error.
    rivals = sum(odds * added_kg_h.sum() ** 2 for odds, added_kg_h in solution.estimate.rivals)
    assert sigma_kg_h**2 == pytest.approx(solution.balance.sigma_kg_h[0] ** 2 + rivals, rel=1e-3)
    assert np.all(solution.estimate.sigma_kg_h > 0.6 * solution.estimate.rate_kg_h)


def test_the_error_grows_with_the_misfit(drive):
    good, low = (solved_with_a_fit_scaled_by(factor, drive, points([(0, 0)])) for factor in (1, 0.75))
    assert (good.rejection, low.rejection) == (None, None)
    assert low.explained_share < good.explained_share
    good_up, low_up = (it.estimate.limits_kg_h(ONE)[1] / it.estimate.rate_kg_h[0] for it in (good, low))
    assert low_up > 1.1 * good_up


@pytest.mark.parametrize("factor", [0.1, 1], ids=["by the integral", "by the fit"])
def test_half_a_plume_is_a_lower_bound(factor):
    half = far_drive([(0, 0)], [30], lap_m=np.array([(-500.0, 500), (0, 500), (-500, 500)]), meander_deg=1)
    lower_kg_h, upper_kg_h = solved_with_a_fit_scaled_by(factor, half, points([(0, 0)])).estimate.limits_kg_h(ONE)
    assert 3 < lower_kg_h < 30
    assert upper_kg_h is None


@pytest.mark.parametrize(("end_m", "is_zero"), [(60, False), (500, True)])
def test_clean_air_is_a_zero_only_on_a_road_that_the_plume_could_not_have_missed(end_m, is_zero):
    road = far_drive([], [], lap_m=np.array([(-500.0, 500), (end_m, 500), (-500, 500)]))
    estimate = solved_with_a_fit_scaled_by(1, road, points([(0, 0)])).estimate
    assert estimate.constrained.tolist() == [is_zero]
    assert estimate.fitted_kg_h[0] < 0.5


def test_one_way_an_unstated_lag_is_in_three_units_errors_and_a_stated_one_recovers_them(db):
    units, true_kg_h = {"a": (-110, 10), "b": (-30, -20), "c": (60, 0)}, [6, 14, 9]
    round_the_block_m = np.array([(-300.0, 130), (300, 130), (300, -150), (-300, -150), (-300, 130)])
    drive = road_drive(list(units.values()), true_kg_h, lap_m=round_the_block_m, stability="E")
    plant = Plant(db, units)
    survey = plant.survey("t", replace(drive, ch4_ppm=np.roll(drive.ch4_ppm, 14)), stability="E")
    assert "lag_uncertain" in survey["flags"]
    for found, rate_kg_h in zip(map(plant.estimates().get, units), true_kg_h, strict=True):
        assert abs(found["rate_kg_h"] - rate_kg_h) < found["sigma_kg_h"]
    db.execute("UPDATE input.transect SET lag_s = 14")
    db.build()
    assert [plant.estimates()[unit]["rate_kg_h"] for unit in units] == pytest.approx(true_kg_h, rel=0.3)


@pytest.mark.parametrize(
    ("true_kg_h", "neighbour_kg_h", "lag_s"), [([6, 14], 0, 14), ([0, 4], 20, 0)], ids=["a lag", "a neighbour"]
)
def test_one_way_a_lag_and_a_neighbour_look_alike_and_the_errors_hold_either(db, true_kg_h, neighbour_kg_h, lag_s):
    units = {"a": (-60, 0), "b": (20, 0)}
    round_the_block_m = np.array([(-300.0, 130), (300, 130), (300, -150), (-300, -150), (-300, 130)])
    sources_m, rates_kg_h = [*units.values(), (120, 0)], [*true_kg_h, neighbour_kg_h]
    drive = road_drive(sources_m, rates_kg_h, lap_m=round_the_block_m, stability="E")
    plant = Plant(db, units)
    survey = plant.survey("t", replace(drive, ch4_ppm=np.roll(drive.ch4_ppm, lag_s)), stability="E")
    assert db.problems("transect_lag_uncertain") == ["t"]
    assert abs(survey["rate_kg_h"] - sum(true_kg_h)) < 1.5 * survey["sigma_kg_h"]
    for found, rate_kg_h in zip(map(plant.estimates().get, units), true_kg_h, strict=True):
        assert abs(found["rate_kg_h"] - rate_kg_h) < 1.5 * found["sigma_kg_h"]
    if neighbour_kg_h:
        assert survey["rate_kg_h"] == pytest.approx(4, rel=0.25)


def test_a_unit_whose_peak_a_close_neighbour_may_have_taken_is_no_sure_zero():
    found = solve(road_drive([(0, 0)], [12]), points([(0, 0), (60, 0), (170, 0)]))
    assert found.rate_kg_h[1:].max() < 0.6
    assert found.sigma_kg_h[1] == pytest.approx(6, rel=0.25)
    assert found.sigma_kg_h[2] < 1
    assert found.total(np.ones(3, dtype=bool))[1] < 0.8 * found.sigma_kg_h[0]


def test_a_peak_just_outside_the_winds_tolerance_is_in_the_integrals_error():
    alone, beside = (far_drive([(0, 0), (260, 0)], [10, other_kg_h], meander_deg=1) for other_kg_h in (0, 20))
    alone, beside = (solved_with_a_fit_scaled_by(0.1, it, points([(0, 0)])).balance for it in (alone, beside))
    assert alone.limits_kg_h(ONE)[1] < 30
    assert (beside.limits_kg_h(ONE)[1] or np.inf) > 30


def test_a_rate_whose_errors_are_factors_has_limits_that_are_factors(drive):
    estimate = solved_with_a_fit_scaled_by(1, drive, points([(0, 0)])).estimate
    lower, upper = np.array(estimate.limits_kg_h(ONE)) / estimate.rate_kg_h[0]
    assert lower * upper == pytest.approx(1, abs=0.2)
    assert upper - 1 > 1.5 * (1 - lower)


def test_an_analyser_that_is_faster_than_its_gps_still_crosses_the_whole_plume():
    drive = road_drive([(0, 0)], [10], laps=1, seed=3)
    fast = Drive(np.arange(10 * len(drive.time_s)) / 10, *(np.repeat(it, 10, axis=0) for it in astuple(drive)[1:]))
    site = Site({"tank": (0, 0), "idle": (-120, 0)})
    assert site.survey(fast)["upper_kg_h"] == pytest.approx(site.survey(drive)["upper_kg_h"], rel=0.2)
