"""Simulated sources laid on real TROPOMI patches, which bring their own noise, clouds, stripes and artefacts."""

from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from firedamp.demo.simulators.basins import Basin, load_simulation
from firedamp.demo.simulators.puffs import Simulation, Sources, hourly_wind, puffs_ppb, reanalysis_of
from firedamp.loading.files import load_file

LAYOUTS = ("none", "one_mine", "many_shafts", "even_field")
FIRST_DAY, DAYS_APART = date(2021, 1, 1), 3
LONGITUDE, LATITUDE = 60.0, 30.0
# A patch is 176 km long, so a region of 60 km has its whole background inside one.
_HALF_WIDTH_M = 30_000
_PIXEL_M = 7000 + 5500j
_METRES_A_DEGREE = 111_195


@dataclass(frozen=True)
class Patch:
    """Images of 32 × 32 pixels. Places are metres east + i north of the patch's plume, or else of its middle."""

    place_m: np.ndarray
    anomaly_ppb: np.ndarray
    qa: np.ndarray
    wind_m_s: complex
    rate_t_h: float


def read_patches(path: Path, *, with_plume: bool = False) -> list[Patch]:
    """A patch's raw values, with their stripes, are taken where it has them."""
    file, patches = xr.load_dataset(path), []
    for number in np.flatnonzero(file.has_plume == with_plume):
        own = {name: values.to_numpy()[number] for name, values in file.items()}
        latitude, longitude = own["latitude"].astype(float), own["longitude"].astype(float)
        middle = (
            (own["source_longitude"], own["source_latitude"]) if with_plume else (longitude[16, 16], latitude[16, 16])
        )
        east_deg = ((longitude - middle[0] + 180) % 360 - 180) * np.cos(np.radians(latitude))
        ppb = own["xch4_ppb"] if np.isfinite(own["xch4_ppb"]).any() else own["anomaly_ppb"]
        wind = own["u10"] + 1j * own["v10"]
        wind_m_s = complex(np.nanmean(wind)) if np.isfinite(wind).any() else np.nan
        place_m = _METRES_A_DEGREE * (east_deg + 1j * (latitude - middle[1]))
        patches.append(Patch(place_m, ppb - np.nanmedian(ppb), own["qa"], wind_m_s, float(own["rate_t_h"])))
    return patches


def degrees(place_m):
    latitude = LATITUDE + np.imag(place_m) / _METRES_A_DEGREE
    return LONGITUDE + np.real(place_m) / _METRES_A_DEGREE / np.cos(np.radians(latitude)), latitude


def basin_of(name: str, layout: str, emission_t_yr: float, seed: int, prior_t_yr: float = 300_000):
    """The basin, and its sources' places in metres. `none` has a mine on record that emits nothing."""
    rng = np.random.default_rng(seed)
    place_m, share, width_m = np.zeros(1, complex), np.ones(1), 0
    if layout == "many_shafts":
        place_m, share = rng.normal(0, 13_000, (40, 2)).clip(-28_000, 28_000) @ [1, 1j], rng.lognormal(0, 0.8, 40)
    elif layout == "even_field":
        steps_m = np.linspace(-25_000, 25_000, 6)
        place_m, share, width_m = (steps_m + 1j * steps_m[:, None]).ravel(), np.ones(36), 3500
    share = share / share.sum()
    (east, _), (_, north) = degrees(_HALF_WIDTH_M), degrees(1j * _HALF_WIDTH_M)
    region = (2 * LONGITUDE - east, 2 * LATITUDE - north, east, north)
    view = (LONGITUDE - 3, LATITUDE - 3, LONGITUDE + 3, LATITUDE + 3)
    sources = Sources(*degrees(place_m), share * emission_t_yr * (layout != "none"), width_m)
    return Basin(name, region, view, sources, share * prior_t_yr), place_m


def lay_on_patches(basin, source_m, patches, n_overpasses, seed, weather, *, lasting_ppb=None) -> Simulation:
    """Each overpass is another patch, turned and shifted at random. The image `lasting_ppb` lies under them all."""
    rng = np.random.default_rng(seed)
    start_s = pd.Timestamp(FIRST_DAY, tz="UTC").timestamp()
    hours_s, wind = hourly_wind(start_s, n_overpasses * DAYS_APART, weather, rng)
    tables = []
    for number, drawn in enumerate(np.resize(rng.permutation(len(patches)), n_overpasses)):
        patch, seen = patches[drawn], np.isfinite(patches[drawn].anomaly_ppb)
        place_m = patch.place_m[seen] * 1j ** rng.integers(4) + rng.uniform(-10_000, 10_000, 2) @ [1, 1j]
        at_s = start_s + 86400 * DAYS_APART * number + 3600 * (13.5 - LONGITUDE / 15)
        plume_ppb = puffs_ppb(basin.sources, place_m[:, None] - source_m, 101_325, at_s, hours_s, wind, weather)
        ppb = rng.normal(1880, 10) + patch.anomaly_ppb[seen] + plume_ppb
        if lasting_ppb is not None:
            ppb += lasting_ppb[_mirrored(place_m.imag / _PIXEL_M.imag), _mirrored(place_m.real / _PIXEL_M.real)]
        tables.append(_table(at_s, place_m, ppb, patch.qa[seen]))
    written = reanalysis_of(wind, weather, rng)
    return Simulation(pd.concat(tables, ignore_index=True), hours_s, written.real, written.imag)


def lasting_pattern(patches, seed):
    """A nearly cloudless patch, to stand for the artefacts of the ground. Odd seeds give the even ones' negatives."""
    clear = [patch for patch in patches if (patch.qa == 1).mean() > 0.8]
    ground = clear[np.random.default_rng(seed // 2).integers(len(clear))]
    return (-1) ** seed * np.where(ground.qa == 1, np.nan_to_num(ground.anomaly_ppb), 0)


def stack_plumes(patches) -> Simulation:
    """Real plumes from all over the world as the overpasses of one mine, each under its own steady wind."""
    start_s = pd.Timestamp(FIRST_DAY, tz="UTC").timestamp()
    hours = np.arange(-48, 24 * DAYS_APART * len(patches) - 48)
    wind, tables = np.repeat([patch.wind_m_s for patch in patches], 24 * DAYS_APART), []
    for number, patch in enumerate(patches):
        seen, at_s = (
            np.isfinite(patch.anomaly_ppb),
            start_s + 86400 * DAYS_APART * number + 3600 * (13.5 - LONGITUDE / 15),
        )
        tables.append(_table(at_s, patch.place_m[seen], 1880 + patch.anomaly_ppb[seen], np.ones(seen.sum())))
    return Simulation(pd.concat(tables, ignore_index=True), start_s + 3600.0 * hours, wind.real, wind.imag)


def load_studies(connection, folder: Path, basin: Basin, simulation: Simulation) -> None:
    """A study by each of the three methods."""
    last_day = FIRST_DAY + timedelta(DAYS_APART * simulation.soundings["observed_at"].nunique() - 1)
    load_simulation(connection, folder, basin, simulation, (FIRST_DAY, last_day))
    text = (folder / f"{basin.name}_wind_assigned.toml").read_text().replace("wind_assigned", "bayesian")
    (path := folder / f"{basin.name}_bayesian.toml").write_text(text)
    load_file(connection, "studies", path)


def _mirrored(pixels):
    """The index into an image that is mirrored beyond its edges."""
    index = (np.floor(pixels).astype(int) + 16) % 64
    return np.minimum(index, 63 - index)


def _table(at_s, place_m, xch4_ppb, qa) -> pd.DataFrame:
    longitude, latitude = degrees(place_m)
    columns = {"latitude": latitude, "longitude": longitude, "xch4_ppb": xch4_ppb, "qa": qa}
    return pd.DataFrame(
        {"observed_at": pd.Timestamp(at_s, unit="s", tz="UTC"), **columns, "surface_pressure_hpa": 1013.0}
    )
