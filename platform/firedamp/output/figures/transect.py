"""A ground survey: the track and its sources, measured against modelled, and the misfit around each source."""

from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure, SubFigure
from matplotlib.patches import Circle
from psycopg.rows import dict_row

from firedamp.db.connection import Connection
from firedamp.db.queries import Queries
from firedamp.db.tables.transects import MISFIT_OFFSETS_M
from firedamp.errors import FiredampError
from firedamp.solvers.arrays import Array

_SQL = Queries("output/figures_transect")

_M_PER_DEG = 111_200
_MAPS_IN_A_ROW = 7
_MOST_MAPS = 14
_SECTOR_DEG = 4


def figure(connection: Connection, transect_id: str) -> Figure:
    cursor = connection.cursor(row_factory=dict_row)
    survey = cursor.execute("SELECT * FROM api.transect WHERE transect_id = %s", (transect_id,)).fetchone()
    if survey is None:
        raise FiredampError(f"There is no built transect {transect_id!r}. Load it, and run `firedamp build`.")
    samples = np.array(connection.execute(_SQL["samples"], (transect_id,)).fetchall(), dtype=np.float64)
    if not len(samples):
        raise FiredampError(f"Transect {transect_id!r} has nothing to draw: {survey['problem']}.")
    sources = cursor.execute(_SQL["sources"], (transect_id,)).fetchall()
    mapped = [source for source in sources if len(source["misfit"]) == len(MISFIT_OFFSETS_M) ** 2][:_MOST_MAPS]

    heights = [5.2, 2.4] + [1.8 * -(-len(mapped) // _MAPS_IN_A_ROW) + 0.3] * bool(mapped)
    drawing = Figure(figsize=(11, sum(heights)), layout="constrained")
    drawing.suptitle(_title(survey), parse_math=False)
    parts: Any = drawing.subfigures(len(heights), 1, height_ratios=heights)
    chart, rates = parts[0].subplots(1, 2, width_ratios=(2.2, 1))
    _draw_map(chart, samples, sources, survey)
    _draw_rates(rates, sources)
    if survey["length_m"] == 0 and np.isfinite(samples[:, 6]).any():
        _draw_by_direction(parts[1].subplots(), samples, survey)
    elif survey["curtain_kg_h"] is not None:
        series, curtain = parts[1].subplots(1, 2, width_ratios=(2.2, 1))
        _draw_series(series, samples, survey)
        _draw_curtain(curtain, samples, survey)
    else:
        _draw_series(parts[1].subplots(), samples, survey)
    if mapped:
        _draw_misfits(parts[2], mapped)
    return drawing


def _title(survey: dict[str, Any]) -> str:
    total = "no estimate"
    if survey["rate_kg_h"] is not None:
        total = f"at least {survey['lower_kg_h']:.3g} kg/h"
        if survey["upper_kg_h"] is not None:
            total = f"{survey['rate_kg_h']:.2f} kg/h ({survey['lower_kg_h']:.2f} to {survey['upper_kg_h']:.2f})"
        if survey["counted_under"]:
            total += ", with the other sensors"
        elif survey["n_constrained"]:
            total += f" from {survey['n_constrained']} of {survey['n_units']} units"
        if "fit_rejected" in survey["flags"]:
            total += f", by the {survey['method'].replace('_', ' ')}"
    return f"Transect {survey['transect_id'][:60]}, {survey['observed_at']:%Y-%m-%d %H:%M} UTC: {total}"


def _draw_map(axes: Axes, samples: Array, sources: list[dict[str, Any]], survey: dict[str, Any]) -> None:
    # A ride may go on for hours, far from the site.
    fitted = np.isfinite(samples[:, 3])
    samples = samples[fitted] if fitted.any() else samples
    origin = samples[len(samples) // 2, :2]

    def metres(degrees: Any) -> Array:
        away = (np.reshape(degrees, (-1, 2)) - origin + 180) % 360 - 180
        return np.asarray((away * _M_PER_DEG * (np.cos(np.radians(origin[1])), 1)).T)

    rising = samples[np.argsort(samples[:, 2])]
    east_m, north_m = metres(rising[:, :2])
    norm = PowerNorm(0.5, 0, max(rising[-1, 2], 1e-3))
    dots = axes.scatter(
        east_m, north_m, c=np.maximum(rising[:, 2], 0), s=10, norm=norm, cmap="viridis", rasterized=True
    )
    axes.figure.colorbar(dots, ax=axes, label="Enhancement, ppm", shrink=0.8)
    for number, source in enumerate(sources, 1):
        place = metres((source["longitude"], source["latitude"]))[:, 0]
        colour = _colour(source)
        if source["course"]:
            axes.plot(*metres(source["course"]), color=colour, linewidth=2)
        if source["outline"]:
            for ring in shapely.get_parts(shapely.from_wkb(source["outline"])):
                axes.fill(*metres(shapely.get_coordinates(ring.exterior)), color=colour, alpha=0.15)
        elif source["extent_m"]:
            axes.add_patch(Circle((place[0], place[1]), source["extent_m"] / 2, color=colour, alpha=0.15))
        axes.plot(*place, "^" if source["unit_id"] else "D", color=colour, markersize=8)
        axes.annotate(str(number), (place[0], place[1]), xytext=(6, 4), textcoords="offset points")
    if survey["wind_from_deg"] is not None:
        axes.set_title(f"Wind {survey['wind_speed_m_s']:.1f} m/s from {survey['wind_from_deg']:.0f}°", fontsize=10)
        angle = np.radians(survey["wind_from_deg"])
        axes.quiver(0.07, 0.92, -np.sin(angle), -np.cos(angle), transform=axes.transAxes, pivot="middle", scale=12)
    axes.margins(0.12)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set(xlabel="East, m", ylabel="North, m")


def _colour(source: dict[str, Any]) -> str:
    return "grey" if source["rate_kg_h"] is None else "firebrick" if source["unit_id"] else "darkorange"


def _short(name: str) -> str:
    return name if len(name) <= 32 else f"{name[:14]}…{name[-17:]}"


def _draw_rates(axes: Axes, sources: list[dict[str, Any]]) -> None:
    for place, source in enumerate(sources):
        if source["rate_kg_h"] is None:
            axes.text(0, place, " unconstrained", va="center", color="grey")
        else:
            hatch = "//" if source["inseparable_from"] else None
            axes.barh(place, source["rate_kg_h"], color=_colour(source), hatch=hatch)
            is_bound = source["upper_kg_h"] is None
            ends_kg_h = source["lower_kg_h"], 1.5 * source["rate_kg_h"] if is_bound else source["upper_kg_h"]
            axes.plot(ends_kg_h, (place, place), color="black", marker=">" if is_bound else "|", markevery=[1])
    labels = [f"{number}  {_short(source['source_id'])}" for number, source in enumerate(sources, 1)]
    axes.set_yticks(range(len(sources)), labels, parse_math=False, fontsize=8)
    inseparable = any(source["inseparable_from"] for source in sources)
    axes.set(
        xlabel="kg/h, with 95% limits" + "\nHatched cannot be told apart" * inseparable,
        ylim=(max(len(sources), 4) - 0.4, -0.6),
    )
    axes.set_xlim(left=0)


def _draw_series(axes: Axes, samples: Array, survey: dict[str, Any]) -> None:
    _, _, measured_ppm, modelled_ppm, weight_m, pass_number, *_ = samples.T
    along_km = np.cumsum(weight_m) / 1000
    for start_km in along_km[1:][np.diff(pass_number) > 0]:
        axes.axvline(start_km, color="0.85", linewidth=0.8)
    _draw_both(axes, along_km, measured_ppm, modelled_ppm, survey)
    if len(fitted_km := along_km[np.isfinite(modelled_ppm)]) > 1:
        axes.set_xlim(fitted_km[0], fitted_km[-1])
    axes.set_xlabel("Along the route, km")


def _draw_by_direction(axes: Axes, samples: Array, survey: dict[str, Any]) -> None:
    fitted = np.isfinite(samples[:, 3])
    readings = samples[fitted if fitted.any() else np.isfinite(samples[:, 6])]
    measured_ppm, modelled_ppm, from_deg = readings[:, [2, 3, 6]].T
    # The axis is cut opposite the mean wind, so that a plume from the north stays whole.
    from_deg = (from_deg - survey["wind_from_deg"] + 180) % 360 + survey["wind_from_deg"] - 180
    sectors, sector, counts = np.unique(from_deg // _SECTOR_DEG, return_inverse=True, return_counts=True)
    means_ppm = (np.bincount(sector, ppm) / counts for ppm in (measured_ppm, modelled_ppm))
    # A sector of a few readings is noise.
    shown = counts >= 0.02 * counts.max()
    measured_ppm, modelled_ppm = (ppm[shown] for ppm in means_ppm)
    _draw_both(axes, (sectors[shown] + 0.5) * _SECTOR_DEG, measured_ppm, modelled_ppm, survey)
    axes.xaxis.set_major_formatter(lambda degrees, _: f"{degrees % 360:.0f}°")
    axes.set_xlabel("Wind from")


def _draw_both(axes: Axes, along: Array, measured_ppm: Array, modelled_ppm: Array, survey: dict[str, Any]) -> None:
    axes.plot(along, measured_ppm, color="0.2", linewidth=0.8, label="Measured")
    if survey["r_squared"] is not None:
        name = "Rejected fit" if "fit_rejected" in survey["flags"] or survey["problem"] else "Modelled"
        label = f"{name}: R² {survey['r_squared']:.2f}, RMSE {survey['rmse_mg_m3']:.2g} mg/m³"
        if survey["explained_share"] is not None:
            label += f", explains {survey['explained_share']:.0%}"
        axes.plot(along, modelled_ppm, color="firebrick", linewidth=0.8, label=label)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, fontsize=9)
    axes.margins(x=0)
    axes.set_ylabel("Enhancement, ppm")


def _draw_curtain(axes: Axes, samples: Array, survey: dict[str, Any]) -> None:
    """As seen from upwind."""
    rising = samples[np.argsort(samples[:, 2])]
    east_m, north_m = ((rising[:, :2] - rising[-1, :2] + 180) % 360 - 180).T * _M_PER_DEG
    angle = np.radians(survey["wind_from_deg"])
    across_m = north_m * np.sin(angle) - east_m * np.cos(np.radians(rising[-1, 1])) * np.cos(angle)
    norm = PowerNorm(0.5, 0, max(rising[-1, 2], 1e-3))
    axes.scatter(across_m, rising[:, 7], c=np.maximum(rising[:, 2], 0), s=10, norm=norm, rasterized=True)
    balance = f"Mass balance {survey['curtain_kg_h']:.1f} ± {survey['curtain_error_kg_h']:.1f} kg/h"
    axes.set_title(balance + ", open" * ("curtain_open" in survey["flags"]), fontsize=9)
    axes.set(xlabel="Across the wind, m", ylabel="Height, m", ylim=(0, None))


def _draw_misfits(part: SubFigure, sources: list[dict[str, Any]]) -> None:
    part.suptitle("RMSE with one source moved up to 100 m east or north. Dark is the better fit.", fontsize=10)
    grid = part.subplots(-(-len(sources) // _MAPS_IN_A_ROW), _MAPS_IN_A_ROW, squeeze=False).ravel()
    for number, (axes, source) in enumerate(zip(grid, sources, strict=False), 1):
        misfit = np.reshape(source["misfit"], (len(MISFIT_OFFSETS_M), -1))
        # Beside a road the misfit soars, and would flatten the rest.
        low, high = misfit.min(), np.quantile(misfit, 0.8)
        axes.pcolormesh(MISFIT_OFFSETS_M, MISFIT_OFFSETS_M, misfit, vmin=low, vmax=high, cmap="cividis")
        axes.plot(0, 0, "*", color="red")
        axes.set_title(f"{number}: {low:.3g} to {high:.3g}", fontsize=8)
        axes.set(xticks=[], yticks=[], aspect="equal")
    for axes in grid[len(sources) :]:
        axes.set_axis_off()
