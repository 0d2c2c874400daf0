"""The wind over a scene: its row's own, else that of its file, else ERA5's."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from firedamp.db.batch import Batch
from firedamp.products.wind.reading import wind_at
from firedamp.solvers.arrays import Array
from firedamp.solvers.plumes.ground import Ground
from firedamp.solvers.plumes.image import Image
from firedamp.solvers.plumes.wind import Wind

# A file's wind is averaged over so many pixels around a place.
_WIND_PIXELS = 49


@dataclass(frozen=True)
class WindField:
    """Speeds and bearings at some places. A place between them takes the mean of the `n_averaged` nearest."""

    source: str
    places_m: Array
    speed_m_s: Array
    # NaN where nothing gives it.
    from_deg: Array
    sigma_m_s: float
    transport: tuple[float, float]
    n_averaged: int = 1

    def at(self, place_m: Array) -> Wind:
        nearest = np.argsort(np.hypot(*(self.places_m - place_m).T), kind="stable")[: self.n_averaged]
        from_deg = self.from_deg[nearest[0]]
        if len(nearest) > 1:
            from_deg = np.angle(self.speed_m_s[nearest] @ np.exp(1j * np.radians(self.from_deg[nearest])), deg=True)
        bearing = None if np.isnan(from_deg) else float(from_deg % 360)
        return Wind(float(self.speed_m_s[nearest].mean()), bearing, self.sigma_m_s, *self.transport)

    def covers(self, place_m: Array) -> bool:
        """Whether the wind was found for this one of the places that were asked for."""
        return self.source == "scene" or bool((self.places_m == place_m).all(axis=1).any())


def wind_field(
    batch: Batch,
    ground: Ground,
    image: Image,
    places_m: Array,
    *,
    at: datetime | None,
    in_file_m_s: Array | None,
    speed_m_s: float | None,
    from_deg: float | None,
    sigma_m_s: float | None,
) -> WindField | None:
    """ERA5 is read at `places_m`, unless `at` is None. `in_file_m_s` is each pixel's wind to the east and north."""
    parameters, source, n_averaged = batch.parameters, "scene", 1
    speeds, bearings = np.full((2, len(places_m)), np.nan)
    if in_file_m_s is not None and (has_wind := np.isfinite(in_file_m_s).all(axis=0)).any():
        east, north = in_file_m_s[:, has_wind].astype(float)
        places_m, n_averaged = np.c_[image.east_m[has_wind], image.north_m[has_wind]], _WIND_PIXELS
        speeds, bearings = np.hypot(east, north), np.degrees(np.arctan2(-east, -north))
    elif at is not None and (speed_m_s is None or from_deg is None):
        source = "era5" if speed_m_s is None else source
        for n, place_m in enumerate(places_m):
            era5 = wind_at(batch.connection, "10m", *ground.to_degrees(place_m), at.timestamp())
            speeds[n], bearings[n] = era5.speed_m_s[0], era5.from_deg[0]
    if speed_m_s is not None:
        speeds[:] = speed_m_s
    if from_deg is not None:
        bearings[:] = from_deg
    if sigma_m_s is None:
        # A file's own wind is a weather model's too.
        modelled_m_s = parameters["scene_era5_sigma_m_s"]
        sigma_m_s = modelled_m_s if speed_m_s is None else parameters["scene_wind_relative_sigma"] * speed_m_s
    if not (known := np.isfinite(speeds)).any():
        return None
    transport = parameters["scene_transport_ratio"], parameters["scene_transport_relative_sigma"]
    return WindField(source, places_m[known], speeds[known], bearings[known], sigma_m_s, transport, n_averaged)
