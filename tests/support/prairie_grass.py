"""Project Prairie Grass (1956): releases of known rate, sampled on five arcs."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from firedamp.demo.simulators.plant import to_degrees
from firedamp.solvers.transect.stability import class_from_obukhov_length
from support.database import public_file
from support.sites import Site

SOURCE_HEIGHT_M, SAMPLER_HEIGHT_M, ROUGHNESS_M = 0.46, 1.5, 0.006
ORIGIN = (-98.57, 42.49)


@dataclass
class Release:
    run: int
    rate_kg_h: float
    obukhov_length_m: float
    friction_velocity_m_s: float
    wind_from_deg: float
    wind_speed_m_s: float
    place_m: np.ndarray
    mg_m3: np.ndarray


def releases():
    """The runs with weather. Run 7's mistranscribed arc at 100 m is left out."""
    lines = iter(public_file("transects/PGARCS.txt").read_text().splitlines())
    rates, samples = {}, {}
    for line in lines:
        if "'" in line:
            run, radius = int(line.split(",")[0]), float(line.split(",")[-1])
            head = next(lines).split(",")
            rates[run] = 3.6 * float(head[7])
            rows = [next(lines).split() for _ in range(int(head[0]))]
            if (run, radius) != (7, 100):
                samples.setdefault(run, []).extend((float(row[0]), radius, float(row[3])) for row in rows)
    for run, length, friction, _, direction, *_, speed in np.loadtxt(public_file("transects/modelParamList.txt")):
        if run in samples:
            bearing, radius, mg_m3 = np.array([row for row in samples[run] if row[2] >= 0]).T
            place = radius[:, None] * np.column_stack([np.sin(np.radians(bearing)), np.cos(np.radians(bearing))])
            yield Release(int(run), rates[run], length, friction, direction, speed, place, mg_m3)


def log_of(release):
    """One drive along its arcs, in the plain form."""
    longitude, latitude = to_degrees(release.place_m, ORIGIN).T
    times = pd.date_range("1956-07-10 18:00Z", periods=len(latitude), freq="s")
    samples = {"latitude": latitude, "longitude": longitude, "ch4_ppm": 2 + release.mg_m3 / 0.667}
    return pd.DataFrame({"observed_at": times, **samples})


def solved(release, weather):
    """As a facility with one unit. `weather` gives a release's columns."""
    wind = {"wind_speed_m_s": release.wind_speed_m_s, "wind_from_deg": release.wind_from_deg}
    columns = {"inlet_height_m": SAMPLER_HEIGHT_M, "stability": None, **wind, **weather(release)}
    return Site({"release": (0, 0)}, height_m=SOURCE_HEIGHT_M, origin=ORIGIN).survey(log_of(release), **columns)


def with_class(release):
    return {"stability": class_from_obukhov_length(release.obukhov_length_m, ROUGHNESS_M)}


def with_surface_layer(release):
    return {name: getattr(release, name) for name in ("obukhov_length_m", "friction_velocity_m_s")}
