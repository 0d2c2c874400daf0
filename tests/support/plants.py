"""Simulated plants and drives, as arrays and as files."""

import numpy as np
import pandas as pd

from firedamp.demo.simulators import plant as simulator
from firedamp.solvers.transect.dispersion import Gaussian
from firedamp.solvers.transect.errors import Uncertainties
from firedamp.solvers.transect.inversion import invert
from firedamp.solvers.transect.model import Air, Source
from firedamp.solvers.transect.route import stations_along
from firedamp.solvers.transect.signal import background_ppm, noise_ppm

ORIGIN = (120.3, 30.2)
# There and back along a road north of the origin, for a wind from the south.
ROAD_M = np.array([(-200.0, 100), (200, 100), (-200, 100)])
SOUTH_WIND = {"wind_speed_m_s": 3.0, "wind_from_deg": 180.0, "stability": "C"}


def road_drive(places_m, rates_kg_h, *, seed=0, laps=3, **options):
    places_m = np.reshape(places_m, (-1, 2)).astype(float)
    options = {**SOUTH_WIND, "lap_m": ROAD_M, "meander_deg": 5, **options}
    return simulator.simulate_drive(np.random.default_rng(seed), places_m, np.array(rates_kg_h), laps=laps, **options)


def points(places_m, radius_m=50):
    return [Source(np.array([place], dtype=float), simulator.SOURCE_HEIGHT_M, radius_m) for place in places_m]


def route_of(drive, wind_speed_m_s, wind_from_deg):
    """With only the mean wind."""
    same = np.ones(len(drive.time_s))
    enhancement_ppm = drive.ch4_ppm - background_ppm(drive.ch4_ppm)
    return stations_along(drive.place_m, same == 0).route(
        drive.time_s, drive.place_m, enhancement_ppm, wind_speed_m_s * same, wind_from_deg * same
    )


def air_of(stability):
    return Air(Gaussian(stability), simulator.INLET_HEIGHT_M, 0.667)


def solve(drive, sources, weather=SOUTH_WIND, **options):
    route = route_of(drive, weather["wind_speed_m_s"], weather["wind_from_deg"])
    options = {"uncertainties": Uncertainties(draws=50), "rng": np.random.default_rng(0), **options}
    return invert(route, sources, air_of(weather["stability"]), noise_ppm=noise_ppm(drive.ch4_ppm), **options)


def random_plant(seed, n_points, *, line=False, off_m=0.0, **options):
    """A drive, the sources as recorded, their true places and rates, and the mean weather."""
    rng = np.random.default_rng(seed)
    places_m = scattered_sources(rng, n_points + line)
    rates_kg_h = rng.permutation(np.geomspace(1.5, 18, len(places_m)))
    weather = {"wind_speed_m_s": rng.uniform(1.8, 4.5), "wind_from_deg": rng.uniform(0, 360)}
    weather["stability"] = str(rng.choice(list("BCD")))
    courses_m = [place[None] for place in places_m[:n_points]]
    emitting_m, emitted_kg_h = places_m[:n_points], rates_kg_h[:n_points]
    if line:
        courses_m.append(places_m[-1] + [(-40, 0), (40, 0)])
        emitting_m = np.r_[emitting_m, np.linspace(*courses_m[-1], 16)]
        emitted_kg_h = np.r_[emitted_kg_h, np.full(16, rates_kg_h[-1] / 16)]
    drive = simulator.simulate_drive(rng, emitting_m, emitted_kg_h, **weather, **options)
    sources = [
        Source(course + off_m * np.array([np.cos(angle), np.sin(angle)]), simulator.SOURCE_HEIGHT_M, 50)
        for course, angle in zip(courses_m, rng.uniform(0, 2 * np.pi, len(courses_m)), strict=True)
    ]
    return drive, sources, places_m, rates_kg_h, weather | {"wind_speed_m_s": drive.wind_speed_m_s.mean()}


class Plant:
    """Facility P in country X, with units at places in metres from ORIGIN."""

    def __init__(self, db, units, *, sector="wastewater", kind="point", height_m=1, origin=ORIGIN):
        self.db, self.origin = db, origin
        db.load("regions", "region_id,name,kind,parent_id\nX,X,country,\nB,B,basin,X")
        db.load("facilities", f"facility_id,name,sector,region_id\nP,P,{sector},{'B' if 'coal' in sector else 'X'}")
        for name, place_m in units.items():
            self.unit(name, place_m, kind=kind, height_m=height_m)

    def unit(self, name, place_m, *, kind="point", height_m=1):
        corners = simulator.to_degrees(np.reshape(place_m, (-1, 2)).astype(float), self.origin)
        shape = f"{'POINT' if len(corners) == 1 else 'LINESTRING'}({', '.join(f'{x} {y}' for x, y in corners)})"
        self.db.load("units", f'unit_id,kind,facility_id,height_m,wkt\n{name},{kind},P,{height_m},"{shape}"')

    def write(self, name, drive, start="2021-06-29 04:00Z"):
        paths = self.db.folder / f"{name}.csv", self.db.folder / f"{name}-weather.csv"
        simulator.write_drive(drive, start, self.origin, *paths)

    def load(self, name, *, options=None, **columns):
        """The files of that name. A column given as None is left out."""
        row = {"transect_id": name, "path": f"{name}.csv", "facility_id": "P", **SOUTH_WIND, "inlet_height_m": 2.5}
        row = {column: value for column, value in (row | columns).items() if value is not None}
        return self.db.load("transects", pd.DataFrame([row]).to_csv(index=False), **(options or {}))

    def survey(self, name, drive, start="2021-06-29 04:00Z", **columns):
        self.write(name, drive, start)
        self.load(name, **columns)
        self.db.build()
        assert self.db.rows("TABLE engine.failure") == []
        return self.db.row("SELECT * FROM api.transect WHERE transect_id = %s", name)

    def estimates(self):
        return {row["unit_id"]: row for row in self.db.rows("SELECT * FROM api.estimate")}


def scattered_sources(rng, count):
    """Places between the roads, at least 25 m from them and 45 m from each other."""
    places = []
    while len(places) < count:
        place = np.array([rng.uniform(-170, 140), rng.choice([-100, 0, 100]) + rng.uniform(-25, 25)])
        if all(np.hypot(*(place - other)) > 45 for other in places):
            places.append(place)
    return np.array(places)
