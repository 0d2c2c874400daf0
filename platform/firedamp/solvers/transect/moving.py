"""A drive or a flight past a site.

1. `interference` takes out the methane that cannot be the site's.
2. `inversion` fits the road near the site and in its lee.
3. `balance` finds the total without a fit. It counts if the fit fails beside it.
4. A unit whose plume may mostly have passed where the route did not go is only a lower bound.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from firedamp.solvers.arrays import Array, Mask
from firedamp.solvers.limits import Z_95
from firedamp.solvers.transect.balance import MARGIN_DEG, Balance, crosswind_integral, curtain_balance, lee_of
from firedamp.solvers.transect.errors import LEAST_SEEN, Estimate, Factor, Uncertainties
from firedamp.solvers.transect.interference import without_drift, without_local_peaks
from firedamp.solvers.transect.inversion import CROSSED, Inversion, with_travel_wind
from firedamp.solvers.transect.model import Air, PlumeModel, Source
from firedamp.solvers.transect.plume import along_and_across
from firedamp.solvers.transect.rays import RAYS_DEG, Cuts, least_share_crossed
from firedamp.solvers.transect.route import Route
from firedamp.solvers.transect.signal import notable_ppm
from firedamp.solvers.transect.solution import LEAST_EXPLAINED, TURNED_DEG, Solution, explained_share
from firedamp.solvers.transect.wind import mean_direction_deg, turn_deg

FEWEST_STATIONS = 10
# All road this near a unit is fitted. Further off, only road that is downwind or within the margin of it.
_AROUND_M = 500.0
# The factor by which a fit may differ from the crosswind integral, and from a curtain, which assumes no dispersion.
_AGREEMENT = {"crosswind_integral": 1.5, "curtain": 1.25}


def nearest_source_m(place_m: Array, sources: Sequence[Source]) -> Array:
    from scipy.spatial import KDTree

    if not sources:
        return np.zeros(len(place_m))
    return np.asarray(KDTree(np.concatenate([source.points[0] for source in sources])).query(place_m)[0])


def is_flight(height_m: Array | None) -> bool:
    """Whether the heights differ by more than a vehicle's inlet can."""
    return height_m is not None and bool(np.ptp(np.quantile(height_m, [0.05, 0.95])) > 2)


def solve_moving(
    route: Route,
    sources: Sequence[Source],
    air: Air,
    *,
    noise_ppm: float,
    uncertainties: Uncertainties,
    fit: Callable[[Route, Sequence[Source]], Inversion],
) -> tuple[Solution, Array]:
    """The solution, and the modelled ppm at each station, NaN outside the fit. `fit` inverts a part of the route."""
    distance_m, level, flown = nearest_source_m(route.place_m, sources), without_drift(route), is_flight(route.height_m)
    clean, n_cut = (level, 0) if flown else without_local_peaks(level, distance_m, air.dispersion, noise_ppm)
    in_reach = distance_m <= air.reach_m
    lees = [lee_of(clean, [source], uncertainties.wind_direction_deg) for source in sources]
    beside = np.any([np.abs(it.off_wind_deg) <= it.tolerance_deg + MARGIN_DEG for it in lees], axis=0)
    fitted = in_reach & (beside | (distance_m <= _AROUND_M))
    fitted = fitted if fitted.sum() >= FEWEST_STATIONS else in_reach
    upwind = np.array([np.any(it.downwind & in_reach) for it in lees], dtype=bool)
    site = [source for source, seen in zip(sources, upwind, strict=True) if seen]

    balance = None
    if flown and site:
        model = PlumeModel(with_travel_wind(clean[in_reach], site), site, air)
        balance = curtain_balance(model, noise_ppm, uncertainties)
        if balance and not balance.estimate.partly_seen[0]:  # Then no plume rose above the flight.
            sources = [replace(source, rise_m=0) for source in sources]
    inversion = fit(clean[fitted], sources)
    on_record = np.arange(len(inversion.group)) < len(sources)
    neighbours = _neighbours(inversion, sources, uncertainties)
    baseline_ppm = inversion.modelled_ppm - inversion.plumes_ppm(np.ones_like(on_record))
    downwind = np.any([it.downwind[fitted] for it in lees], axis=0)
    share = explained_share(
        clean.enhancement_ppm[fitted] - np.minimum(baseline_ppm, 2 * notable_ppm(noise_ppm)),
        inversion.plumes_ppm(on_record | neighbours),
        clean.length_m[fitted] * (downwind | (inversion.plumes_ppm(on_record) > notable_ppm(noise_ppm))),
        notable_ppm(noise_ppm),
    )
    turned_deg = float(turn_deg(mean_direction_deg(inversion.geometry.wind_from_deg - clean.wind_from_deg[fitted]), 0))
    rejection, lag_s = None, inversion.geometry.lag_s
    if share is not None and share < LEAST_EXPLAINED:
        rejection = f"the fit explains only {share:.0%} of the methane seen downwind"

    if site and not flown:
        own = clean
        if not rejection:
            # Then its lag and its neighbours can be trusted, and so can its wind if three plumes make a pattern.
            own_ppm = clean.enhancement_ppm.copy()
            own_ppm[fitted] -= inversion.plumes_ppm(neighbours)
            from_deg = clean.wind_from_deg + turned_deg * (inversion.constrained[on_record].sum() >= 3)
            own = replace(clean, place_m=clean.lagged_m(lag_s), enhancement_ppm=own_ppm, wind_from_deg=from_deg)
        model = PlumeModel(with_travel_wind(own[in_reach], site), site, inversion.model.air)
        is_wide = bool(rejection or inversion.model.sources[0].patches)
        balance = crosswind_integral(model, noise_ppm, uncertainties, sources[0].site_radius_m * is_wide)
    estimate = _as_seen(inversion, on_record, balance, share, uncertainties)
    if balance and not rejection:
        rejection = _disagreement(float(np.nansum(estimate.rate_kg_h[on_record][upwind])), balance)

    fallback = balance.method if rejection and balance and not balance.has_gaps else None
    flags = {
        "wind_turned": abs(turned_deg) > TURNED_DEG and not fallback,
        "poor_fit": inversion.r_squared < 0.3 and not fallback,
        "units_displaced": inversion.displaced.any() and not fallback,
        "lag_fitted": inversion.lag_is_clear and not rejection,
        "lag_uncertain": inversion.lag_is_uncertain and not rejection,
        "curtain_open": flown and site and not (balance and balance.is_whole),
        "fit_rejected": fallback,
        "local_peaks_cut": n_cut,
    }
    exposed = inversion.model.exposure(inversion.geometry) > CROSSED
    solution = Solution(
        estimate,
        inversion.model.sources,
        np.max(clean.enhancement_ppm[fitted, None] * exposed, axis=0),
        inversion.model.air,
        turned_deg,
        inversion.r_squared,
        inversion.rmse_ppm,
        share,
        [name for name, raised in flags.items() if raised],
        rejection,
        fallback,
        balance,
        None if rejection else inversion,
        lag_s if flags["lag_fitted"] else None,
    )
    if balance and fallback:
        solution = replace(solution, estimate=_shared_out(balance.estimate, upwind), sources=sources)
    modelled_ppm = np.full(len(fitted), np.nan)
    modelled_ppm[fitted] = inversion.modelled_ppm + (route.enhancement_ppm - level.enhancement_ppm)[fitted]
    return solution, modelled_ppm


def _neighbours(inversion: Inversion, sources: Sequence[Source], uncertainties: Uncertainties) -> Mask:
    """The found sources that are not the site's. One in line with its only point may be a misplaced part of it."""
    found = np.arange(len(inversion.group)) >= len(sources)
    if not sources or not (radius_m := sources[0].site_radius_m):
        return found
    wind_deg = mean_direction_deg(inversion.model.route.wind_from_deg)
    along_m, across_m = along_and_across(inversion.place_m - sources[0].middle_m, wind_deg)
    # Under a wind that may be off by more than the margin, nothing is surely out of line.
    apart = ((np.abs(across_m) > radius_m) | (along_m < -radius_m)) & (uncertainties.wind_direction_deg <= 15)
    # A turning wind lets a second source mimic any shoulder of the site's peak, so a neighbour needs a peak of its own.
    plumes_ppm = inversion.model.response(inversion.geometry) * inversion.fitted_kg_h
    own_peak = np.minimum(plumes_ppm, plumes_ppm[:, :1]).sum(axis=0) < 0.2 * plumes_ppm.sum(axis=0)
    return np.asarray(found & apart & own_peak)


def _disagreement(fit_kg_h: float, balance: Balance) -> str | None:
    if balance.is_below_plume:
        return "the highest leg of the flight met the most methane, so the plume rose above the curtain"
    if balance.has_gaps:
        return None
    noise_kg_h, factor = 2 * np.sqrt(balance.estimate.added["instrument"][0, 0]), _AGREEMENT[balance.method]
    too_low = balance.rate_kg_h - noise_kg_h > factor * fit_kg_h
    too_high = fit_kg_h > factor * (balance.rate_kg_h + balance.beside_kg_h + noise_kg_h) and balance.is_whole
    name = "the mass balance through the curtain" if balance.method == "curtain" else "the crosswind integral"
    return (
        f"the fit gives {fit_kg_h:.3g} kg/h, but {name} {balance.rate_kg_h:.3g} kg/h" if too_low or too_high else None
    )


def _as_seen(
    fit: Inversion, on_record: Mask, balance: Balance | None, share: float | None, uncertainties: Uncertainties
) -> Inversion:
    """The fit, with the methane that it left unexplained in its errors, and what the route may have missed."""
    model, geometry = fit.model, fit.geometry
    route, (rate_kg_h, _) = replace(model.route, place_m=model.route.lagged_m(geometry.lag_s)), fit.total(on_record)
    # The integral is as good a guess as the fit, so it lies within one sigma.
    ratios = [1 / max(share or 1, LEAST_EXPLAINED)]
    if balance and balance.is_whole and balance.has_plume and rate_kg_h:
        ratios.append((balance.rate_kg_h / rate_kg_h) ** Z_95)
    misfit = Factor.spanning("passes", np.where(on_record, np.c_[ratios], 1))

    has_plume = balance.has_plume if balance else share is not None
    partly_seen = fit.partly_seen.copy()
    for number, (source, place_m) in enumerate(zip(model.sources, fit.place_m, strict=True)):
        # A plume that was met shows the wind. Without one, it may have gone anywhere that the wind's error allows.
        lee = lee_of(route, [source], uncertainties.wind_direction_deg)
        cuts = Cuts(route, place_m, geometry.wind_from_deg if has_plume else lee.wind_from_deg)
        near = np.exp(-np.abs(RAYS_DEG[cuts.ray]) / 5)
        if len(near):
            sigma_y_deg = np.degrees(model.air.dispersion.sigma_y_m(cuts.distance_m) / cuts.distance_m)
            by_cut = sigma_y_deg * geometry.widening, cuts.at(lee.half_width_deg), cuts.at(lee.doubt_deg)
            width_deg, half_deg, unseen_deg = np.average(by_cut, axis=1, weights=near)
            is_cut, doubt_deg = cuts.by_ray(near) > 0, width_deg if has_plume else unseen_deg
            seen = least_share_crossed(is_cut, 0, doubt_deg, np.hypot(width_deg, half_deg / 2))
            partly_seen[number] |= seen < LEAST_SEEN
    return replace(fit, factors=[*fit.factors, misfit], partly_seen=partly_seen)


def _shared_out(total: Estimate, upwind: Mask) -> Estimate:
    """Equal shares of a total, with the covariance of a total that could be shared in any way."""
    share, rate_kg_h = upwind / upwind.sum(), total.fitted_kg_h[0]
    sharing = rate_kg_h**2 * (np.diag(share) - np.outer(share, share)) / (upwind.sum() + 1)
    return Estimate(
        share * rate_kg_h,
        upwind * total.n_crossings,
        np.where(upwind, np.argmax(upwind), np.arange(len(upwind))),
        [Factor(it.cause, upwind * it.down, upwind * it.up) for it in total.factors],
        {"instrument": total.added["instrument"] * np.outer(share, share), "position": sharing},
        upwind & total.partly_seen,
    )
