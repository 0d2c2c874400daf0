"""The panels that the figures of both satellite methods have."""

from dataclasses import dataclass

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from firedamp.db.connection import Connection, scalar
from firedamp.db.queries import Queries
from firedamp.errors import FiredampError
from firedamp.solvers.arrays import Array
from firedamp.solvers.basin.soundings import CELL_DEG, centre_of

_SQL = Queries("output/figures_study_panels")

INK, ACCENT, FAINT = "#222222", "#1f6fb2", "#999999"


@dataclass(frozen=True)
class StudyFigure:
    """Two maps above, and below them the method's own panel, the years and the error."""

    figure: Figure
    own: Axes
    observed_ppb: Array
    modelled_ppb: Array


def study_figure(connection: Connection, study_id: str, method: str, anomaly: str) -> StudyFigure:
    found = connection.execute(_SQL["estimate"], (study_id, method)).fetchone()
    if found is None:
        raise FiredampError(
            scalar(connection, _SQL["why"], study_id) or f"Study {study_id} has no result. Run `firedamp build`."
        )
    emission_t_yr, sigma_t_yr, start, end, n_soundings, simulated = found
    figure = Figure(figsize=(12, 8.5), layout="constrained")
    figure.suptitle(
        f"{'SIMULATED  ' * simulated}{study_id}: {emission_t_yr / 1000:,.0f} ± {sigma_t_yr / 1000:,.0f} kt/yr\n"
        f"{method.replace('_', ' ')}, {start} to {end}, {n_soundings:,} soundings",
        parse_math=False,
    )
    grid = figure.add_gridspec(2, 1, height_ratios=[3, 2])
    above, below = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    own, years, errors = below.subplots(1, 3)
    observed_ppb, modelled_ppb = _maps(connection, study_id, method, anomaly, list(above.subplots(1, 2)))
    _years(connection, study_id, method, years, emission_t_yr)
    _errors(connection, study_id, method, errors)
    for axes in (own, years, errors):
        axes.spines[["top", "right"]].set_visible(False)
    return StudyFigure(figure, own, observed_ppb, modelled_ppb)


def _maps(connection: Connection, study_id: str, method: str, anomaly: str, pair: list[Axes]) -> tuple[Array, Array]:
    cell, observed_ppb, modelled_ppb = np.array(connection.execute(_SQL["cells"], (study_id, method)).fetchall()).T
    plan = "SELECT (west + east) / 2, region_wkb FROM result.study_plan WHERE study_id = %s"
    middle, region_wkb = connection.execute(plan, (study_id,)).fetchall()[0]
    largest: Array = np.array(connection.execute(_SQL["sources"], (study_id,)).fetchmany(60)).reshape(-1, 3)

    def unwrapped(longitude: Array) -> Array:
        return np.asarray((longitude - middle + 180) % 360 - 180 + middle)

    longitude, latitude = centre_of(cell.astype(np.int64))
    longitude = unwrapped(longitude)
    rows, columns = (np.round((axis - axis.min()) / CELL_DEG).astype(int) for axis in (latitude, longitude))
    west, south = longitude.min() - CELL_DEG / 2, latitude.min() - CELL_DEG / 2
    extent = (west, longitude.max() + CELL_DEG / 2, south, latitude.max() + CELL_DEG / 2)
    limit = max(float(np.quantile(np.abs(observed_ppb), 0.97)), 0.1)
    for axes, title, ppb in zip(pair, ("Observed", "Modelled"), (observed_ppb, modelled_ppb), strict=True):
        image = np.full((rows.max() + 1, columns.max() + 1), np.nan)
        image[rows, columns] = ppb
        shown = axes.imshow(image, "RdBu_r", vmin=-limit, vmax=limit, origin="lower", extent=extent)
        for part in shapely.get_parts(shapely.from_wkb(region_wkb)):
            x, y = shapely.get_coordinates(part.exterior).T
            axes.plot(unwrapped(x), y, color=INK, linewidth=1)
        if len(largest):
            # Facilities without an estimate are all drawn alike.
            sizes = 4 + 50 * (largest[:, 2] + 1) / (largest[0, 2] + 1)
            axes.scatter(unwrapped(largest[:, 0]), largest[:, 1], sizes, "none", marker="^", edgecolors=INK, lw=0.6)
        axes.set(title=f"{title}: {anomaly}", xlabel="longitude", ylabel="latitude", facecolor="#d9d9d9")
        axes.locator_params(axis="x", nbins=5)
        axes.set_aspect(1 / np.cos(np.radians(latitude.mean())))
    pair[0].figure.colorbar(shown, ax=pair, label="ppb", shrink=0.8, extend="both")
    return observed_ppb, modelled_ppb


def _years(connection: Connection, study_id: str, method: str, axes: Axes, emission_t_yr: float) -> None:
    rows: Array = np.array(connection.execute(_SQL["years"], (study_id, method)).fetchall())
    year, emission_kt, sigma_kt = rows.reshape(-1, 3).T
    axes.errorbar(year, emission_kt, sigma_kt, fmt="o", color=ACCENT, capsize=3)
    axes.axhline(emission_t_yr / 1000, color=FAINT, label="whole period")
    axes.axhline(0, color=INK, linewidth=0.5)
    axes.set(title="By year", ylabel="kt/yr, ± one sigma", xticks=year, xmargin=0.25)
    axes.legend(frameon=False, loc="lower right")


def _errors(connection: Connection, study_id: str, method: str, axes: Axes) -> None:
    terms: dict[str, float | None] = dict(connection.execute(_SQL["errors"], (study_id, method)).fetchall())
    bars = axes.barh(list(terms), [sigma_kt or 0 for sigma_kt in terms.values()], 0.6, color=ACCENT)
    axes.bar_label(
        bars, ["missing" if sigma_kt is None else f"{sigma_kt:,.0f}" for sigma_kt in terms.values()], padding=3
    )
    axes.set(title="Error, term by term", xlabel="kt/yr", xmargin=0.2)
