"""One day's part in a mass balance: sums over the region and over each ring around it, overpass by overpass."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from firedamp.solvers.arrays import Array, IntArray
from firedamp.solvers.basin.cone import ConeModel, Spectra
from firedamp.solvers.basin.noise import noise_of
from firedamp.solvers.basin.outline import Outline
from firedamp.solvers.basin.plane import Vectors, altitude_km_of, ppb_of
from firedamp.solvers.basin.soundings import CellMeans, Overpass, cell_means, group_means

# A lasting pattern is sought in a coarse map, which has this many blocks across the study's own background.
_BLOCKS_ACROSS = 12
_BLOCKS_A_ROW, _BLOCKS_A_ZONE = 100, 10_000


class Term(IntEnum):
    ONE = 0
    OBSERVED_PPB = 1
    # This and the next three terms are modelled for 1 kg/s from the region's sources.
    MODELLED_PPB = 2
    OLD_AIR_PPB = 3
    WIDENING_PPB = 4
    # The modelled value would change by this if the methane came evenly from the whole region.
    SPREADING_PPB = 5
    EAST_KM = 6
    NORTH_KM = 7
    ALTITUDE_KM = 8


MAPPED_TERMS = slice(Term.OBSERVED_PPB, Term.WIDENING_PPB + 1)


@dataclass(frozen=True)
class MassBalanceDay:
    # These sums of products are weighted in ppb⁻², and have the shape (overpass, zone, term, term). Zone 0 is the
    # region, and the others are rings.
    moments: Array
    # Each overpass and zone has its number of soundings, and their plain sum in ppb.
    totals: Array
    # Each overpass has a wind speed, which is NaN where the wind is not known.
    speed_m_s: Array
    # A row holds the numbers of an overpass, a zone and a block, then their weight, and then the means of the terms.
    blocks: Array
    # Each cell holds the `MAPPED_TERMS`, less their means over the background.
    cells: CellMeans


def ratios_around(background_ratio: float) -> Array:
    """The study's own ratio, and those that it is compared with.

    >>> ratios_around(2.2).tolist()
    [1.5, 2.0, 2.2, 2.5, 3.0]
    """
    return np.union1d(np.arange(1.5, background_ratio + 1.01, 0.5), [background_ratio])


def sum_mass_balance_day(
    overpasses: Sequence[Overpass],
    outline: Outline,
    background_ratio: float,
    model: ConeModel,
    sources: Spectra,
    even_source: Spectra,
    angle_deg: float = 30,
) -> MassBalanceDay:
    """Sum a day's overpasses. Both spectra are of 1 kg/s, at the region's sources or spread evenly over it."""
    ratios, spectra = ratios_around(background_ratio), np.stack([sources, sources, sources, even_source - sources])
    moments, totals, blocks, mapped = [], [], [], [np.empty((2 + len(list(Term)[MAPPED_TERMS]), 0))]
    for number, overpass in enumerate(overpasses):
        terms, zone = _terms(overpass, model, spectra, angle_deg), outline.zone_of(overpass.place_m, ratios)
        weight = noise_of(overpass, terms[Term.MODELLED_PPB]).weight
        zones = [zone == each for each in range(len(ratios) + 1)]
        moments.append(
            [np.einsum("in,jn->ij", terms[:, inside] * weight[inside], terms[:, inside]) for inside in zones]
        )
        totals.append([(inside.sum(), overpass.xch4_ppb[inside].sum()) for inside in zones])
        block = _block_of(overpass.place_m, outline, background_ratio)
        keys, member = np.unique(zone * _BLOCKS_A_ZONE + block, return_inverse=True)
        labels = (np.full(len(keys), number), *np.divmod(keys, _BLOCKS_A_ZONE), np.bincount(member, weight))
        blocks.append(
            np.column_stack([*labels, group_means(member, weight, terms.T, len(keys))])[labels[1] < len(zones)]
        )
        used = zone <= 1 + np.searchsorted(ratios, background_ratio)
        if overpass.track and (ring := used & (zone > 0)).any():
            ring_ppb = np.average(terms[MAPPED_TERMS, ring], axis=1, weights=weight[ring])
            mapped.append(np.vstack([overpass.cell, weight, terms[MAPPED_TERMS] - ring_ppb[:, None]])[:, used])
    speed_m_s = [abs(overpass.track.recent_wind_m_s) if overpass.track else np.nan for overpass in overpasses]
    cell, weight, *departures = np.hstack(mapped)
    cells = cell_means(cell.astype(np.int64), weight, np.array(departures))
    return MassBalanceDay(np.array(moments), np.array(totals), np.array(speed_m_s), np.vstack(blocks), cells)


def _terms(overpass: Overpass, model: ConeModel, spectra: Spectra, angle_deg: float) -> Array:
    """Compute each term at each sounding, as an array of (term, sounding)."""
    place_m, pressure_hpa = overpass.place_m, overpass.surface_pressure_hpa
    columns_kg_m2 = np.zeros((len(spectra), len(place_m)))
    if overpass.track:
        shapes_s = model.shapes_s(overpass.track, angle_deg)
        columns_kg_m2 = model.columns_kg_m2(spectra, np.stack([*shapes_s, shapes_s[0]]), place_m)
    measured = [np.ones(len(place_m)), overpass.xch4_ppb, *ppb_of(columns_kg_m2, pressure_hpa)]
    return np.array([*measured, place_m.real / 1000, place_m.imag / 1000, altitude_km_of(pressure_hpa)])


def _block_of(place_m: Vectors, outline: Outline, background_ratio: float) -> IntArray:
    column, row = (
        np.floor(part(place_m) / (background_ratio * np.ptp(part(outline.hull_m))) * _BLOCKS_ACROSS) % _BLOCKS_A_ROW
        for part in (np.real, np.imag)
    )
    return np.asarray(row * _BLOCKS_A_ROW + column, np.int64)
