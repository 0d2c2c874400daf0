"""Whether a fitted feature is a plume or a ridge, such as a road or a pad. Both are fitted along its centre line.

    plume:  Ω = m · N(y; √(start² + (spread · x)²))    keeps its mass per metre, and widens
    ridge:  Ω = m · N(y; width), up to x = length      keeps its width, and may end

Each has its best m, and its best start and spread, or width and length.
"""

from dataclasses import dataclass

import numpy as np

from firedamp.solvers.plumes.image import HEAD_CELLS, Image, wind_frame
from firedamp.solvers.plumes.meander import MeanderFit

_WIDTH_CELLS, _SPREADS = np.geomspace(0.4, 25, 19), np.geomspace(0.03, 0.4, 10)


@dataclass(frozen=True)
class Shape:
    # How far the image follows the feature within the fit, and the share of the pixels around it that it covers.
    seen_m: float
    share_of_image: float
    # The χ² that the best plume and the best ridge take off the pixels, and whether that ridge ends in view.
    as_plume: float
    as_ridge: float
    ridge_ends: bool
    # The most that the mass per metre beyond any place is, over that before it.
    most_gained: float


def shape_of(image: Image, fit: MeanderFit, n: int, noise_kg_m2: float, radius_m: float) -> Shape:
    """Of one source's plume, with the other fitted plumes taken off the image."""
    cell_m, reach_m = image.cell_m, image.reach_m
    image = image[image.around(fit.sources_m[n : n + 1], reach_m)]
    kg_m2 = image.kg_m2 - np.delete(fit.columns(image, 0.3 * cell_m), n, axis=0).sum(axis=0)
    sigmas = kg_m2[image.valid] / noise_kg_m2
    x, y = wind_frame(image.east_m[image.valid], image.north_m[image.valid], fit.heading)
    width_m, across_m = np.interp(x, fit.downwind_m, fit.width_m[n]), y - np.interp(x, fit.downwind_m, fit.centre_m[n])
    start_m = wind_frame(fit.sources_m[n, 0], fit.sources_m[n, 1], fit.heading)[0]
    x, widths = x - start_m, np.abs(across_m) / width_m
    seen_m = float(x[(x < reach_m) & (widths < 1.5)].max(initial=cell_m))
    sections = np.arange(int(seen_m / cell_m) + 1)
    part = (x > 0) & (x <= seen_m) & (widths < 6)
    z = across_m[part] / cell_m / _WIDTH_CELLS[:, None]
    bells = np.exp(-0.5 * np.minimum(z**2, 80)) / _WIDTH_CELLS[:, None]
    products, squares = (
        np.array([np.bincount((x[part] / cell_m).astype(int), row, len(sections)) for row in rows]) + 1e-12
        for rows in (bells * sigmas[part], bells**2)
    )
    ridges = (np.maximum(products.cumsum(axis=1), 0) ** 2 / squares.cumsum(axis=1)).max(axis=0)
    grown = np.concatenate([np.hypot(start_cells, _SPREADS[:, None] * sections) for start_cells in (0.5, 1.5)])
    growing = np.abs(np.log(grown[..., None] / _WIDTH_CELLS)).argmin(axis=2), sections
    plumes = np.maximum(products[growing].sum(axis=1), 0) ** 2 / squares[growing].sum(axis=1)

    # The fitted mass per metre, before and after each place. Gas that enters within the radius is the source's own.
    sums = np.interp(start_m + cell_m * (sections + 0.5), fit.downwind_m, fit.local_kg_m[n]).cumsum()
    places = sections[max(HEAD_CELLS, int(radius_m / cell_m)) : -HEAD_CELLS]
    before, after = sums[places] / (places + 1), (sums[-1] - sums[places]) / (sections[-1] - places)
    return Shape(
        seen_m,
        share_of_image=float(np.mean((widths < 2.5) & (x > 0))),
        as_plume=float(plumes.max()),
        as_ridge=float(ridges.max()),
        ridge_ends=bool(ridges.argmax() < len(sections) - HEAD_CELLS),
        most_gained=float((after / np.maximum(before, 1e-30)).max(initial=1)),
    )
