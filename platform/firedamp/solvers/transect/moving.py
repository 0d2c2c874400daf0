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
from firedamp.solvers.transect.balance import Balance, crosswind_integral, curtain_balance
from firedamp.solvers.transect.errors import LEAST_SEEN, Estimate, Factor, Uncertainties
from firedamp.solvers.transect.interference import without_drift, without_local_peaks
from firedamp.solvers.transect.inversion import Inversion, with_travel_wind
from firedamp.solvers.transect.model import LOG_WIDTH_SIGMA, Air, PlumeModel, Source, patches_of
from firedamp.solvers.transect.rays import Lee
from firedamp.solvers.transect.rivals import with_traffic
from firedamp.solvers.transect.route import Route, is_flight
from firedamp.solvers.transect.signal import notable_ppm
from firedamp.solvers.transect.solution import TURNED_DEG, Solution

# Fewer cannot show a peak with clean air on both sides.
FEWEST_STATIONS = 10
# All road this near a unit is fitted. Further off, only road that is about downwind.
_AROUND_M = 500.0
# The factor by which a fit may differ from the crosswind integral, and from a curtain, which assumes no dispersion.
_AGREEMENT = {"crosswind_integral": 1.5, "curtain": 1.25}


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
    lees = [Lee(level, [source], air, uncertainties.wind_direction_deg) for source in sources]
    # A peak straight upwind of a unit is never cut, since its gas goes on into that unit's plume.
    blows_in = np.any([np.abs(it.off_wind_deg) > 180 - 2 * uncertainties.wind_direction_deg for it in lees], axis=0)
    clean, n_cut = (
        (level, 0) if flown else without_local_peaks(level, distance_m * ~blows_in, air.dispersion, noise_ppm)
    )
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
    if not flown:
        inversion = replace(inversion, rivals=[*inversion.rivals, *with_traffic(inversion, inversion.rates)])
    on_record = inversion.model.is_unit
    downwind = np.any([it.downwind[fitted] for it in lees], axis=0)
    share = inversion.explained_share(downwind, notable_ppm(noise_ppm))
    rejection, widened = None, inversion.rates.widened[np.argmax(inversion.peak_ppm * on_record)] if sources else 1
    if share is not None and share < LEAST_SEEN:
        rejection = f"the fit explains only {share:.0%} of the methane seen downwind"
    if is_too_wide := widened > np.exp(3 * LOG_WIDTH_SIGMA):
        rejection = f"its plume is {widened:.0f} times as wide as a unit's would be, so its source lies further upwind"

    if site and not flown:
        own = clean
        if not rejection:
            # Then its lag and its neighbours can be trusted.
            own_ppm = clean.enhancement_ppm.copy()
            own_ppm[fitted] -= inversion.plumes_ppm(~on_record)
            own = replace(clean, place_m=clean.lagged_m(inversion.geometry.lag_s), enhancement_ppm=own_ppm)
        is_wide = bool(rejection or inversion.model.sources[0].patches)
        balance = crosswind_integral(site_from(own), noise_ppm, uncertainties, sources[0].site_radius_m * is_wide)
    estimate = _as_seen(inversion, balance, share, uncertainties)
    # Where a source not on record has all the gas, the integral holds only the misfit of its plume.
    if balance and not rejection and not inversion.displaced[on_record].all():
        fit_kg_h = float(np.nansum(estimate.rate_kg_h[on_record][upwind]))
        if (rejection := _disagreement(fit_kg_h, balance)) and not flown:
            # The fit does explain the plume, so the integral's limits reach to it.
            rival = Factor.spanning("passes", [fit_kg_h / (balance.fitted_kg_h + 1e-12)])
            balance = replace(balance, factors=[*balance.factors, rival])

    if balance:
        # It cannot tell whose the gas is either, and so loses the same shares in the fit's rivals.
        scale = balance.fitted_kg_h / (whole_kg_h := inversion.fitted_kg_h @ on_record + 1e-9)
        rivals = [it._replace(kg_h=scale * min(it.kg_h @ on_record + 1e-9, whole_kg_h)) for it in inversion.rivals]
        balance = replace(balance, rivals=rivals)
    fallback = balance.method if rejection and balance and not (balance.has_gaps or is_too_wide) else None
    flags = {
        "wind_turned": abs(inversion.rates.turn_deg) > TURNED_DEG and not fallback,
        "poor_fit": inversion.r_squared < 0.3 and not fallback,
        "units_displaced": inversion.displaced.any() and not fallback,
        "lag_fitted": inversion.lag_is_clear and not rejection,
        "lag_uncertain": inversion.lag_is_uncertain and not rejection,
        "curtain_open": flown and site and not (balance and balance.is_whole),
        "fit_rejected": fallback,
        "local_peaks_cut": n_cut,
    }
    solution = Solution(
        _shared_out(balance, upwind) if balance and fallback else estimate,
        sources if fallback else inversion.model.sources,
        inversion,
        share,
        [name for name, raised in flags.items() if raised],
        rejection,
        fallback,
        balance,
    )
    modelled_ppm = np.full(len(fitted), np.nan)
    modelled_ppm[fitted] = inversion.modelled_ppm + (route.enhancement_ppm - level.enhancement_ppm)[fitted]
    return solution, modelled_ppm


def _disagreement(fit_kg_h: float, balance: Balance) -> str | None:
    if balance.is_below_plume:
        return "the highest leg of the flight met the most methane, so the plume rose above the curtain"
    noise_kg_h, factor = 2 * np.sqrt(balance.added["instrument"][0, 0]), _AGREEMENT[balance.method]
    too_low = balance.fitted_kg_h[0] - noise_kg_h > factor * fit_kg_h
    too_high = fit_kg_h > factor * (balance.fitted_kg_h[0] + balance.beside_kg_h + noise_kg_h) and balance.is_whole
    name = "the mass balance through the curtain" if balance.method == "curtain" else "the crosswind integral"
    cause = f"the fit gives {fit_kg_h:.3g} kg/h, but {name} {balance.fitted_kg_h[0]:.3g} kg/h"
    return cause if (too_low or too_high) and not balance.has_gaps else None


def _as_seen(fit: Inversion, balance: Balance | None, share: float | None, uncertainties: Uncertainties) -> Inversion:
    """The fit, with the methane that it left unexplained in its errors, and what the route may have missed."""
    model, geometry, rate_kg_h = fit.model, fit.geometry, fit.total(fit.model.is_unit)[0]
    ratios = [1 / max(share or 1, LEAST_SEEN)]
    if balance and balance.is_whole and balance.has_plume and rate_kg_h:
        # The integral is as good a guess as the fit, so it lies within one sigma.
        ratios.append((balance.fitted_kg_h[0] / rate_kg_h) ** Z_95)
    misfit = Factor.spanning("passes", np.where(model.is_unit, np.c_[ratios], 1))

    # A plume that was met shows the wind. Without one, it may have gone anywhere that the wind's error allows.
    has_plume, missed = balance.has_plume if balance else share is not None, []
    route = replace(model.route, wind_from_deg=geometry.wind_from_deg) if has_plume else model.route
    for source, shift_m in zip(model.sources, geometry.shift_m, strict=True):
        seen_from = replace(route, place_m=route.lagged_m(geometry.lag_s) - shift_m)
        lee = Lee(seen_from, [source], model.air, uncertainties.wind_direction_deg)
        # A site that is one point may be of any width, so only the integral can say that its plume has ended.
        goes_on = source.site_radius_m > 0 and balance is not None and not (balance.is_whole or fit.displaced[0])
        missed.append(goes_on or lee.may_have_missed(lee.ray >= 0, 0 if has_plume else None, geometry.widening))
    return replace(fit, factors=[*fit.factors, misfit], partly_seen=fit.partly_seen | np.array(missed, dtype=bool))


def _shared_out(total: Estimate, upwind: Mask) -> Estimate:
    """Equal shares of a total, with the covariance of a total that could be shared in any way."""
    share, rate_kg_h = upwind / upwind.sum(), total.fitted_kg_h[0]
    sharing = rate_kg_h**2 * (np.diag(share) - np.outer(share, share)) / (upwind.sum() + 1)
    return Estimate(
        share * rate_kg_h,
        upwind * total.n_crossings,
        np.where(upwind, np.argmax(upwind), np.arange(len(upwind))),
        [Factor(it.cause, upwind * it.down, upwind * it.up) for it in total.factors],
        {cause: it * np.outer(share, share) for cause, it in total.added.items()} | {"position": sharing},
        upwind & total.partly_seen,
        [it._replace(kg_h=share * it.kg_h) for it in total.rivals],
    )
