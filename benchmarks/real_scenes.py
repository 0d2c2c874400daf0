"""Scenes on real pixels, beside the plain IME: python benchmarks/real_scenes.py tropomi|aircraft FOLDER [tuning]

FOLDER holds the public files. The solver was tuned on one half of them, and the other half is scored unless `tuning`
is given. TROPOMI's patches are divided by day, since those of one overpass overlap. The aircraft's ground is divided
into west and east.
"""

import sys
from collections import defaultdict
from itertools import product
from pathlib import Path

import netCDF4
import numpy as np
from scipy import ndimage
from threadpoolctl import threadpool_limits

from firedamp.readers.images.image import read_image
from firedamp.solvers.local_plane import LocalPlane
from firedamp.solvers.plumes.image import Image, column_kg_m2, towards
from firedamp.solvers.plumes.mask import find_plumes, nearest_patch, plume_mask
from firedamp.solvers.plumes.scene import solve_scene
from firedamp.solvers.plumes.single import integrate_mass
from firedamp.solvers.plumes.solution import Settings
from firedamp.solvers.plumes.wind import Wind
from puff_plumes import simulate_puffs
from scene_cases import SIMULATORS, TURBULENCE

# Where the patch has no wind, only detection is scored.
USUAL_WIND_M_S = 3.0


def solve(plumes, place_m, wind, instrument=None):
    rng, settings = np.random.default_rng(0), Settings(instrument)
    return solve_scene(plumes, np.array([place_m]), wind, rng=rng, settings=settings).sources[0]


def counted_kg_h(source):
    """None if the unit is unusable, and zero for a non-detection."""
    return source.preferred.rate_kg_h if source.rates and not source.rejection else None


def within_two(rate, truth):
    return bool(rate) and 0.5 <= rate / truth <= 2


def plain_tropomi_kg_h(image, place_m, wind):
    """Schuit et al.'s mask and calibration, on the patch within three pixels of the source."""
    raised = image.kg_m2 > np.nanmean(image.kg_m2) + 1.8 * np.nanstd(image.kg_m2)
    mask = nearest_patch(image, raised, place_m, 3 * image.pixel_m)
    mass_kg = (image.kg_m2[mask] - np.nanmedian(image.kg_m2)) @ image.area_m2[mask]
    return 3600 * 0.59 * wind.speed_m_s * mass_kg / np.sqrt(image.area_m2[mask].sum()) if mask.any() else 0


def plain_kg_h(image, place_m, wind):
    """Pang's mask and calibration, on the patch within 150 m of the source."""
    image = image.showing(image.kg_m2 - np.nanmedian(image.kg_m2))
    mask = nearest_patch(image, plume_mask(image.kg_m2, np.nanstd(image.kg_m2)), place_m, 150)
    return integrate_mass(image, mask, wind.speed_m_s).rate_kg_h if mask.any() else 0


def tropomi_patches(folder, tuning, variable="anomaly_ppb"):
    """The image, the unit's place, the wind, and the published rate. A plume-free patch has a unit at random."""
    with netCDF4.Dataset(folder / "tropomi_patches/patches.nc") as file:
        file.set_auto_mask(False)
        data = {name: variable[:] for name, variable in file.variables.items()}
    days = np.unique(data["observed_at"] // 86400, return_inverse=True)[1]
    for n in np.flatnonzero(days % 2 == tuning):
        degrees = np.stack([data["longitude"][n], data["latitude"][n]], axis=-1).astype(float)
        plane = LocalPlane(*degrees[16, 16])
        east_m, north_m = plane.metres(degrees.reshape(-1, 2)).T.reshape(2, 32, 32)
        image = Image(data[variable][n].astype(float) * column_kg_m2("ppb"), east_m, north_m)
        if data["has_plume"][n]:
            place_m = plane.metres(np.array([[data["source_longitude"][n], data["source_latitude"][n]]]))[0]
        else:
            at = np.random.default_rng(n).choice(np.flatnonzero(np.isfinite(data["anomaly_ppb"][n])))
            place_m = np.array([east_m.flat[at], north_m.flat[at]])
        near = (image.distance_m(place_m) < 4 * image.pixel_m) & np.isfinite(data["u10"][n])
        wind = Wind(USUAL_WIND_M_S)
        if near.any():
            u, v = data["u10"][n][near], data["v10"][n][near]
            wind = Wind(float(np.hypot(u, v).mean()), float(np.degrees(np.arctan2(-u.mean(), -v.mean()))), 1.2)
        yield image, place_m, wind, 1000 * data["rate_t_h"][n] if data["has_plume"][n] else 0


def tropomi(folder, tuning):
    for variable in ("anomaly_ppb", "xch4_ppb"):
        print(variable)
        score_tropomi(it for it in tropomi_patches(folder, tuning, variable) if it[0].valid.any())
    print("Simulated plumes of 30 t/h on the plume-free patches")
    score_tropomi(simulated_on(tropomi_patches(folder, tuning)))


def simulated_on(patches, pixel_m=6500, shrunk_m=300):
    """Unlike a published plume's, the source of these is known. The puffs are simulated at a smaller scale."""
    for n, (ground, _, _, published) in enumerate(patches):
        if not published and ground.valid[13:19, 13:19].mean() > 0.8:
            rng = np.random.default_rng(n)
            place, speed_m_s, from_deg = rng.uniform(-1, 1, 2), rng.uniform(2, 6), rng.uniform(0, 360)
            air = {"wind_m_s": 1.15 * speed_m_s, "wind_from_deg": from_deg, "turbulence": rng.choice(TURBULENCE)}
            plume = simulate_puffs(shrunk_m * place[None], [30e3], rng=rng, pixel_m=shrunk_m, size=32, **air)[0]
            image = Image.north_up(ground.kg_m2 + plume * shrunk_m / pixel_m, pixel_m)
            yield image, pixel_m * place, Wind(speed_m_s, from_deg + rng.normal(0, 20), 1.2), 30e3


def score_tropomi(patches):
    scores, overpasses = defaultdict(list), []
    for image, place_m, wind, published in patches:
        source = solve(plumes := find_plumes(image), place_m, wind, "TROPOMI")
        if published:
            overpasses.append([source, *score_silent_units(plumes, place_m, wind, scores)])
        for name, rate in (("ours", counted_kg_h(source)), ("plain", plain_tropomi_kg_h(image, place_m, wind))):
            scores["Plumes given a counted rate" if published else "Plume-free given one", name].append(bool(rate))
            if published:
                scores["Plumes counted as zero", name].append(rate == 0)
            if published and wind.from_deg is not None:
                scores["With wind, within a factor of two", name].append(within_two(rate, published))
        if published and wind.from_deg is not None and counted_kg_h(source) is not None:
            lower_kg_h, upper_kg_h = source.preferred.limits_kg_h
            scores["With wind and counted, within its limits", "ours"].append(lower_kg_h < published < upper_kg_h)
    score_years(overpasses, scores)
    report(scores)


def score_silent_units(plumes, place_m, wind, scores):
    """One at a time, in eight directions and at four distances from a source that is not listed, and then is."""
    for distance_km, angle in product((15, 20, 25, 30), np.radians(np.arange(22.5, 360, 45))):
        silent_m, rng = place_m + 1000 * distance_km * towards(angle), np.random.default_rng(0)
        yield (silent := solve(plumes, silent_m, wind, "TROPOMI"))
        what, counted = f"Silent, {'no ' * (wind.heading is None)}wind", bool(counted_kg_h(silent))
        groups = ["all", f"at {distance_km} km"]
        if wind.heading is not None:
            groups.append(("upwind", "across", "downwind")[1 + int(np.sqrt(2) * np.cos(angle - wind.heading))])
        for group in groups:
            scores[f"{what}, counted: {group}", "ours"].append(counted)
        scores[f"{what}, limits above zero", "ours"].append(counted and silent.preferred.limits_kg_h[0] > 1)
        beside_listed = solve_scene(plumes, np.array([silent_m, place_m]), wind, rng=rng).sources[0]
        alone = counted_kg_h(beside_listed) and not beside_listed.unresolved_from
        scores[f"{what}, source listed, given the whole plume", "ours"].append(bool(alone))


def score_years(overpasses, scores, n_days=5):
    """Different plumes stand for one source's days in a year, and vote as in the database's engine.begins_elsewhere."""
    n_years = len(overpasses) // n_days
    for year in range(n_years):
        for number, days in enumerate(zip(*overpasses[year::n_years][:n_days], strict=True)):
            is_outvoted = sum("beside_unlisted" in it.flags for it in days) > sum(bool(it.outline) for it in days)
            counted = [bool(counted_kg_h(it)) and not (is_outvoted and "off_unit" in it.flags) for it in days]
            scores[f"With {n_days} days in a year, counted: {'silent' if number else 'source'}", "ours"] += counted


def aircraft_cases(folder, tuning, n_units=30):
    """The retrieval, what is at the unit, the image, the unit's place, the wind and the true rate."""
    grounds = {name: read_image(folder / f"scenes/aviris_no_plume_{name}.tif").values for name in ("mag1c", "mf")}
    brightness = ndimage.uniform_filter(grounds["mag1c"], 5)
    for name, ppm_m in grounds.items():
        ground = Image.north_up(ppm_m.astype(float) * column_kg_m2("ppm m"), 5)
        half = ((ground.east_m < 0) == tuning) & (np.abs(ground.east_m) < 1050) & (np.abs(ground.north_m) < 430)
        # The brightest hundredth of mag1c is roads and pads.
        roads = half & (brightness > np.percentile(brightness[half], 99))
        for seed, what in enumerate(["anywhere", "road or pad", "plume"] * n_units):
            rng = np.random.default_rng([seed, tuning])
            at = rng.choice(np.flatnonzero(roads if what == "road or pad" else half))
            place_m, speed_m_s = np.array([ground.east_m.flat[at], ground.north_m.flat[at]]), rng.uniform(2, 5)
            while True:  # A plume needs 250 m of the image to blow into.
                from_deg = rng.uniform(0, 360)
                end_m = place_m - 250 * np.array([np.sin(np.radians(from_deg)), np.cos(np.radians(from_deg))])
                if what != "plume" or (np.abs(end_m) < (1125, 500)).all():
                    break
            image, truth = ground, 300 * (what == "plume")
            if truth:
                simulate, turbulence = list(SIMULATORS.values())[seed % 2], rng.choice(TURBULENCE)
                air = {"wind_m_s": speed_m_s, "wind_from_deg": from_deg, "turbulence": turbulence}
                plume = simulate(place_m[None], np.array([truth]), rng=rng, pixel_m=5, size=450, **air)[0]
                image = ground.showing(ground.kg_m2 + plume[125:325])
            yield name, what, image, place_m, Wind(speed_m_s, from_deg + rng.uniform(-20, 20), 0.05 * speed_m_s), truth


def aircraft(folder, tuning):
    scores = defaultdict(list)
    for retrieval, what, image, place_m, wind, truth in aircraft_cases(folder, tuning):
        source = solve(find_plumes(image), place_m, wind)
        for name, rate in (("ours", counted_kg_h(source)), ("plain", plain_kg_h(image, place_m, wind))):
            if truth:
                scores[f"{retrieval}: 300 kg/h within a factor of two", name].append(within_two(rate, truth))
            else:
                scores[f"{retrieval}: silent, {what}, given a rate", name].append(bool(rate))
            scores[f"{retrieval}: {'300 kg/h' if truth else 'silent'} counted as zero", name].append(rate == 0)
        if truth and (rate := counted_kg_h(source)) is not None:
            inside = abs(rate - truth) < 2 * source.preferred.sigma_kg_h
            scores[f"{retrieval}: 300 kg/h, counted, within 2σ", "ours"].append(inside)
    report(scores)


def report(scores):
    for (what, name), held in sorted(scores.items()):
        print(f"{what:56}{name:7}{sum(held):4} of {len(held):<4}{np.mean(held):4.0%}")


if __name__ == "__main__":
    with threadpool_limits(1):
        {"tropomi": tropomi, "aircraft": aircraft}[sys.argv[1]](Path(sys.argv[2]), sys.argv[3:] == ["tuning"])
