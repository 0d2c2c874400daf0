"""A scene as a figure: the image, the masks, and each source's share."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure
from matplotlib.typing import ColorType

from firedamp.db.connection import Connection, scalar
from firedamp.db.queries import Queries
from firedamp.errors import FiredampError
from firedamp.readers.images.packed import unpack
from firedamp.solvers.arrays import Array
from firedamp.solvers.plumes.ground import Ground
from firedamp.solvers.plumes.image import Image, Window

_SQL = Queries("output/figures_scene")

_MOST_SHARES = 10
_MOST_PIXELS_A_SIDE = 600
_MOST_NAMES = 20

_MARKERS = {"o": "plume", "v": "not detected", "X": "unusable", "*": "candidate"}


@dataclass(frozen=True)
class _Plume:
    name: str
    caption: str
    window: Window
    shares: Array


def figure(connection: Connection, scene_id: str) -> Figure:
    key = {"scene_id": scene_id}
    if not (scene := connection.execute(_SQL["scene"], key, binary=True).fetchone()):
        raise FiredampError(f"There is no scene {scene_id!r}. api.scene lists them.")
    if scalar(connection, "SELECT %s IN (SELECT engine.stale_keys('scene'))", scene_id):
        raise FiredampError(f"Scene {scene_id!r} has changed since the last build. Run `firedamp build` first.")
    pixels, lattice, units, observed_at, simulated, plume_only, speed_m_s, from_deg = scene
    values = unpack(pixels).astype(float)
    ground = Ground(unpack(lattice), values.shape)
    image = ground.image(values)  # In the scene's own units.
    plumes = [_plume(*row) for row in connection.execute(_SQL["plumes"], key, binary=True)]
    sources = connection.execute(_SQL["units"], key).fetchall()
    places_km = ground.to_metres(np.array([source[:2] for source in sources]).reshape(-1, 2)) / 1000

    n_panels = 2 + min(len(plumes), _MOST_SHARES)
    n_columns = n_panels if n_panels <= 3 else 3 if n_panels in (5, 6, 9) else 4
    n_rows = -(-n_panels // n_columns)
    drawn = Figure(figsize=(4 * n_columns + 0.8, 4 * n_rows + 0.6), layout="constrained")
    whole, masks, *panels = (drawn.add_subplot(n_rows, n_columns, n + 1, aspect="equal") for n in range(n_panels))
    wind = "no wind yet" if speed_m_s is None else f"wind {speed_m_s:.1f} m/s"
    wind += "" if from_deg is None else f" from {from_deg:.0f}°"
    drawn.suptitle(
        f"{'Simulated scene' if simulated else 'Scene'} {scene_id}\n{observed_at} UTC, {wind}", parse_math=False
    )

    low, high = np.nanpercentile(values, [5, 99.8])
    drawn.colorbar(_show(whole, image, low, high, "viridis"), ax=whole, shrink=0.7, label=units)
    whole.set(title="Image", xlabel="km east", ylabel="km north")
    _show(masks, image, low, high, "Greys")
    masks.set_title("Masks and sources")
    colours = {plume.name: colormaps["tab10"](n % 10) for n, plume in enumerate(plumes)}
    for plume in plumes:
        _outline(masks, image, plume, colours[plume.name])
    _mark(masks, [(name, marker) for *_, name, marker in sources], places_km, colours)

    zero = 0 if plume_only else np.nanmedian(values)
    for axes, plume in zip(panels, plumes, strict=False):
        part = image[plume.window]
        own = np.where(plume.shares > 0, (part.kg_m2 - zero) * plume.shares, np.nan)
        _show(axes, part.showing(own), low - zero, high - zero, "viridis")
        axes.set_title(plume.caption, parse_math=False, color=colours[plume.name], fontsize="medium")
        axes.set_aspect("equal", adjustable="datalim")
    return drawn


def _plume(
    name: str, rate_kg_h: float, sigma_kg_h: float, flags: list[str], top: int, left: int, packed: bytes
) -> _Plume:
    shares = unpack(packed) / 255
    window = slice(top, top + shares.shape[0]), slice(left, left + shares.shape[1])
    caption = f"{name}\n{rate_kg_h:,.0f} ± {sigma_kg_h:,.0f} kg/h\n{textwrap.fill(', '.join(flags), 40)}"
    return _Plume(name, caption.strip(), window, shares)


def _show(axes: Axes, image: Image, low: float, high: float, colours: str) -> QuadMesh:
    step = slice(None, None, 1 + max(image.kg_m2.shape) // _MOST_PIXELS_A_SIDE)
    shown = image[step, step]
    east_km, north_km = shown.east_m / 1000, shown.north_m / 1000
    corners = [_corners(_corners(axis).T).T for axis in (east_km, north_km)]
    return axes.pcolormesh(*corners, shown.kg_m2, vmin=low, vmax=high, cmap=colours, rasterized=True)


def _corners(centres: Array) -> Array:
    extended = np.pad(centres, ((1, 1), (0, 0)), mode="reflect", reflect_type="odd")
    return np.asarray((extended[1:] + extended[:-1]) / 2)


def _outline(axes: Axes, image: Image, plume: _Plume, colour: ColorType) -> None:
    part = image[plume.window]
    if (plume.shares == 0).any():
        axes.contour(part.east_m / 1000, part.north_m / 1000, plume.shares > 0, [0.5], colors=[colour], linewidths=1.2)


def _mark(axes: Axes, sources: list[tuple[str, str]], places_km: Array, colours: Mapping[str, ColorType]) -> None:
    for (name, marker), place_km in zip(sources, places_km, strict=True):
        axes.scatter(*place_km, marker=marker, color=colours.get(name, "white"), edgecolors="black", zorder=3)
        if len(sources) <= _MOST_NAMES and name not in colours:
            axes.annotate(name, place_km, (4, 4), textcoords="offset points", fontsize="x-small", parse_math=False)
    for marker in sorted({marker for _, marker in sources}):
        axes.scatter([], [], marker=marker, color="white", edgecolors="black", label=_MARKERS[marker])
    if sources:
        axes.legend(fontsize="x-small", loc="upper center", bbox_to_anchor=(0.5, -0.08), ncols=4, frameon=False)
