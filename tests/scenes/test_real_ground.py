"""Backgrounds that are patchy, striped or full of ground features, from 5 m to 7 km pixels."""

from itertools import product

import netCDF4
import numpy as np
import pytest
from scipy import ndimage

from firedamp.demo.simulators.turbulent_plumes import simulate_plumes
from firedamp.readers.images.image import read_image
from firedamp.solvers.local_plane import LocalPlane
from firedamp.solvers.plumes.image import Image, column_kg_m2
from firedamp.solvers.plumes.mask import find_plumes
from firedamp.solvers.plumes.scene import solve_scene
from firedamp.solvers.plumes.wind import Wind
from support.database import public_file

PPB, PPM_M, WEST = column_kg_m2("ppb"), column_kg_m2("ppm m"), Wind(4, 270)


def solve(image, places, wind=WEST):
    return solve_scene(find_plumes(image), np.array(places, float), wind, rng=np.random.default_rng(0))


def counted_kg_h(source):
    return source.preferred.rate_kg_h if source.rates and not source.rejection else None


def patchy(seed, size, white, patches, pixel_m):
    rng = np.random.default_rng(seed)
    smooth = ndimage.gaussian_filter(rng.normal(size=(size, size)), 3 if pixel_m > 1000 else 10)
    return Image.north_up(rng.normal(0, white, smooth.shape) + patches * smooth / smooth.std(), pixel_m)


def plume(place, rate_kg_h, pixel_m, size, seed=0):
    air = {"wind_m_s": 4, "wind_from_deg": 270, "rng": np.random.default_rng(seed), "turbulence": 0.15}
    grid = {"pixel_m": pixel_m, "size": size, "length_m": min(size * pixel_m, 2400)}
    return simulate_plumes(np.array([place], float), np.array([rate_kg_h]), **air, **grid)[0]


def with_short_plume(image, rate_kg_h, n_pixels=5):
    """Two pixels wide, from the middle of the image to the east."""
    row = len(image.kg_m2) // 2
    image.kg_m2[row - 1 : row + 1, row : row + n_pixels] += rate_kg_h / 3600 / 4.6 / (2 * image.pixel_m)
    return image


@pytest.mark.parametrize(("pixel_m", "rate_kg_h"), [(7000, 70_000), (2500, 30_000), (500, 15_000)])
def test_a_plume_a_few_pixels_long_gets_its_rate(pixel_m, rate_kg_h):
    for seed in range(3):
        image = with_short_plume(patchy(seed, 60, 5 * PPB, 4 * PPB, pixel_m), rate_kg_h)
        (source,) = solve(image, [(0, 0)]).sources
        assert "short_plume" in source.flags
        assert counted_kg_h(source) == pytest.approx(rate_kg_h, rel=0.4)


def test_coarse_pixels_detect_at_twice_their_limit_and_seldom_by_chance():
    silent = [solve(patchy(seed, 48, 7 * PPB, 6 * PPB, 6000), [(0, 0)]).sources[0] for seed in range(40)]
    assert sum(bool(counted_kg_h(source)) for source in silent) <= 2
    limit_kg_h = np.median([source.preferred.sigma_kg_h for source in silent])
    images = (with_short_plume(patchy(seed, 48, 7 * PPB, 6 * PPB, 6000), 2 * limit_kg_h) for seed in range(20))
    assert sum(bool(counted_kg_h(solve(image, [(0, 0)]).sources[0])) for image in images) >= 18


def test_units_in_one_coarse_pixel_share_its_plume_and_one_in_its_tail_gets_none():
    image = with_short_plume(patchy(1, 60, 4 * PPB, 0, 6000), 90_000, n_pixels=9)
    first, second, tail, far = solve(image, [(0, 0), (500, 900), (48_000, 0), (0, 110_000)]).sources
    assert counted_kg_h(first) + counted_kg_h(second) == pytest.approx(90_000, rel=0.25)
    assert (first.unresolved_from, "unresolved" in second.flags) == ((1,), True)
    assert (tail.rejection, counted_kg_h(far)) == ("plume_nearby", 0)


def test_a_unit_at_the_head_of_a_coarse_plume_is_not_given_the_gas_of_one_in_its_tail():
    image = with_short_plume(patchy(1, 60, 3 * PPB, 0, 6000), 50_000, n_pixels=12)
    image.kg_m2[29:31, 36:42] += 60_000 / 3600 / 4.6 / 12_000
    upwind, downwind = solve(image, [(0, 0), (36_000, 0)]).sources
    assert (counted_kg_h(upwind), counted_kg_h(downwind)) == (pytest.approx(50_000, rel=0.2), None)


def test_without_a_direction_the_units_at_the_two_ends_of_a_coarse_plume_cannot_be_told_apart():
    image = with_short_plume(patchy(1, 60, 3 * PPB, 0, 6000), 50_000, n_pixels=9)
    assert [it.unresolved_from for it in solve(image, [(0, 0), (54_000, 0)], Wind(4)).sources] == [(1,), (0,)]


def test_a_silent_unit_in_the_tail_of_an_unlisted_coarse_plume_gets_no_rate():
    for seed in range(10):
        image = with_short_plume(patchy(seed, 60, 4 * PPB, 0, 6000), 60_000, n_pixels=17)
        assert counted_kg_h(solve(image, [(60_000, 0)]).sources[0]) is None


@pytest.mark.parametrize("place_m", [(-21_000, 0), (6000, 22_000), (27_000, 0)], ids=["upwind", "beside", "downwind"])
def test_a_silent_unit_near_an_unlisted_coarse_source_gets_no_rate(place_m):
    for seed in range(5):
        solved = solve(with_short_plume(patchy(seed, 60, 4 * PPB, 0, 6000), 60_000, n_pixels=9), [place_m])
        assert (counted_kg_h(solved.sources[0]), len(solved.candidates)) == (None, 1)


def test_a_coarse_plume_is_its_units_less_surely_without_a_direction_or_where_it_may_have_blown_in():
    image = with_short_plume(patchy(0, 60, 3 * PPB, 0, 6000), 60_000, n_pixels=7)
    cloudy = image.showing(np.where(image.east_m < 0, np.nan, image.kg_m2))
    seen, undirected, at_cloud = (
        solve(it, [(3000, 0)], wind).sources[0].preferred
        for it, wind in [(image, WEST), (image, Wind(4)), (cloudy, WEST)]
    )
    assert 2 * seen.doubt < min(undirected.doubt, at_cloud.doubt)
    assert (seen.limits_kg_h[0] > 0, at_cloud.limits_kg_h[0]) == (True, 0)


def test_a_coarse_plume_goes_to_the_unit_at_its_head_and_none_of_it_to_silent_units_around():
    angles = np.radians(np.arange(0, 360, 45))
    places_m = [(0, 0), *(24_000 * np.c_[np.cos(angles), np.sin(angles)])]
    for seed in range(5):
        emitting, *silent = solve(with_short_plume(patchy(seed, 60, 4 * PPB, 0, 6000), 60_000, 9), places_m).sources
        assert counted_kg_h(emitting) == pytest.approx(60_000, rel=0.3)
        assert not any(counted_kg_h(source) for source in silent)


def test_a_coarse_plume_has_limits_that_are_factors_and_reach_zero_if_it_begins_off_its_unit():
    image = with_short_plume(patchy(0, 60, 3 * PPB, 0, 6000), 60_000, n_pixels=7)
    at_it, off_it = (solve(image, [place_m], Wind(4, 270, 1.2)).sources[0] for place_m in [(0, 0), (-4500, 3000)])
    lower, upper = np.array(at_it.preferred.limits_kg_h) / at_it.preferred.rate_kg_h
    assert (lower * upper, upper > 2) == (pytest.approx(1, abs=0.1), True)
    assert ("off_unit" in off_it.flags, off_it.preferred.limits_kg_h[0]) == (True, 0)


@pytest.mark.parametrize("seed", [8, 23])
def test_a_silent_unit_under_a_puff_of_a_plume_that_blows_in_gets_no_rate(seed):
    rng = np.random.default_rng(seed)
    air = {
        "wind_m_s": 4,
        "wind_from_deg": 270,
        "rng": rng,
        "turbulence": rng.choice([0.1, 0.2, 0.3]),
        "size": 160,
        "length_m": 4500,
    }
    kg_m2 = simulate_plumes(np.array([[-2200.0, 0]]), rng.uniform(2000, 8000, 1), **air)[0][30:130, 45:145]
    image = Image.north_up(kg_m2 + rng.normal(0, 1e-4, kg_m2.shape), 30)
    column = rng.integers(3, 45)
    at = ndimage.gaussian_filter(kg_m2, 2)[:, column].argmax() + rng.integers(-3, 4), column
    assert not counted_kg_h(solve(image, [(image.east_m[at], image.north_m[at])]).sources[0])


@pytest.mark.parametrize(
    ("side_m", "emitting"), [(400, slice(16)), (900, slice(16)), (900, slice(4)), (900, slice(12, 16))]
)
def test_an_outlined_plume_gives_the_rate_of_an_area_whichever_part_emits(side_m, emitting):
    steps_m, middle_m = np.linspace(-0.375, 0.375, 4) * side_m, np.array([[-1200.0, 0]])
    air = {"wind_m_s": 4, "wind_from_deg": 270, "rng": np.random.default_rng(side_m)}
    places_m = (middle_m + list(product(steps_m, steps_m)))[emitting]
    kg_m2 = simulate_plumes(places_m, np.full(len(places_m), 3200 / len(places_m)), **air).sum(axis=0)
    mask = ndimage.gaussian_filter(kg_m2, 2) > 0.1 * np.quantile(kg_m2, 0.99)
    image = Image.north_up(kg_m2 + air["rng"].normal(0, 3e-5, kg_m2.shape), 30)
    given = {"rng": air["rng"], "extents_m": np.array([side_m * np.sqrt(2)])}
    assert counted_kg_h(solve_scene(find_plumes(image), middle_m, WEST, **given).sources[0]) is None
    (source,) = solve_scene(find_plumes(image), middle_m, WEST, analyst_mask=mask, **given).sources
    # A mask drawn around a bright spot's plume leaves out more of its flanks.
    assert counted_kg_h(source) == pytest.approx(3200, rel=0.2 if len(places_m) == 16 else 0.25)


def test_the_limits_of_an_outlined_plume_hold_if_only_its_first_stretch_is_outlined():
    for seed in range(5):
        kg_m2, ground = plume((-600, 0), 2000, 30, 60, seed), patchy(seed, 60, 5e-5, 0, 30)
        mask = (ndimage.gaussian_filter(kg_m2, 1) > 1e-4) & (ground.east_m < -300)
        plumes = find_plumes(ground.showing(ground.kg_m2 + kg_m2))
        solved = solve_scene(plumes, np.array([[-600.0, 0]]), WEST, rng=np.random.default_rng(0), analyst_mask=mask)
        lower, upper = solved.sources[0].rates["ime"].limits_kg_h
        assert lower < 2000 < upper


@pytest.mark.parametrize(("pad_m", "road_m", "pixel_m"), [(80, 12, 4), (0, 16, 4), (70, 0, 4), (180, 50, 25)])
def test_pads_and_roads_give_no_counted_rate(pad_m, road_m, pixel_m):
    image = patchy(3, 110, 250 * PPM_M, 0, pixel_m)
    x, y = image.east_m + 25 * pixel_m, image.north_m - 0.1 * (image.east_m + 25 * pixel_m)
    image.kg_m2[(np.maximum(abs(x), abs(y)) < pad_m / 2) | ((x > 0) & (abs(y) < road_m / 2))] += 1300 * PPM_M
    assert solve(image, [(-25 * pixel_m, 0)]).sources[0].rejection


def test_errors_hold_on_a_patchy_background():
    sigmas = []
    for seed in range(8):
        ground = patchy(seed, 100, 1e-4, 0.7e-4, 30)
        image = ground.showing(ground.kg_m2 + plume((-900, 0), 2500, 30, 100, seed))
        emitting, silent = solve(image, [(-900, 0), (-900, 1200)]).sources
        if not emitting.rejection:
            sigmas.append((counted_kg_h(emitting) - 2500) / emitting.preferred.sigma_kg_h)
        assert not counted_kg_h(silent)
    # About one true plume in twenty is set aside, and then counts for nothing either way.
    assert len(sigmas) >= 7
    assert 0.3 < np.sqrt(np.mean(np.square(sigmas))) < 1.4


def test_a_plume_that_fills_the_image_is_not_taken_for_its_background():
    image = patchy(0, 90, 3e-5, 0, 30)
    image = image.showing(image.kg_m2 + plume((-1200, 0), 6000, 30, 90))[38:53, :]
    (source,) = solve(image, [(-1200, 0)]).sources
    assert source.rejection or abs(source.preferred.rate_kg_h - 6000) < 2 * source.preferred.sigma_kg_h


def test_a_silent_unit_beside_an_unlisted_plume_is_unusable_and_a_distant_one_is_zero():
    image = patchy(0, 100, 1e-4, 0, 30)
    image = image.showing(image.kg_m2 + plume((-900, 0), 2000, 30, 100))
    near, far = solve(image, [(-1100, 180), (-900, 1100)]).sources
    assert (near.rejection, counted_kg_h(far)) == ("plume_nearby", 0)


def test_an_image_cut_to_its_plume_is_recognised_and_corrected():
    ratios = []
    for seed in range(4):
        whole = patchy(seed, 70, 120 * PPM_M, 0, 45)
        whole = whole.showing(whole.kg_m2 + plume((-1100, 0), 3500, 45, 70, seed))
        pieces = ndimage.label(whole.kg_m2 > 350 * PPM_M, np.ones((3, 3)))[0]
        cut = whole.showing(np.where(pieces == pieces.flat[whole.kg_m2.argmax()], whole.kg_m2, 0))
        in_cut, in_whole = (solve(image, [(-1100, 0)]).sources[0] for image in (cut, whole))
        assert "cut_to_plume" in in_cut.flags
        ratios.append(counted_kg_h(in_cut) / counted_kg_h(in_whole))
    assert np.mean(ratios) == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("background", [0, 0.0103])
def test_nodata_filled_with_zeros_is_not_clear_air(background):
    image = patchy(0, 80, 1e-4, 0, 30)
    image = image.showing(np.where(image.north_m > 0, 0, image.kg_m2 + background))
    hidden, seen = solve(image, [(-600, 600), (-600, -600)]).sources
    assert (hidden.rates, counted_kg_h(seen)) == ({}, 0)


def test_zeros_in_a_model_without_noise_are_clear_air():
    image = Image.north_up(np.zeros((50, 50)), 30)
    image.kg_m2[22:28, 25:45] = 1e-3
    assert find_plumes(image).mass_kg == pytest.approx(120 * 900 * 1e-3)


def test_real_tropomi_plumes_are_found_and_plume_free_patches_left_alone():
    with netCDF4.Dataset(public_file("tropomi_patches/patches.nc")) as file:
        file.set_auto_mask(False)
        data = {name: variable[:] for name, variable in file.variables.items()}
    found = []
    for n, ppb in enumerate(data["anomaly_ppb"].astype(float)):
        degrees = np.c_[data["longitude"][n].ravel(), data["latitude"][n].ravel()].astype(float)
        middle, source = degrees[16 * 32 + 16], (data["source_longitude"][n], data["source_latitude"][n])
        plane = LocalPlane(*(source if data["has_plume"][n] else middle))
        image = Image(ppb * PPB, *plane.metres(degrees).T.reshape(2, 32, 32))
        found.append(bool(counted_kg_h(solve(image, [(0, 0)], Wind(3)).sources[0])))
    assert np.mean(found, where=data["has_plume"] == 1) >= 0.75
    assert np.mean(found, where=data["has_plume"] == 0) <= 0.05


def test_real_roads_and_pads_give_no_rate_and_a_simulated_plume_on_that_ground_does():
    ppm_m = read_image(public_file("scenes/aviris_no_plume_mag1c.tif")).values[:, 250:]
    ground = Image.north_up(ppm_m.astype(float) * PPM_M, 5)
    for at, from_deg in [((26, 163), 0), ((26, 163), 90), ((60, 160), 350), ((103, 130), 275), ((75, 108), 200)]:
        place = ground.east_m[at], ground.north_m[at]
        assert not counted_kg_h(solve(ground, [place], Wind(4, from_deg)).sources[0])
    image = ground.showing(ground.kg_m2 + plume((-420, 250), 300, 5, 200))
    assert 150 < counted_kg_h(solve(image, [(-420, 250)]).sources[0]) < 600


def test_roads_that_turn_a_corner_seldom_give_a_counted_rate():
    n_counted = 0
    for seed, (pixel_m, pad_pixels, corner) in enumerate(product((5, 30), (0, 6), (14, 18, 22, 26, 30))):
        image = patchy(seed, 120, 250 * PPM_M, 150 * PPM_M, pixel_m)
        x, y = image.east_m / pixel_m + 25, image.north_m / pixel_m
        road = ((x > 0) & (x < corner) & (abs(y) < 1.2)) | ((abs(x - corner) < 1.2) & (y > 0))
        image.kg_m2[road | (np.maximum(abs(x), abs(y)) < pad_pixels)] += 1500 * PPM_M
        n_counted += bool(counted_kg_h(solve(image, [(-25 * pixel_m, 0)]).sources[0]))
    assert n_counted <= 2


def test_an_unlisted_source_in_a_units_plume_is_parted_from_it_or_in_its_error_or_stops_it_counting():
    sigmas = []
    for seed in range(10):
        air = {"wind_m_s": 4, "wind_from_deg": 270, "rng": np.random.default_rng(seed), "turbulence": 0.15}
        places_m = np.array([(-1200.0, 0), (-850 + 50 * seed, 0)])
        image = patchy(seed, 100, 1e-4, 0, 30)
        image = image.showing(image.kg_m2 + simulate_plumes(places_m, np.array([1200, 1600]), **air, size=100).sum(0))
        (source,) = solve(image, places_m[:1]).sources
        if not source.rejection:
            sigmas.append(abs(counted_kg_h(source) - 1200) / source.preferred.sigma_kg_h)
    assert len(sigmas) >= 5
    assert np.mean(np.array(sigmas) < 2) > 0.8
    assert max(sigmas) < 2.5


@pytest.mark.parametrize("rate_kg_h", [600, 4000])
def test_several_plumes_that_fill_the_image_between_them_leave_no_counted_zero(rate_kg_h):
    places_m = [(-500, -300), (-500, 0), (-500, 300)]
    for seed in range(5):
        image = patchy(seed, 40, 2e-5, 0, 30)
        image.kg_m2[:] += sum(plume(place_m, rate_kg_h, 30, 40, seed + n) for n, place_m in enumerate(places_m))
        assert 0 not in [counted_kg_h(source) for source in solve(image, places_m).sources]


@pytest.mark.parametrize("turns", [0, 1])
def test_stripes_neither_hide_a_plume_nor_take_one_that_runs_along_them(turns):
    clean = with_short_plume(patchy(3, 40, 4 * PPB, 0, 6000), 30_000, n_pixels=8)
    stripes = np.rot90(np.tile(np.random.default_rng(3).normal(0, 12 * PPB, 40), (40, 1)), turns)
    source, silent = solve(clean.showing(clean.kg_m2 + stripes), [(0, 0), (-60_000, 70_000)]).sources
    assert (counted_kg_h(source), counted_kg_h(silent)) == (pytest.approx(30_000, rel=0.3), 0)


@pytest.mark.parametrize(("stripes_ppb", "rate_kg_h", "n_pixels"), [(6, 30_000, 12), (12, 60_000, 15)])
def test_a_plume_that_fills_most_of_a_cloudy_track_is_no_stripe(stripes_ppb, rate_kg_h, n_pixels):
    for seed in range(6):
        image = with_short_plume(patchy(seed, 32, 4 * PPB, 0, 6000), rate_kg_h, n_pixels)
        image.kg_m2[:] += np.random.default_rng(seed).normal(0, stripes_ppb * PPB, (32, 1))
        image.kg_m2[:, :12] = np.nan
        (source,) = solve(image.showing(image.kg_m2), [(0, 0)]).sources
        assert counted_kg_h(source) == pytest.approx(rate_kg_h, rel=0.3)


def test_a_unit_some_way_down_an_image_cut_to_its_plume_is_not_given_it():
    for seed in range(3):
        whole = patchy(seed, 70, 120 * PPM_M, 0, 45).kg_m2 + plume((-1100, 0), 3500, 45, 70, seed)
        pieces = ndimage.label(whole > 350 * PPM_M, np.ones((3, 3)))[0]
        cut = Image.north_up(np.where(pieces == pieces.flat[whole.argmax()], whole, np.nan), 45)
        at = whole[:, 18].argmax(), 18
        solved = solve(cut, [(cut.east_m[at], cut.north_m[at])])
        assert (counted_kg_h(solved.sources[0]), len(solved.candidates)) == (None, 1)


@pytest.mark.parametrize(
    "place_m", [(-9000, 3000), (3000, 15_000), (21_000, 3000)], ids=["upwind", "beside", "downwind"]
)
def test_a_silent_unit_two_or_three_pixels_from_a_sharp_coarse_head_gets_no_rate(place_m):
    for seed in range(5):
        image = with_short_plume(patchy(seed, 60, 4 * PPB, 0, 6000), 60_000, n_pixels=9)
        (silent,) = solve(image, [place_m]).sources
        assert counted_kg_h(silent) is None
        assert "beside_unlisted" in silent.flags


def test_a_coarse_plume_that_comes_out_of_a_cloud_is_not_given_to_a_unit_under_it():
    image = with_short_plume(patchy(0, 60, 3 * PPB, 0, 6000), 60_000, n_pixels=7)
    image.kg_m2[27:33, 29] = np.nan
    solved = solve(image, [(-1000, 1000)])
    assert (solved.sources[0].rates, solved.candidates) == ({}, [])


@pytest.mark.parametrize("under_cloud", [False, True])
def test_a_silent_unit_where_a_plume_enters_the_image_gets_no_rate(under_cloud):
    for seed in range(3):
        image = patchy(seed, 80, 1e-4, 0, 30)
        image.kg_m2[:] += plume((-1000, 0), 4000, 30, 80, seed)
        at = image.kg_m2[:, 17 + seed].argmax(), 17 + seed
        cut = image.showing(np.where(np.arange(80) < 16, np.nan, image.kg_m2)) if under_cloud else image[:, 16:]
        assert counted_kg_h(solve(cut, [(image.east_m[at], image.north_m[at])]).sources[0]) is None
