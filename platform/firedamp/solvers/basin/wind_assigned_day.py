"""One day's part in a wind-assigned anomaly: its soundings and the cone model at them, by cell."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from firedamp.solvers.arrays import Array
from firedamp.solvers.basin.cone import ConeModel, Spectra, Track
from firedamp.solvers.basin.noise import noise_of
from firedamp.solvers.basin.plane import Vectors, ppb_of
from firedamp.solvers.basin.soundings import CellMeans, Overpass, cell_means

_OTHER_ANGLE_DEG = 10


class Quantity(IntEnum):
    """The means of a cell, in ppb. All but the first are modelled, at the prior's rates."""

    OBSERVED = 0
    CONE = 1
    OLD_AIR = 2
    WIDENING = 3
    NEIGHBOURS = 4
    OTHER_ANGLE = 5
    SECOND_LEVEL = 6
    PUBLISHED = 7


@dataclass(frozen=True)
class WindAssignedDay:
    cells: CellMeans
    recent_wind_m_s: complex
    daytime_wind_m_s: complex


def sum_wind_assigned_day(
    overpasses: Sequence[Overpass],
    daytime_wind_m_s: Vectors,
    model: ConeModel,
    own: Spectra,
    neighbours: Spectra,
    angle_deg: float = 60,
) -> WindAssignedDay | None:
    """Average a day's soundings and model by cell, or give None if no overpass has its wind.

    `own` are the region's sources, and `neighbours` are those around it.
    """
    tracked = [(overpass, overpass.track) for overpass in overpasses if overpass.track]
    if not tracked:
        return None
    recent_m_s = np.average([track.recent_wind_m_s for _, track in tracked], weights=[len(o.cell) for o, _ in tracked])
    hours_m_s = daytime_wind_m_s[np.isfinite(daytime_wind_m_s)]
    hours_m_s = hours_m_s if len(hours_m_s) else np.array([recent_m_s])
    spectra = np.stack([neighbours if quantity == Quantity.NEIGHBOURS else own for quantity in list(Quantity)[1:]])
    parts = [_values(overpass, track, hours_m_s, model, spectra, angle_deg) for overpass, track in tracked]
    noises = [noise_of(overpass, part[Quantity.CONE]) for (overpass, _), part in zip(tracked, parts, strict=True)]
    values, weight = np.hstack(parts), np.concatenate([noise.weight for noise in noises])
    values[Quantity.OBSERVED] -= values[Quantity.OBSERVED].mean()
    cells = cell_means(np.concatenate([overpass.cell for overpass, _ in tracked]), weight, values)
    return WindAssignedDay(cells, complex(recent_m_s), complex(hours_m_s.mean()))


def _values(
    overpass: Overpass, track: Track, hours_m_s: Vectors, model: ConeModel, spectra: Spectra, angle_deg: float
) -> Array:
    (cone, old_air, widening), second = model.shapes_s(track, angle_deg), overpass.second_track
    plumes = {
        Quantity.CONE: cone,
        Quantity.OLD_AIR: old_air,
        Quantity.WIDENING: widening,
        Quantity.NEIGHBOURS: cone,
        Quantity.OTHER_ANGLE: model.plume_s(track, angle_deg + _OTHER_ANGLE_DEG),
        Quantity.SECOND_LEVEL: model.plume_s(second, angle_deg) if second else cone,
        Quantity.PUBLISHED: model.published_plume_s(hours_m_s, angle_deg),
    }
    columns_kg_m2 = model.columns_kg_m2(spectra, np.stack(list(plumes.values())), overpass.place_m)
    values = np.vstack([overpass.xch4_ppb, ppb_of(columns_kg_m2, overpass.surface_pressure_hpa)])
    if not second:
        values[Quantity.SECOND_LEVEL] = np.nan
    return values
