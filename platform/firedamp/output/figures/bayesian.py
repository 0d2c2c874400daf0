"""A Bayesian study: where and by how much it corrects its prior, and how much of that was observed."""

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import CenteredNorm
from matplotlib.figure import Figure

from firedamp.db.connection import Connection, scalar
from firedamp.db.queries import Queries
from firedamp.errors import FiredampError

_SQL = Queries("output/figures_bayesian")

_MOST_ROWS = 14
_PRIOR, _POSTERIOR = "#9aa0a6", "#b3412c"


def figure(connection: Connection, study_id: str) -> Figure:
    found = connection.execute(_SQL["study"], (study_id,)).fetchone()
    if found is None:
        raise FiredampError(
            scalar(connection, _SQL["why"], study_id) or f"Study {study_id} has no result. Run `firedamp build`."
        )
    simulated, freedom, n_observations, emission_t_yr, sigma_t_yr = found
    shapes, oh = (connection.execute(query, (study_id,)).fetchall() for query in (_SQL["shapes"], _SQL["oh"]))
    largest = connection.execute(_SQL["largest"], {"id": study_id, "most": _MOST_ROWS}).fetchall()
    n_panels = max(sum(map(bool, (shapes, largest, oh))), 1)
    drawn = Figure(figsize=(max(6 * n_panels, 8), 5.5), layout="constrained")
    total = "" if emission_t_yr is None else f": {emission_t_yr / 1000:,.0f} ± {sigma_t_yr / 1000:,.0f} kt/yr"
    drawn.suptitle(
        f"{'SIMULATED  ' * simulated}{study_id}{total}\n"
        f"Bayesian inversion, {n_observations:,} observations, {freedom:.1f} degrees of freedom",
        parse_math=False,
    )
    panels = iter(drawn.subplots(1, n_panels, squeeze=False)[0])
    if shapes:
        _map(drawn, next(panels), shapes)
    if largest:
        _pairs(next(panels), largest, "The largest emission elements", "kt/yr" if largest[0][-1] else "state")
    if oh:
        _pairs(next(panels), oh, "OH", "scale factor, or ratio")
    return drawn


def _map(drawn: Figure, axes: Axes, shapes: list[tuple[bytes, float]]) -> None:
    parts, owner = shapely.get_parts(shapely.from_wkb([shape for shape, _ in shapes]), return_index=True)
    rings = [np.array(part.exterior.coords) for part in parts]
    longitudes = np.concatenate(rings)[:, 0]
    if np.ptp(longitudes % 360) < np.ptp(longitudes) - 180:
        rings = [np.column_stack([ring[:, 0] % 360, ring[:, 1]]) for ring in rings]
    change = np.array([100 * change for _, change in shapes])[owner]
    cells = PolyCollection(rings, array=change, cmap="RdBu_r", norm=CenteredNorm(), edgecolor="#555555", linewidth=0.4)
    axes.add_collection(cells)
    axes.autoscale()
    axes.set_aspect(1 / max(np.cos(np.radians(np.concatenate(rings)[:, 1].mean())), 0.1))
    axes.set(title="Correction to the prior", xlabel="longitude", ylabel="latitude")
    drawn.colorbar(cells, ax=axes, label="%", shrink=0.7)


def _pairs(axes: Axes, rows: list[tuple[str, ...]], title: str, unit: str) -> None:
    prior, prior_sigma, posterior, sigma, kernel = np.array([row[1:6] for row in rows], dtype=float).T
    place = -np.arange(len(rows))
    axes.errorbar(prior, place + 0.15, xerr=np.abs(prior_sigma), fmt="o", color=_PRIOR, label="prior")
    axes.errorbar(posterior, place - 0.15, xerr=np.abs(sigma), fmt="o", color=_POSTERIOR, label="posterior")
    labels = [f"{row[0][:40]} ({own:.2f})" for row, own in zip(rows, kernel, strict=True)]
    axes.set_yticks(place, labels, parse_math=False, fontsize="small")
    axes.set(title=f"{title} (averaging kernel)", xlabel=f"{unit}, with one standard deviation")
    axes.spines[["top", "right"]].set_visible(False)
    axes.locator_params(axis="x", nbins=5)
    axes.legend(frameon=False, loc="upper center", bbox_to_anchor=(0.5, -0.12), ncols=2)
