"""A satellite study's plan, sources, soundings and wind, as the solvers take them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from decimal import Decimal
from functools import cached_property

import numpy as np

from firedamp.db.connection import Connection
from firedamp.db.queries import Queries
from firedamp.products.wind.reading import wind_at
from firedamp.solvers.arrays import Array, Mask
from firedamp.solvers.basin.cone import AGES_S, ConeModel, Track
from firedamp.solvers.basin.outline import Outline
from firedamp.solvers.basin.plane import SEA_LEVEL_HPA, Vectors
from firedamp.solvers.basin.soundings import Overpass, cell_of

_SQL = Queries("studies/reading")

_OVERPASS_S = 1800
# Tu et al. (2022) average the wind over 08 to 18 UTC at 19° E. These are the same hours in local solar time.
_DAYTIME_H = np.arange(8, 19) + 19 / 15
_SHORT_WIND_S = 3 * 3600


@dataclass(frozen=True)
class Plan:
    """A row of result.study_plan, without what only its own product needs."""

    study_id: str
    method: str
    region_id: str
    soundings: str
    start_date: date
    end_date: date
    wind_level: str
    second_wind_level: str | None
    prior: str | None
    background_ratio: float | None
    regime_from_deg: float | None
    min_qa: float
    west: float
    south: float
    east: float
    north: float
    region_wkb: bytes
    flags: Sequence[str] = ()

    @cached_property
    def outline(self) -> Outline:
        import shapely

        return Outline.of(shapely.from_wkb(self.region_wkb))

    @cached_property
    def model(self) -> ConeModel:
        latitudes = [self.south, self.north, min(max(0, self.south), self.north)]
        corners_m = self.outline.plane.project(np.array([[self.west], [self.east]]), latitudes)
        return ConeModel(float(max(np.abs(corners_m.real).max(), np.abs(corners_m.imag).max())))


@dataclass(frozen=True)
class Sources:
    place_m: Vectors
    emission_t_yr: Array
    inside: Mask


@dataclass(frozen=True)
class Day:
    day: date
    fingerprint: Decimal
    overpasses: list[Overpass]
    daytime_wind_m_s: Vectors
    n_with_pressure: int
    # This many soundings have under three hours of known wind before them.
    n_with_short_wind: int
    n_at_night: int
    n_at_midnight_utc: int


def ready_plans(connection: Connection, study_ids: Sequence[str], *, for_days: bool = False) -> list[Plan]:
    """Read the ready plans. `for_days` leaves out the prior and the regimes, which a day's sums do not need."""
    values = {"study_ids": list(study_ids), "whole": not for_days}
    return [Plan(*row) for row in connection.execute(_SQL["ready_plans"], values, binary=True)]


def sources_of(connection: Connection, plan: Plan) -> Sources:
    rows = np.array(connection.execute(_SQL["sources_of"], (plan.study_id,), binary=True).fetchall(), float).reshape(
        -1, 4
    )
    return Sources(plan.outline.plane.project(rows[:, 0], rows[:, 1]), rows[:, 2], rows[:, 3] > 0)


def read_days(
    connection: Connection, plan: Plan, days: Sequence[date], source_m: Vectors, weight: Array | None = None
) -> Iterator[Day]:
    """Read each of the days that has soundings. Its wind is the mean over the middle of the sources."""
    rows = connection.execute(_SQL["soundings"], {**vars(plan), "days": list(days)}, binary=True).fetchall()
    if not rows:
        return
    split = [_by_overpass(np.frombuffer(packed, ">f8").reshape(-1, 6).T.astype(float)) for *_, packed in rows]
    moments_s = np.array([part[0].mean() for parts in split for part in parts])
    sites = plan.outline.plane.degrees(_middle_of(source_m, weight))
    history = _mean_wind(connection, plan.wind_level, sites, moments_s[:, None] - AGES_S)
    second = _mean_wind(connection, plan.second_wind_level, sites, moments_s[:, None] - AGES_S)
    solar_s = plan.outline.plane.longitude / 15 * 3600
    midnights_s = np.array([(parts[0][0, 0] + solar_s) // 86400 * 86400 - solar_s for parts in split])
    daytime = _mean_wind(connection, plan.wind_level, sites, np.round(midnights_s[:, None] / 3600 + _DAYTIME_H) * 3600)
    winds = zip(history, second, strict=True)
    for (day, fingerprint, _), parts, daytime_m_s in zip(rows, split, daytime, strict=True):
        overpasses, n_short = [], 0
        for (_, longitude, latitude, xch4_ppb, precision_ppb, pressure_hpa), pair in zip(parts, winds, strict=False):
            known = np.isfinite(pressure_hpa)
            filled_hpa = np.where(known, pressure_hpa, pressure_hpa[known].mean() if known.any() else SEA_LEVEL_HPA)
            tracks = [Track.of(wind_m_s) if np.isfinite(wind_m_s[0]) else None for wind_m_s in pair]
            place_m = plan.outline.plane.project(longitude, latitude)
            overpasses.append(
                Overpass(cell_of(longitude, latitude), place_m, xch4_ppb, filled_hpa, precision_ppb, *tracks)
            )
            if tracks[0] and np.isnan(pair[0][AGES_S <= _SHORT_WIND_S]).any():
                n_short += len(place_m)
        n_with_pressure = sum(int(np.isfinite(part[-1]).sum()) for part in parts)
        n_at_night = sum(part.shape[1] for part in parts if _is_night(*part[:3, part.shape[1] // 2]))
        # A real overpass may pass through midnight, but does not lie wholly in that instant.
        n_at_midnight = sum(part.shape[1] for part in parts if not (part[0] % 86400).any())
        yield Day(day, fingerprint, overpasses, daytime_m_s, n_with_pressure, n_short, n_at_night, n_at_midnight)


def _is_night(time_s: float, longitude: float, latitude: float) -> bool:
    from astral import Observer, sun

    return sun.elevation(Observer(float(latitude), float(longitude)), datetime.fromtimestamp(time_s, UTC)) < 0


def _by_overpass(columns: Array) -> list[Array]:
    """Sort the soundings, and split them half an hour after each overpass's first. The first column is the time."""
    columns = columns[:, np.lexsort(columns[::-1])]
    parts = []
    while columns.size:
        end = np.searchsorted(columns[0], columns[0, 0] + _OVERPASS_S)
        parts.append(columns[:, :end])
        columns = columns[:, end:]
    return parts


def _middle_of(source_m: Vectors, weight: Array | None) -> Vectors:
    """The sources' centre, and four places one standard deviation from it."""
    centre_m = np.average(source_m, weights=weight)
    offset_m = source_m - centre_m
    east_m, north_m = (np.average(part**2, weights=weight) ** 0.5 for part in (offset_m.real, offset_m.imag))
    return np.asarray(centre_m + np.array([0, east_m, -east_m, 1j * north_m, -1j * north_m]))


def _mean_wind(connection: Connection, level: str | None, sites: tuple[Array, Array], time_s: Array) -> Vectors:
    """Average the wind over the sites that have it. The mean is NaN where the first site, the centre, has none."""
    if level is None:
        return np.full(time_s.shape, np.nan, complex)
    wind = wind_at(connection, level, *sites, time_s[..., None])
    wind_m_s = wind.u_m_s + 1j * wind.v_m_s
    known = np.isfinite(wind_m_s)
    mean_m_s = np.where(known, wind_m_s, 0).sum(axis=-1) / np.maximum(known.sum(axis=-1), 1)
    return np.where(known[..., 0], mean_m_s, np.nan)
