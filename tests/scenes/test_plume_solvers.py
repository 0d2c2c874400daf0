"""The solvers on arrays, against plumes that they did not produce."""

import netCDF4
import numpy as np
import pytest
from scipy import ndimage

from firedamp.demo.simulators.turbulent_plumes import observe, simulate_plumes
from firedamp.readers.images.image import read_image
from firedamp.solvers.plumes.evolution import evolve_gaussian
from firedamp.solvers.plumes.ground import Ground
from firedamp.solvers.plumes.image import Image, column_kg_m2
from firedamp.solvers.plumes.mask import find_plumes
from firedamp.solvers.plumes.scene import solve_scene
from firedamp.solvers.plumes.wind import Wind
from support.database import public_file

WEST = Wind(3, 270)


def scene(sources, rates, seed=5000, turbulence=0.1, size=120, noise=0.01):
    rng = np.random.default_rng(seed)
    options = {"wind_m_s": 3, "wind_from_deg": 270, "turbulence": turbulence, "size": size}
    plumes = simulate_plumes(np.array(sources, float), np.array(rates, float), rng=rng, **options)
    return observe(plumes, pixel_m=30, noise=noise, rng=rng)


def solve(image, sources, wind=WEST):
    return solve_scene(find_plumes(image), np.array(sources, float), wind, rng=np.random.default_rng(0))


def rates(sources):
    return [source.preferred.rate_kg_h for source in sources]


def test_sources_in_a_row_are_separated_within_honest_errors():
    rows = []
    for seed in range(5000, 5018):
        rng = np.random.default_rng(seed)
        n = 2 + seed % 2
        sources = np.c_[np.cumsum(rng.uniform(200, 500, n)) - 1600, rng.normal(0, 30, n)]
        truths = rng.uniform(400, 3000, n)
        image = scene(sources, truths, seed, turbulence=(0.1, 0.2, 0.3)[seed % 3])
        solved = solve(image, sources, Wind(3, 270 + rng.uniform(-20, 20)))
        for truth, source in zip(truths, solved.sources, strict=True):
            unseparated = source.rates.get("ime", source.preferred).rate_kg_h
            rows.append((truth, source.preferred.rate_kg_h, source.preferred.sigma_kg_h, unseparated))
    truth, rate, sigma, unseparated = np.array(rows).T
    assert np.abs(rate / truth - 1).mean() < 0.3 < np.abs(unseparated / truth - 1).mean()
    assert np.mean(np.abs(rate - truth) < 2 * sigma) >= 0.85
    assert np.mean(np.abs(rate - truth) < sigma / 2) < 0.65, "the errors are wider than they need be"


def test_every_method_recovers_a_lone_plume():
    (source,) = solve(scene([(-1200, 0)], [1500]), [(-1200, 0)]).sources
    assert list(source.rates) == ["meander", "gaussian", "ime_separated", "ime", "csf"]
    assert [rate.rate_kg_h for rate in source.rates.values()] == pytest.approx([1500] * 5, rel=0.35)
    assert source.outline.overlap_index == pytest.approx(0, abs=1e-9)


def test_the_error_grows_with_the_winds():
    image = scene([(-1200, 0)], [1500])
    sure, unsure = (solve(image, [(-1200, 0)], Wind(3, 270, sigma)).sources[0].preferred for sigma in (0, 1.2))
    assert sure.sigma_kg_h / sure.rate_kg_h < 0.2
    assert unsure.sigma_kg_h / unsure.rate_kg_h == pytest.approx(0.42, abs=0.06)


@pytest.mark.parametrize("smoothing", [0, 1])
def test_pure_noise_yields_no_plume(smoothing):
    for seed in range(8):
        rng = np.random.default_rng(seed)
        image = Image.north_up(0.0103 + ndimage.gaussian_filter(rng.normal(0, 1e-4, (120, 120)), smoothing), 30)
        solved = solve(image, rng.uniform(-1200, 1200, (3, 2)))
        assert [list(source.rates) for source in solved.sources] == [["not_detected"]] * 3
        assert (solved.candidates, find_plumes(image).mass_kg) == ([], 0)


@pytest.mark.parametrize("shape", ["across", "along", "bowl"])
def test_a_sloping_background_changes_no_rate(shape):
    places = [(-1200, 0), (-800, 0)]
    flat = scene(places, [1500, 1000])
    x, y = flat.east_m / 1800, flat.north_m / 1800
    sloping = flat.showing(
        flat.kg_m2 + 40 * column_kg_m2("ppb") * {"across": y, "along": x, "bowl": x * x + y * y}[shape]
    )
    assert rates(solve(sloping, places).sources) == pytest.approx(rates(solve(flat, places).sources), rel=0.05)
    assert find_plumes(sloping).mass_kg == pytest.approx(find_plumes(flat).mass_kg, rel=0.05)


@pytest.mark.parametrize("size", [40, 120])
def test_a_wide_plume_is_not_taken_for_a_slope(size):
    for seed in range(3):
        image = scene([(-10 * size, 0)], [5000], seed, turbulence=0.3, size=size)
        assert np.ptp(image.kg_m2 - find_plumes(image).image.kg_m2) < 1e-12


def test_the_detection_limit_is_where_plumes_begin_to_be_found():
    place = [(-1200, 0)]
    limit = solve(scene(place, [0]), place).sources[0].preferred.sigma_kg_h
    found = {
        times: sum(rates(solve(scene(place, [times * limit], seed), place).sources)[0] > 0 for seed in range(4))
        for times in (0.3, 2)
    }
    assert found == {0.3: 0, 2: 4}


@pytest.mark.parametrize("unit", [(-1600, 0), (-700, 0), (-1200, 350), (1100, 0)])
def test_an_unlisted_plume_is_not_pinned_on_a_silent_neighbour(unit):
    solved = solve(scene([(-1200, 0)], [1500]), [unit])
    (candidate,) = solved.candidates
    assert list(solved.sources[0].rates) == ["not_detected"]
    assert np.hypot(*(candidate.place_m - (-1200, 0))) < 60
    assert candidate.preferred.rate_kg_h == pytest.approx(1500, rel=0.25)


def test_an_unlisted_plume_is_not_added_to_an_emitting_neighbour():
    solved = solve(scene([(-1200, 0), (-800, 200)], [1000, 1500]), [(-1200, 0)])
    assert rates(solved.sources + solved.candidates) == pytest.approx([1000, 1500], rel=0.3)


@pytest.mark.parametrize("half_side_m", [50, 200])
def test_the_plume_of_a_unit_under_nodata_is_no_candidate_and_no_neighbours(half_side_m):
    places = [(-1185, 15), (-600, 0)]
    image = scene([*places, (-1200, 1100)], [1500, 1000, 1200])
    image.kg_m2[np.maximum(np.abs(image.east_m + 1185), np.abs(image.north_m - 15)) < half_side_m] = np.nan
    solved = solve(image, places)
    (unlisted,) = solved.candidates
    assert solved.sources[0].rates == {}
    assert rates([solved.sources[1], unlisted]) == pytest.approx([1000, 1200], rel=0.3)


@pytest.mark.parametrize("behind_kg_h", [0, 400])
def test_the_limits_of_a_silent_or_weak_unit_behind_a_strong_one_hold_in_strong_turbulence(behind_kg_h):
    places, held = [(-1200, 0), (-850, 0)], []
    for seed in range(30):
        solved = solve(scene(places, [2500, behind_kg_h], seed, turbulence=0.3, size=100), places).sources
        for truth, source in zip([2500, behind_kg_h], solved, strict=True):
            lower, upper = source.preferred.limits_kg_h
            held += [] if source.rejection else [lower <= truth <= upper]
    assert len(held) >= 45, "most must still count"
    assert np.mean(held) >= 0.95


def test_two_units_in_one_pixel_do_not_stop_each_other_counting():
    solved = solve(scene([(-1200, 0)], [1500]), [(-1200, 0), (-1200, 10)])
    assert sum(rates([it for it in solved.sources if not it.rejection])) == pytest.approx(1500, rel=0.25)


@pytest.mark.parametrize(("seed", "from_deg"), [(2, 250), (53, 290)])
def test_a_wide_bend_far_downwind_is_no_candidate(seed, from_deg):
    solved = solve(scene([(-1200, 0)], [3000], seed, turbulence=0.3), [(-1200, 0)], Wind(3, from_deg))
    assert solved.candidates == []
    assert rates(solved.sources) == pytest.approx([3000], rel=0.2)


@pytest.mark.parametrize("from_deg", [None, 90, 350])
def test_a_missing_or_wrong_direction_comes_from_the_image(from_deg):
    (source,) = solve(scene([(-1200, 0)], [1500]), [(-1200, 0)], Wind(3, from_deg)).sources
    assert "direction_from_image" in source.flags
    assert source.rejection == (None if from_deg is None else "ignores_wind")
    assert source.preferred.rate_kg_h == pytest.approx(1500, rel=0.25)


def test_plumes_that_blow_different_ways_are_both_found():
    north, south = scene([(-1200, 1200)], [2000]), scene([(-1200, 1200)], [1000], seed=1, noise=0)
    solved = solve(north.showing(north.kg_m2 + south.kg_m2[::-1, ::-1]), [(-1200, 1200), (1200, -1200)])
    assert rates(solved.sources) == pytest.approx([2000, 1000], rel=0.3)


def test_a_bound_an_edge_and_a_calm_are_flagged():
    image = scene([(-1200, 0)], [1500])
    assert solve(image, [(-1200, 0)]).sources[0].flags == ("cut_by_edge",)
    assert "on_bound" in solve(image, [(-1200, 130)]).sources[0].flags
    (calm,) = solve(image, [(-1200, 0)], Wind(0, 270)).sources
    assert "calm" in calm.flags
    assert all(rate.rate_kg_h > 0 for rate in calm.rates.values())
    assert calm.preferred.sigma_kg_h > 0.7 * calm.preferred.rate_kg_h
    ending = scene([(-1200, 0)], [1500], noise=0)
    ending.kg_m2[:, 80:] = 0
    ended = ending.showing(ending.kg_m2 + scene([(0, 0)], [0]).kg_m2)
    assert solve(ended, [(-1200, 0)]).sources[0].flags == ()


def test_two_units_at_one_place_share_one_plume_and_say_so():
    solved = solve(scene([(-1200, 0)], [1500]), [(-1200, 0), (-1200, 0)])
    assert sum(rates(solved.sources)) == pytest.approx(1500, rel=0.25)
    assert all("unresolved" in source.flags and source.preferred.sigma_kg_h > 350 for source in solved.sources)


def test_a_field_too_crowded_for_one_fit_is_solved_in_parts():
    sources = [(x, y) for x in (-1500, -1000) for y in range(-1500, 1501, 600)]
    solved = solve(scene(sources, [1000] * 12), sources)
    assert np.abs(np.array(rates(solved.sources)) / 1000 - 1).mean() < 0.3
    assert solved.candidates == []


def test_differential_evolution_separates_too():
    sources = np.array([(-500.0, 100), (-300, -100)])
    image, rng = scene(sources, [2000, 800], size=40), np.random.default_rng(0)
    fit = evolve_gaussian(image, sources, 0.2, 3.3, noise_kg_m2=1e-4, rng=rng, generations=60)
    assert 3600 * 3.3 * fit.line_kg_m == pytest.approx([2000, 800], rel=0.4)


def test_smartcarb_power_plants_from_their_transport_winds():
    path = public_file("scenes/smartcarb_2015042311_lusatia_berlin_crop.nc")
    ppm = read_image(path, "XCO2_JV")
    with netCDF4.Dataset(path) as file:
        pressure_pa, u, v = (np.array(file[name][0], float) for name in ("PS", "U_GNFR_A", "V_GNFR_A"))
    ground = Ground(ppm.lattice_deg, ppm.values.shape)
    image = ground.image(ppm.values * 1e-6 * 44.01 / 28.97 * pressure_pa / 9.80665)
    plants_m = ground.to_metres(np.array([(14.45349, 51.84155), (14.57470, 51.41649), (14.36109, 51.53429)]))
    mt_yr = []
    for n, place_m in enumerate(plants_m):
        at = image.locate(place_m)
        wind = Wind(np.hypot(u[at], v[at]), np.degrees(np.arctan2(-u[at], -v[at])), transport_ratio=1)
        mt_yr.append(rates(solve(image, plants_m, wind).sources)[n] * 8760 / 1e9)
    print("Jänschwalde, Boxberg and Schwarze Pumpe, Mt/yr:", np.round(mt_yr, 1))
    assert mt_yr == pytest.approx([42.40, 24.25, 10.45], rel=0.3)
