"""A drive or a flight past a site.

1. `interference` takes out the methane that cannot be the site's.
2. `inversion` fits the road near the site and in its lee.
3. `balance` finds the total without a fit. It counts if the fit fails beside it.
4. A plume that is far too wide for its unit comes from further upwind, and gives no rate.
5. A unit whose plume may mostly have passed where the route did not go is only a lower bound.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from firedamp.solvers.arrays import Array, Mask
from firedamp.solvers.limits import Z_95
from firedamp.solvers.transect.balance import Balance, Lee, crosswind_integral, curtain_balance
from firedamp.solvers.transect.doubts import of_traffic
from firedamp.solvers.transect.errors import LEAST_SEEN, Doubt, Estimate, Uncertainties, factor, normal
from firedamp.solvers.transect.interference import without_drift, without_local_peaks
from firedamp.solvers.transect.inversion import Inversion, with_travel_wind
from firedamp.solvers.transect.model import LOG_WIDTH_SIGMA, Air, PlumeModel, Source, patches_of
from firedamp.solvers.transect.route import Route, is_flight
from firedamp.solvers.transect.signal import notable_ppm
from firedamp.solvers.transect.solution import TURNED_DEG, Solution

# Fewer cannot show a peak with clean air on both sides.
FEWEST_STATIONS = 10
# All road this near a unit is fitted. Further off, only road that is about downwind.
_AROUND_M = 500.0


def nearest_source_m(place_m: Array, sources: Sequence[Source]) -> Array:
    from scipy.spatial import KDTree

    return KDTree(patches_of(sources)[0].place_m).query(place_m)[0] if sources else np.zeros(len(place_m))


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
    in_reach = distance_m <= air.reach_m
    lees = [Lee(level, [source], uncertainties.wind_direction_deg) for source in sources]
    # A peak straight upwind of a unit is never cut, since its gas goes on into that unit's plume.
    blows_in = np.any([np.abs(it.off_wind_deg) > 180 - 2 * uncertainties.wind_direction_deg for it in lees], axis=0)
    clean, n_cut = level, 0
    if not flown:
        clean, n_cut = without_local_peaks(level, distance_m * ~blows_in, air.dispersion, noise_ppm)
    fitted = in_reach & (np.any([it.about_downwind for it in lees], axis=0) | (distance_m <= _AROUND_M))
    fitted = fitted if fitted.sum() >= FEWEST_STATIONS else in_reach
    upwind = np.array([np.any(it.downwind & in_reach) for it in lees], dtype=bool)
    site = [source for source, seen in zip(sources, upwind, strict=True) if seen]

    def site_from(route: Route) -> PlumeModel:
        return PlumeModel(with_travel_wind(route[in_reach], site), site, air)

    balance = curtain_balance(site_from(clean), noise_ppm, uncertainties) if flown and site else None
    if balance and not balance.partly_seen[0]:  # Then no plume rose above the flight.
        sources = [replace(source, rise_m=0) for source in sources]
    inversion = fit(clean[fitted], sources)
    on_record = inversion.model.is_unit
    downwind = np.any([it.downwind[fitted] for it in lees], axis=0)
    share = inversion.explained_share(downwind, notable_ppm(noise_ppm))
    rejection, widened = None, inversion.widened[np.argmax(inversion.peak_ppm * on_record)] if sources else 1
    if share is not None and share < LEAST_SEEN:
        rejection = f"the fit explains only {share:.0%} of the methane seen downwind"
    if is_too_wide := widened > np.exp(3 * LOG_WIDTH_SIGMA):
        rejection = f"its plume is {widened:.0f} times as wide as a unit's would be, so its source lies further upwind"

    # A balance may count in place of the fit only if it takes nothing from that.
    plain = balance
    if site and not flown:
        balance = plain = crosswind_integral(site_from(clean), noise_ppm, uncertainties, sources[0].site_radius_m)
        if not rejection:
            # The integral that checks a fit has that fit's lag, extent and neighbours.
            own_ppm = clean.enhancement_ppm.copy()
            own_ppm[fitted] -= inversion.plumes_ppm(~on_record)
            own = replace(clean, place_m=clean.lagged_m(inversion.geometry.lag_s), enhancement_ppm=own_ppm)
            site_m = sources[0].site_radius_m * bool(inversion.model.sources[0].patches)
            balance = crosswind_integral(site_from(own), noise_ppm, uncertainties, site_m)
    estimate = _as_seen(inversion, balance, share, uncertainties)
    # Where a source not on record has all the gas, the integral holds only the misfit of its plume.
    if balance and not rejection and not inversion.displaced[on_record].all():
        fit_kg_h = float((inversion.fitted_kg_h * (inversion.n_crossings > 0))[on_record] @ upwind)
        if (rejection := balance.objection(fit_kg_h)) and plain and not flown:
            # The fit does explain the plume, so the integral's limits reach to it.
            balance = plain.doubting(factor("passes", [fit_kg_h / (plain.fitted_kg_h + 1e-12)]))

    fallback = balance.method if rejection and balance and not (balance.has_gaps or is_too_wide) else None
    counted = _shared_out(balance, upwind, inversion) if balance and fallback else estimate
    if sources and not flown:
        counted = counted.doubting(of_traffic(counted, inversion))
    flags = {
        "wind_turned": abs(inversion.turn_deg) > TURNED_DEG and not fallback,
        "poor_fit": inversion.r_squared < 0.3 and not fallback,
        "units_displaced": inversion.displaced.any() and not fallback,
        "lag_fitted": inversion.lag_is_clear and not rejection,
        "lag_uncertain": inversion.lag_is_uncertain and not rejection,
        "curtain_open": flown and site and not (balance and balance.is_whole),
        "fit_rejected": fallback,
        "local_peaks_cut": n_cut,
    }
    raised, placed = [name for name in flags if flags[name]], sources if fallback else inversion.model.sources
    modelled_ppm = np.full(len(fitted), np.nan)
    modelled_ppm[fitted] = inversion.modelled_ppm + (route.enhancement_ppm - level.enhancement_ppm)[fitted]
    return Solution(counted, placed, inversion, share, raised, rejection, fallback, balance), modelled_ppm


def _as_seen(fit: Inversion, balance: Balance | None, share: float | None, uncertainties: Uncertainties) -> Inversion:
    """The fit, with the methane that it left unexplained in its errors, and what the route may have missed."""
    model, rate_kg_h = fit.model, fit.total(fit.model.is_unit)[0]
    ratios = [1 / max(share or 1, LEAST_SEEN)]
    if balance and balance.is_whole and balance.has_plume and rate_kg_h:
        # The integral is as good a guess as the fit, so it lies within one sigma.
        ratios.append((balance.fitted_kg_h[0] / rate_kg_h) ** Z_95)
    misfit = factor("passes", np.where(model.is_unit, np.c_[ratios], 1))

    # A plume that was met shows the wind. Without one, it may have gone anywhere that the wind's error allows.
    has_plume = balance.has_plume if balance else share is not None
    missed = fit.may_have_missed(uncertainties.wind_direction_deg * (0.5 if has_plume else 2))
    # A site that is one point may be of any width, so only the integral can say that its plume has ended.
    if balance and model.sources[0].site_radius_m and not fit.displaced[0]:
        missed[0] |= not balance.is_whole
    return fit.doubting(misfit, missed=missed)


def _shared_out(total: Estimate, upwind: Mask, fit: Inversion) -> Estimate:
    """Equal shares of a total, with the covariance of a total that could be shared in any way."""
    share, rate_kg_h = upwind / upwind.sum(), total.fitted_kg_h[0]
    doubts = [Doubt(it.cause, it.odds, share * it.added_kg_h, upwind * it.log_factor) for it in total.doubts]
    doubts += normal("position", rate_kg_h**2 * (np.diag(share) - np.outer(share, share)) / (upwind.sum() + 1))
    # It cannot tell whose the gas is either, and so loses the same shares to the fit's rivals.
    of_units = fit.model.is_unit / (fit.fitted_kg_h @ fit.model.is_unit + 1e-9)
    rivals = [(odds, np.clip(it @ of_units, -1, 0) * share * rate_kg_h) for odds, it in fit.rivals]
    group = np.where(upwind, np.argmax(upwind), np.arange(len(upwind)))
    n_crossings, partly_seen = upwind * total.n_crossings, upwind & total.partly_seen
    return Estimate(share * rate_kg_h, n_crossings, group, doubts, partly_seen, rivals=rivals)
