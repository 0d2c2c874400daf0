"""The wind and the air of a transect: as stated, else as logged, else from reanalysis."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime

import numpy as np

from firedamp.products.transects.drive import Drive, Unsolvable
from firedamp.products.transects.record import Record
from firedamp.solvers.arrays import Array, IntArray, Mask
from firedamp.solvers.transect.dispersion import Dispersion, Gaussian
from firedamp.solvers.transect.errors import Uncertainties
from firedamp.solvers.transect.logs import SampleWind, has_dates_alone, vehicle_velocity, wind_at_samples
from firedamp.solvers.transect.model import Air, height_levels
from firedamp.solvers.transect.route import is_flight
from firedamp.solvers.transect.signal import PERIOD_S, mg_m3_per_ppm
from firedamp.solvers.transect.stability import (
    class_from_obukhov_length,
    class_from_turbulence,
    class_from_weather,
    sun_elevation_deg,
)
from firedamp.solvers.transect.surface_layer import SurfaceLayer, roughness_from_wind, wind_profile
from firedamp.solvers.transect.wind import mean_direction_deg, running_mean, turn_deg, velocity_of

_REANALYSIS_HEIGHT_M = 10.0
_LIGHT_WIND_M_S = 1.0
# The scatter of direction shows the turbulence only in a log that is this fast, over this long.
_FAST_LOG_S, _TURBULENCE_S = 5.0, 300.0


@dataclass(frozen=True)
class SurveyWind:
    """By sample."""

    speed_m_s: Array
    from_deg: Array
    speed_source: str
    direction_source: str
    partly_logged: bool
    # The samples that a log gave a wind for.
    logged: Mask
    held_motion: bool
    # Between the readings of that log.
    step_s: float

    @property
    def source(self) -> str:
        return " and ".join(dict.fromkeys((self.speed_source, self.direction_source)))


@dataclass(frozen=True)
class Weather:
    air: Air
    uncertainties: Uncertainties
    stability: str
    flags: list[str]


def survey_wind(record: Record, drive: Drive) -> SurveyWind:
    stated_m_s, stated_deg = record.settings["wind_speed_m_s"], record.settings["wind_from_deg"]
    everywhere = np.ones(len(drive.time_s))
    _check_times(record, drive)
    log = _logged_wind(record, drive)
    if drive.stands_still and not log:
        cause = "the sensor stood still, so it crossed no plume, and no log shows how the wind turned"
        raise Unsolvable("transect_without_route", f"{cause}. Give the wind with each reading, or a weather_path")
    if log:
        speed_m_s, from_deg, source = log.speed_m_s, log.from_deg, "log" if log.mount == "fixed" else log.mount
        if stated_deg is not None:  # The log still says how the wind turned about the stated mean.
            from_deg = (from_deg - mean_direction_deg(from_deg) + stated_deg) % 360
    elif stated_m_s is None or stated_deg is None:
        found = record.reanalysis(*drive.middle_deg, drive.middle.timestamp())
        speed_m_s, from_deg, source = found.speed_m_s * everywhere, found.from_deg * everywhere, "reanalysis"
        if not np.isfinite(speed_m_s).all():
            lacking = " and ".join(
                name for name in ("wind_speed_m_s", "wind_from_deg") if record.settings[name] is None
            )
            remedy = f"Give {lacking} or a weather_path, or load ERA5 wind at 10m for {drive.middle:%Y-%m-%d}"
            raise Unsolvable("transect_without_wind", f"its wind is missing. {remedy}")
    if stated_deg is not None and not log:
        from_deg = stated_deg * everywhere
    return SurveyWind(
        speed_m_s if stated_m_s is None else stated_m_s * everywhere,
        from_deg,
        source if stated_m_s is None else "stated",
        source if stated_deg is None else "stated",
        bool(log and log.logged.mean() < 0.5 and None in (stated_m_s, stated_deg)),
        log.logged if log else everywhere == 0,
        bool(log and log.held_motion and None in (stated_m_s, stated_deg)),
        log.step_s if log else np.inf,
    )


def _check_times(record: Record, drive: Drive) -> None:
    """A date alone is read as midnight, whose wind and stability are not those of the survey."""
    has_stability = record.settings["stability"] is not None or record.settings["obukhov_length_m"] is not None
    is_stated = has_stability and None not in (record.settings["wind_speed_m_s"], record.settings["wind_from_deg"])
    if has_dates_alone(drive.time_s) and not is_stated:
        remedy = "Give each reading its time, or state wind_speed_m_s, wind_from_deg and stability"
        raise Unsolvable(
            "transect_without_times", f"its log has dates but no times of day, so its weather is unknown. {remedy}"
        )


def _logged_wind(record: Record, drive: Drive) -> SampleWind | None:
    log = np.array([record.logs["weather"][name] for name in ("time_s", "wind_speed_m_s", "wind_from_deg")])
    time_s, speed_m_s, from_deg = log[:, np.isfinite(log).all(axis=0)]
    if not len(time_s):
        return None
    measured, mount = velocity_of(speed_m_s, from_deg), record.settings["wind_mount"]
    if drive.stands_still:
        if mount == "vehicle_ahead":
            cause = "its wind is read from the vehicle's nose, and a parked vehicle shows no heading"
            raise Unsolvable("transect_without_wind", f"{cause}. Give directions from north, and wind_mount fixed")
        return wind_at_samples(drive.time_s, time_s, measured, 0 * measured, "fixed")
    if has_dates_alone(drive.time_s):
        return None
    vehicle = vehicle_velocity(time_s, drive.fix_s, drive.fix_m, record.parameters["transect_gap_s"])
    return wind_at_samples(drive.time_s, time_s, measured, vehicle, mount)


def survey_weather(record: Record, drive: Drive, wind: SurveyWind, during: Mask) -> Weather:
    """As it was `during` some of the samples."""
    parameters, speed_m_s = record.parameters, float(wind.speed_m_s[during].mean())
    if speed_m_s < parameters["transect_calm_m_s"]:
        cause = f"its wind of {speed_m_s:.2g} m/s is a calm, in which no plume forms"
        raise Unsolvable("transect_in_calm", f"{cause}. It needs {parameters['transect_calm_m_s']:g} m/s")

    stability, length_m = record.settings["stability"], record.settings["obukhov_length_m"]
    derived = stability is None and length_m is None
    # The tables begin at 100 m. A fixed sensor is often nearer, where the wake of the source itself matters.
    depth_m = parameters["transect_source_depth_m"] * drive.stands_still
    dispersion: Dispersion
    if length_m is not None and record.settings["dispersion"] is None:
        dispersion = layer = replace(_surface_layer(record, wind), depth_m=depth_m)
        stability = stability or class_from_obukhov_length(length_m, layer.roughness_m)
    else:
        if stability is None and length_m is not None:
            stability = class_from_obukhov_length(length_m, _surface_layer(record, wind).roughness_m)
        elif stability is None:
            stability = _derived_class(record, drive, wind, during)
        dispersion = Gaussian(stability, record.settings["dispersion"] or "blend", depth_m=depth_m)

    temperature_c, pressure_hpa = (_state(record, column) for column in ("temperature_c", "pressure_hpa"))
    inlet_height_m = record.given_or_default("inlet_height_m")
    if drive.height_m is not None:
        inlet_height_m = float(np.median(drive.height_m[during]))
    air = Air(dispersion, inlet_height_m, mg_m3_per_ppm(temperature_c, pressure_hpa), parameters["transect_reach_m"])
    flags = {
        "wind_from_reanalysis": "reanalysis" in wind.source,
        "wind_partly_logged": wind.partly_logged,
        "wind_held_motion": wind.held_motion,
        "light_wind": speed_m_s < _LIGHT_WIND_M_S,
        "stability_derived": derived,
    }
    uncertainties = _uncertainties(record, drive, wind, derived)
    return Weather(air, uncertainties, stability, [name for name, raised in flags.items() if raised])


def airs_by_period(
    record: Record, drive: Drive, wind: SurveyWind, weather: Weather, usable: Mask
) -> tuple[list[Air], IntArray, str]:
    """For a stationary log: the distinct airs, each usable sample's place among them, and the commonest class."""
    samples = np.flatnonzero(usable)
    classes = np.full(len(samples), weather.stability, dtype="U2")
    if "stability_derived" in weather.flags:
        elapsed_s = drive.time_s[samples] - drive.time_s[samples[0]]
        period = elapsed_s * max(round(elapsed_s[-1] / PERIOD_S), 1) // (elapsed_s[-1] + 1)
        for part in np.split(np.arange(len(samples)), np.flatnonzero(np.diff(period)) + 1):
            classes[part] = _derived_class(record, drive, wind, samples[part])
    names, of_class = np.unique(classes, return_inverse=True)
    heights_m, of_height = height_levels(drive.height_m, weather.air, len(drive.time_s))
    pairs, of_sample = np.unique(of_class * len(heights_m) + of_height[samples], return_inverse=True)
    airs = []
    for name, level in zip(*np.divmod(pairs, len(heights_m)), strict=True):
        dispersion = weather.air.dispersion
        if isinstance(dispersion, Gaussian):
            dispersion = replace(dispersion, stability=str(names[name]))
        airs.append(replace(weather.air, dispersion=dispersion, inlet_height_m=float(heights_m[level])))
    return airs, of_sample, str(names[np.argmax(np.bincount(of_class))])


def _derived_class(record: Record, drive: Drive, wind: SurveyWind, during: Mask | IntArray) -> str:
    """From the turbulence where a fast anemometer stood still, and else from the wind, the sun and the cloud."""
    time_s, from_deg, speed_m_s = drive.time_s[during], wind.from_deg[during], float(wind.speed_m_s[during].mean())
    # A ride may outlast the dusk, and what matters is the air in which it met the gas.
    met_s = np.average(time_s, weights=_prominence(drive)[during])
    sun_deg = sun_elevation_deg(datetime.fromtimestamp(met_s, UTC), *drive.middle_deg[::-1])
    is_fast = wind.step_s <= _FAST_LOG_S and np.ptp(time_s) >= _TURBULENCE_S
    if drive.stands_still and is_fast and record.settings["cloud_fraction"] is None:
        sigma_deg = float(turn_deg(from_deg, mean_direction_deg(from_deg)).std())
        return class_from_turbulence(sigma_deg, speed_m_s, by_day=sun_deg > 0)
    return class_from_weather(speed_m_s, sun_deg, record.given_or_default("cloud_fraction"))


def _prominence(drive: Drive) -> Array:
    """By sample: a weight that picks out the peaks."""
    return np.asarray((drive.ch4_ppm - drive.background_ppm) ** 2 + 1e-12)


def method_of(dispersion: Dispersion) -> str:
    """A blend is named for the table that weighs more in it."""
    if not isinstance(dispersion, Gaussian):
        return "surface_layer"
    return "briggs" if dispersion.curves == "briggs" else "gb3840"


def _state(record: Record, column: str) -> float:
    logged = record.logs["weather"][column]
    if record.settings[column] is None and np.isfinite(logged).any():
        return float(np.nanmedian(logged))
    return record.given_or_default(column)


def _wind_height_m(record: Record, wind: SurveyWind) -> float:
    return _REANALYSIS_HEIGHT_M if wind.speed_source == "reanalysis" else record.given_or_default("wind_height_m")


def _surface_layer(record: Record, wind: SurveyWind) -> SurfaceLayer:
    """The wind, its height, the roughness and u* fix each other, so one of the last two is enough."""
    length_m, friction_m_s = record.settings["obukhov_length_m"], record.settings["friction_velocity_m_s"]
    speed_m_s, roughness_m = float(wind.speed_m_s.mean()), record.given_or_default("roughness_m")
    height_m = _wind_height_m(record, wind)
    if friction_m_s is None:
        at_height = wind_profile(np.array(max(height_m, 5 * roughness_m)), roughness_m, length_m)
        return SurfaceLayer(length_m, roughness_m, float(at_height))
    if record.settings["roughness_m"] is None:
        roughness_m = roughness_from_wind(speed_m_s, height_m, friction_m_s, length_m)
    return SurfaceLayer(length_m, roughness_m, speed_m_s / friction_m_s)


def _wandering_deg(drive: Drive, wind: SurveyWind) -> float:
    """The scatter of the direction's two-minute means."""
    return float(running_mean(drive.time_s, turn_deg(wind.from_deg, mean_direction_deg(wind.from_deg)), 120).std())


def _uncertainties(record: Record, drive: Drive, wind: SurveyWind, stability_derived: bool) -> Uncertainties:
    parameters, speed_m_s = record.parameters, float(wind.speed_m_s.mean())
    least_m_s = parameters[f"transect_{'reanalysis' if wind.speed_source == 'reanalysis' else 'wind'}_sigma_m_s"]
    relative = np.hypot(parameters["transect_wind_relative_sigma"], least_m_s / speed_m_s)
    if drive.height_m is not None and is_flight(drive.height_m):
        # The plume may be far from the anemometer's height, and over open country the wind grows as its seventh root.
        plume_m = np.average(drive.height_m, weights=_prominence(drive))
        relative = np.hypot(relative, np.log(max(plume_m, 1) / _wind_height_m(record, wind)) / 7)

    least_deg = parameters["transect_direction_sigma_deg"]
    # For a sensor that stands still, a wandering wind is the measurement and no error.
    unsure_deg = (
        np.inf if wind.direction_source == "reanalysis" else 0 if drive.stands_still else _wandering_deg(drive, wind)
    )
    direction_deg = float(np.clip(unsure_deg, least_deg, 2 * least_deg))
    # A flight's legs are at different heights, so they need not agree, and show no lag.
    may_lag = record.settings["lag_s"] is None and not is_flight(drive.height_m) and not has_dates_alone(drive.time_s)
    return Uncertainties(
        wind_speed_relative=float(relative),
        wind_direction_deg=direction_deg,
        stability_classes=parameters["transect_stability_sigma"] * (2 if stability_derived else 1),
        calibration_relative=parameters["transect_calibration_relative_sigma"],
        crossing_relative=parameters["transect_crossing_relative_sigma"],
        draws=round(parameters["transect_draws"]),
        lag_s=parameters["transect_lag_sigma_s"] * may_lag,
    )
