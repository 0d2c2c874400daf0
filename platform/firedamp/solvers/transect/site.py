"""A drive or a flight past a site: choose the road that matters, fit it, and check the fit against a plain balance."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from firedamp.solvers.arrays import Array, Mask
from firedamp.solvers.transect.balance import Balance, crosswind_integral, curtain_balance
from firedamp.solvers.transect.crossings import MARGIN_DEG, View, find_crossings, view_of
from firedamp.solvers.transect.errors import CAUSES, Uncertainties
from firedamp.solvers.transect.extent import ROADSIDE_M, from_route_m
from firedamp.solvers.transect.interference import without_drift, without_local_peaks
from firedamp.solvers.transect.inversion import Inversion, with_travel_wind
from firedamp.solvers.transect.model import Air, PlumeModel, Source
from firedamp.solvers.transect.plume import along_and_across
from firedamp.solvers.transect.route import Route
from firedamp.solvers.transect.signal import notable_ppm
from firedamp.solvers.transect.solution import LEAST_EXPLAINED, POOR_R_SQUARED, TURNED_DEG, Solution, explained_share
from firedamp.solvers.transect.wind import mean_direction_deg, turn_deg

# All road this near a unit is fitted. Further off, only road that is downwind or within the margin of it.
_AROUND_M = 500.0
FEWEST_STATIONS = 10
_TALL_PEAK_PPM = 0.2
# Heights that differ by more than this are a flight.
_FLIGHT_M = 2.0
# The factor by which a fit may differ from the crosswind integral, and from a curtain, which assumes no dispersion.
_AGREEMENT = {"crosswind_integral": 1.5, "curtain": 1.25}
# With a wind direction less sure than this, a source beside a site's one point cannot be told from the site.
_SURE_DIRECTION_DEG = 15.0
_MOST_OVERLAP = 0.2
# Fewer plumes than this make no pattern that could show the wind to be far from what was given.
_PATTERN = 3


def nearest_source_m(place_m: Array, sources: Sequence[Source]) -> Array:
    from scipy.spatial import KDTree

    return np.asarray(KDTree(np.concatenate([source.points[0] for source in sources])).query(place_m)[0])


def is_flight(height_m: Array | None) -> bool:
    return height_m is not None and bool(np.ptp(np.quantile(height_m, [0.05, 0.95])) > _FLIGHT_M)


def solve_site(
    route: Route,
    sources: Sequence[Source],
    air: Air,
    *,
    noise_ppm: float,
    uncertainties: Uncertainties,
    fit: Callable[[Route], Inversion],
) -> Solution:
    """`fit` inverts a part of the route for these sources."""
    if not sources:
        inversion = fit(route)
        return Solution(inversion, inversion.modelled_ppm, _turn_deg(inversion), None)
    distance_m, level = nearest_source_m(route.place_m, sources), without_drift(route)
    clean, n_cut = (
        (level, 0) if is_flight(route.height_m) else without_local_peaks(level, distance_m, air.dispersion, noise_ppm)
    )
    views = [view_of(clean, [source], uncertainties.wind_direction_deg) for source in sources]
    lee = np.array([it.downwind & (it.distance_m <= air.reach_m) for it in views])
    beside = np.any([np.abs(it.off_wind_deg) <= it.tolerance_deg + MARGIN_DEG for it in views], axis=0)
    in_reach = distance_m <= air.reach_m
    fitted = in_reach & (beside | (distance_m <= _AROUND_M))
    fitted = fitted if fitted.sum() >= FEWEST_STATIONS else in_reach
    inversion = fit(clean[fitted])

    on_record = np.arange(len(inversion.group)) < len(sources)
    neighbours = _neighbours(inversion, sources, uncertainties)
    baseline_ppm = inversion.modelled_ppm - inversion.plumes_ppm(on_record | ~on_record)
    downwind = lee[:, fitted].any(axis=0) | (inversion.plumes_ppm(on_record) > notable_ppm(noise_ppm))
    share = explained_share(
        clean.enhancement_ppm[fitted] - np.minimum(baseline_ppm, 2 * notable_ppm(noise_ppm)),
        inversion.plumes_ppm(on_record | neighbours),
        clean.length_m[fitted] * downwind,
        notable_ppm(noise_ppm),
    )
    modelled_ppm = np.full(len(fitted), np.nan)
    modelled_ppm[fitted] = inversion.modelled_ppm + (route.enhancement_ppm - level.enhancement_ppm)[fitted]
    solution = Solution(inversion, modelled_ppm, _turn_deg(inversion), share, _flags(inversion))
    solution = replace(solution, rejection=_fault(solution, len(sources), views, fitted))

    upwind = np.array([stations.any() for stations in lee])
    if upwind.any():
        own = clean
        if not solution.rejection:  # Then its neighbours' plumes and its wind can be trusted.
            enhancement_ppm = clean.enhancement_ppm.copy()
            enhancement_ppm[fitted] -= inversion.plumes_ppm(neighbours)
            turned_deg = solution.turn_deg * (inversion.constrained[on_record].sum() >= _PATTERN)
            own = replace(clean, enhancement_ppm=enhancement_ppm, wind_from_deg=clean.wind_from_deg + turned_deg)
        site = [source for source, seen in zip(sources, upwind, strict=True) if seen]
        model = PlumeModel(with_travel_wind(own[in_reach], site), site, inversion.model.air)
        solution = _checked(solution, model, sources, upwind, noise_ppm, uncertainties)
    if not solution.fallback:
        solution = _with_misfit(solution, on_record)
    return replace(solution, flags=solution.flags + ["local_peaks_cut"] * bool(n_cut))


def _turn_deg(inversion: Inversion) -> float:
    turned_deg = inversion.geometry.wind_from_deg - inversion.model.route.wind_from_deg
    return float(turn_deg(mean_direction_deg(turned_deg), 0))


def _flags(inversion: Inversion) -> list[str]:
    tallest_ppm = np.max(inversion.model.route.enhancement_ppm)
    flags = {
        "unexplained_peak": tallest_ppm > max(5 * np.max(inversion.modelled_ppm), _TALL_PEAK_PPM),
        "wind_turned": abs(_turn_deg(inversion)) > TURNED_DEG,
        "poor_fit": inversion.r_squared < POOR_R_SQUARED,
        "units_displaced": inversion.displaced.any(),
    }
    return [name for name, raised in flags.items() if raised]


def _neighbours(inversion: Inversion, sources: Sequence[Source], uncertainties: Uncertainties) -> Mask:
    """The found sources that are not the site's. One in the lee of its only point may be a misplaced part of it."""
    found, radius_m = np.arange(len(inversion.group)) >= len(sources), sources[0].site_radius_m
    if not radius_m:
        return found
    wind_deg = mean_direction_deg(inversion.model.route.wind_from_deg)
    along_m, across_m = along_and_across(inversion.place_m - sources[0].middle_m, wind_deg)
    apart = (np.abs(across_m) > radius_m) | (along_m < -radius_m)
    apart &= uncertainties.wind_direction_deg <= _SURE_DIRECTION_DEG
    roadside = from_route_m(inversion.model, inversion.place_m) <= 2 * ROADSIDE_M
    # A turning wind lets a second source mimic any shoulder of the site's peak, so a neighbour needs a peak of its own.
    plumes_ppm = inversion.model.response(inversion.geometry) * inversion.fitted_kg_h
    own_peak = np.minimum(plumes_ppm, plumes_ppm[:, :1]).sum(axis=0) < _MOST_OVERLAP * plumes_ppm.sum(axis=0)
    return np.asarray(found & (roadside | apart) & own_peak)


def _fault(solution: Solution, n_units: int, views: Sequence[View], fitted: Mask) -> str | None:
    """What the fit itself shows to be wrong. A poor fit to clean air is a true zero."""
    inversion, share = solution.inversion, solution.explained_share
    n_constrained = int(inversion.constrained[:n_units].sum())
    if share is not None and share < LEAST_EXPLAINED:
        return f"the fit explains only {share:.0%} of the methane seen downwind"
    if not n_constrained:
        return None
    if "poor_fit" in solution.flags and (share is not None or "unexplained_peak" in solution.flags):
        peak_ppm = inversion.model.route.enhancement_ppm.max()
        return f"the fit does not follow the readings (R² {inversion.r_squared:.2f}), which peak at {peak_ppm:.1f} ppm"
    if n_constrained < _PATTERN and abs(solution.turn_deg) > max(
        TURNED_DEG, *(np.median(it.tolerance_deg[fitted]) for it in views)
    ):
        return f"the fit had to turn the wind by {abs(solution.turn_deg):.0f}°"
    return None


def _checked(
    solution: Solution,
    model: PlumeModel,
    sources: Sequence[Source],
    upwind: Mask,
    noise_ppm: float,
    uncertainties: Uncertainties,
) -> Solution:
    """With the balance of the model's sources, which `upwind` marks among all. It counts if the fit fails beside it."""
    route, view = model.route, view_of(model.route, model.sources, uncertainties.wind_direction_deg)
    crossings = find_crossings(route, view, model.air, noise_ppm)
    if route.height_m is not None and is_flight(route.height_m):
        method, balance = (
            "curtain",
            curtain_balance(route.height_m, view, crossings, model.air.dispersion, uncertainties),
        )
        flags = solution.flags + ["curtain_open"] * (balance is None or not balance.enclosed)
        solution = replace(solution, curtain=balance, flags=flags)
    else:
        if solution.rejection or solution.inversion.model.sources[0].patches:
            # A site that is no point may reach to the roads near its record, so the crossings beyond them go first.
            radius_m = sources[0].site_radius_m
            crossings = [it for it in crossings if it.complete and it.mean(view.distance_m) > radius_m] or crossings
        method, balance = "crosswind_integral", crosswind_integral(model, view, crossings, uncertainties)
        solution = replace(solution, integral=balance)
    if balance is None:
        return solution

    fit_kg_h = float(np.nansum(solution.inversion.rate_kg_h[: len(sources)][upwind]))
    noise_kg_h, factor = 2 * balance.errors_kg_h["instrument"], _AGREEMENT[method]
    too_low = balance.rate_kg_h - noise_kg_h > factor * fit_kg_h
    too_high = fit_kg_h > factor * (balance.rate_kg_h + noise_kg_h) and balance.enclosed
    rejection = solution.rejection
    if balance.below_plume:
        rejection = "the highest leg of the flight met the most methane, so the plume rose above the curtain"
    elif not rejection and (too_low or too_high):
        name = "the mass balance through the curtain" if method == "curtain" else "the crosswind integral"
        rejection = f"the fit gives {fit_kg_h:.3g} kg/h, but {name} {balance.rate_kg_h:.3g} kg/h"
    if not rejection:
        return solution
    if not balance.enclosed:
        return replace(solution, rejection=rejection)
    return replace(
        solution,
        inversion=_shared_out(solution.inversion, sources, upwind, balance),
        rejection=rejection,
        fallback=method,
        flags=["fit_rejected"],
    )


def _shared_out(fit: Inversion, sources: Sequence[Source], upwind: Mask, balance: Balance) -> Inversion:
    """Equal shares of a total, with the covariance of a total that could be shared in any way."""
    count = int(upwind.sum())
    share = upwind / count
    covariance = {cause: balance.errors_kg_h[cause] ** 2 * np.outer(share, share) for cause in CAUSES}
    covariance["position"] += balance.rate_kg_h**2 * (np.diag(share) - np.outer(share, share)) / (count + 1)
    model = PlumeModel(fit.model.route, sources, fit.model.air)
    return Inversion(
        model,
        model.on_record(),
        share * balance.rate_kg_h,
        upwind * len(balance.crossings),
        covariance,
        np.where(upwind, np.argmax(upwind), np.arange(len(sources))),
        fit.modelled_ppm,
        np.zeros(len(sources), dtype=bool),
    )


def _with_misfit(solution: Solution, on_record: Mask) -> Solution:
    """Adds to the total's error half of the methane that the fit missed, or its distance from the balance if more."""
    inversion, balance = solution.inversion, solution.integral or solution.curtain
    rates_kg_h = inversion.fitted_kg_h * (on_record & inversion.constrained)
    if not rates_kg_h.any():
        return solution
    relative = (1 / max(solution.explained_share or 1, LEAST_EXPLAINED) - 1) / 2
    if balance and balance.enclosed:
        apart_kg_h = abs(balance.rate_kg_h - rates_kg_h.sum()) - balance.errors_kg_h["instrument"]
        relative = max(relative, apart_kg_h / rates_kg_h.sum())
    passes = inversion.covariance_by_cause["passes"] + relative**2 * np.outer(rates_kg_h, rates_kg_h)
    return replace(
        solution, inversion=replace(inversion, covariance_by_cause=inversion.covariance_by_cause | {"passes": passes})
    )
