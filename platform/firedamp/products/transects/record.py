"""All that is on record about a transect. Nothing else in this package reads the database."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from firedamp.db.batch import Batch
from firedamp.db.queries import Queries
from firedamp.products.wind.reading import wind_at
from firedamp.solvers.arrays import Array
from firedamp.solvers.wind_grid import Wind

SQL = Queries("transects/record")

LOGS = ("analyser", "position", "weather")
# The columns of the query `readings`.
LOGGED = (
    "time_s",
    "ch4_ppm",
    "longitude",
    "latitude",
    "wind_speed_m_s",
    "wind_from_deg",
    "temperature_c",
    "pressure_hpa",
    "height_m",
)


@dataclass(frozen=True)
class Unit:
    unit_id: str
    # Longitudes and latitudes (k, 2): one for a point, or for a line whose course is unknown.
    course: Array
    kind: str
    height_m: float | None
    # Of an area, as well-known binary.
    outline: bytes | None


@dataclass(frozen=True)
class Record:
    # A row of input.transect.
    settings: Mapping[str, Any]
    # The readings, by log and column.
    logs: Mapping[str, Mapping[str, Array]]
    units: Sequence[Unit]
    parameters: Mapping[str, float]
    # The wind at 10 m, from a longitude, a latitude and a time.
    reanalysis: Callable[[float, float, float], Wind]
    rng: Generator

    def given_or_default(self, column: str) -> float:
        given = self.settings[column]
        return float(self.parameters[f"transect_{column}"] if given is None else given)


def read_record(batch: Batch, settings: Mapping[str, Any]) -> Record:
    name, logs = settings["transect_id"], {}
    for log in LOGS:
        rows = batch.fetch(SQL["readings"], transect_id=name, log=log)
        logs[log] = dict(zip(LOGGED, np.array(rows, dtype=np.float64).reshape(-1, len(LOGGED)).T, strict=True))
    found = batch.fetch(SQL["units"], facility_id=settings["facility_id"])
    units = [Unit(unit_id, np.array(course), *rest) for unit_id, course, *rest in found]
    reanalysis = partial(wind_at, batch.connection, "10m")
    return Record(settings, logs, units, batch.parameters, reanalysis, batch.generator(name))
