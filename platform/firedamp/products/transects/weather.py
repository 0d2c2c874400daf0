"""The wind and the air of a transect: as stated, else as logged, else from reanalysis."""

from dataclasses import dataclass

import numpy as np

from firedamp.db.batch import Batch
from firedamp.products.transects.drive import Drive, Settings, Unsolvable, read_log
from firedamp.products.wind.reading import wind_at
from firedamp.solvers.arrays import Array
from firedamp.solvers.transect.dispersion import Dispersion, Gaussian
from firedamp.solvers.transect.errors import Uncertainties
from firedamp.solvers.transect.logs import SampleWind, vehicle_velocity, wind_at_samples
from firedamp.solvers.transect.model import Air
from firedamp.solvers.transect.signal import mg_m3_per_ppm
from firedamp.solvers.transect.stability import class_from_obukhov_length, class_from_weather, sun_elevation_deg
from firedamp.solvers.transect.surface_layer import SurfaceLayer, roughness_from_wind, wind_profile
from firedamp.solvers.transect.wind import mean_direction_deg, running_mean, velocity_of

_REANALYSIS_HEIGHT_M = 10.0
_LIGHT_WIND_M_S = 1.0


@dataclass(frozen=True)
class SurveyWind:
    """By sample."""

    speed_m_s: Array
    from_deg: Array
    speed_source: str
    direction_source: str
    partly_logged: bool

    @property
    def source(self) -> str:
        return " and ".join(dict.fromkeys((self.speed_source, self.direction_source)))


@dataclass(frozen=True)
class Weather:
    air: Air
    uncertainties: Uncertainties
    stability: str
    flags: list[str]


def survey_wind(batch: Batch, settings: Settings, drive: Drive) -> SurveyWind:
    stated_m_s, stated_deg = settings["wind_speed_m_s"], settings["wind_from_deg"]
    everywhere = np.ones(len(drive.time_s))
    log = _logged_wind(batch, settings, drive)
    if log:
        speed_m_s, from_deg, source = log.speed_m_s, log.from_deg, "log" if log.mount == "fixed" else log.mount
        if stated_deg is not None:  # The log still says how the wind turned about the stated mean.
            from_deg = (from_deg - mean_direction_deg(from_deg) + stated_deg) % 360
    elif stated_m_s is None or stated_deg is None:
        found = wind_at(batch.connection, "10m", *drive.middle_deg, drive.middle.timestamp())
        speed_m_s, from_deg, source = found.speed_m_s * everywhere, found.from_deg * everywhere, "reanalysis"
        if not np.isfinite(speed_m_s).all():
            lacking = " and ".join(name for name in ("wind_speed_m_s", "wind_from_deg") if settings[name] is None)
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
    )


def _logged_wind(batch: Batch, settings: Settings, drive: Drive) -> SampleWind | None:
    log = read_log(batch, settings, "weather", "wind_speed_m_s", "wind_from_deg")
    time_s, speed_m_s, from_deg = log[:, np.isfinite(log).all(axis=0)]
    if not len(time_s):
        return None
    vehicle = vehicle_velocity(time_s, drive.fix_s, drive.fix_m, batch.parameters["transect_gap_s"])
    return wind_at_samples(drive.time_s, time_s, velocity_of(speed_m_s, from_deg), vehicle, settings["wind_mount"])


def survey_weather(batch: Batch, settings: Settings, drive: Drive, wind: SurveyWind) -> Weather:
    parameters, speed_m_s = batch.parameters, float(wind.speed_m_s.mean())
    if speed_m_s < parameters["transect_calm_m_s"]:
        cause = f"its wind of {speed_m_s:.2g} m/s is a calm, in which no plume forms"
        raise Unsolvable("transect_in_calm", f"{cause}. It needs {parameters['transect_calm_m_s']:g} m/s")

    stability, length_m = settings["stability"], settings["obukhov_length_m"]
    derived = stability is None and length_m is None
    dispersion: Dispersion
    if length_m is not None and settings["dispersion"] is None:
        dispersion = layer = _surface_layer(batch, settings, wind)
        stability = stability or class_from_obukhov_length(length_m, layer.roughness_m)
    else:
        if stability is None and length_m is not None:
            stability = class_from_obukhov_length(length_m, _surface_layer(batch, settings, wind).roughness_m)
        elif stability is None:
            sun_deg = sun_elevation_deg(drive.middle, *drive.middle_deg[::-1])
            stability = class_from_weather(speed_m_s, sun_deg, given_or_default(batch, settings, "cloud_fraction"))
        dispersion = Gaussian(stability, settings["dispersion"] or "blend")

    temperature_c, pressure_hpa = (_state(batch, settings, column) for column in ("temperature_c", "pressure_hpa"))
    inlet_height_m = given_or_default(batch, settings, "inlet_height_m")
    air = Air(dispersion, inlet_height_m, mg_m3_per_ppm(temperature_c, pressure_hpa), parameters["transect_reach_m"])
    flags = {
        "wind_from_reanalysis": "reanalysis" in wind.source,
        "wind_partly_logged": wind.partly_logged,
        "light_wind": speed_m_s < _LIGHT_WIND_M_S,
        "stability_derived": derived,
    }
    uncertainties = _uncertainties(batch, drive, wind, derived)
    return Weather(air, uncertainties, stability, [name for name, raised in flags.items() if raised])


def method_of(dispersion: Dispersion) -> str:
    """A blend is named for the table that weighs more in it."""
    if not isinstance(dispersion, Gaussian):
        return "surface_layer"
    if dispersion.curves == "blend":
        return "briggs" if dispersion.briggs_share > 0.5 else "gb3840"
    return dispersion.curves


def given_or_default(batch: Batch, settings: Settings, column: str) -> float:
    return float(batch.parameters[f"transect_{column}"] if settings[column] is None else settings[column])


def _state(batch: Batch, settings: Settings, column: str) -> float:
    _, logged = read_log(batch, settings, "weather", column)
    if settings[column] is None and np.isfinite(logged).any():
        return float(np.nanmedian(logged))
    return given_or_default(batch, settings, column)


def _surface_layer(batch: Batch, settings: Settings, wind: SurveyWind) -> SurfaceLayer:
    """The wind, its height, the roughness and u* fix each other, so one of the last two is enough."""
    length_m, friction_m_s = settings["obukhov_length_m"], settings["friction_velocity_m_s"]
    speed_m_s, roughness_m = float(wind.speed_m_s.mean()), given_or_default(batch, settings, "roughness_m")
    reanalysed = wind.speed_source == "reanalysis"
    height_m = _REANALYSIS_HEIGHT_M if reanalysed else given_or_default(batch, settings, "wind_height_m")
    if friction_m_s is None:
        at_height = wind_profile(np.array(max(height_m, 5 * roughness_m)), roughness_m, length_m)
        return SurfaceLayer(length_m, roughness_m, float(at_height))
    if settings["roughness_m"] is None:
        roughness_m = roughness_from_wind(speed_m_s, height_m, friction_m_s, length_m)
    return SurfaceLayer(length_m, roughness_m, speed_m_s / friction_m_s)


def _uncertainties(batch: Batch, drive: Drive, wind: SurveyWind, stability_derived: bool) -> Uncertainties:
    parameters, speed_m_s = batch.parameters, float(wind.speed_m_s.mean())
    least_m_s = parameters[f"transect_{'reanalysis' if wind.speed_source == 'reanalysis' else 'wind'}_sigma_m_s"]
    # The mean of a logged speed is known as well as its five-minute means agree.
    period = np.unique((drive.time_s - drive.time_s[0]) // 300, return_inverse=True)[1]
    means_m_s = np.bincount(period, wind.speed_m_s) / np.bincount(period)
    sampling_m_s = float(means_m_s.std() / np.sqrt(max(len(means_m_s) - 1, 1)))
    relative = np.hypot(parameters["transect_wind_relative_sigma"], np.hypot(least_m_s, sampling_m_s) / speed_m_s)

    turn_deg = (wind.from_deg - mean_direction_deg(wind.from_deg) + 180) % 360 - 180
    least_deg = parameters["transect_direction_sigma_deg"]
    wandering_deg = float(running_mean(drive.time_s, turn_deg, 120).std())
    unsure_deg = np.inf if wind.direction_source == "reanalysis" else wandering_deg
    return Uncertainties(
        wind_speed_relative=float(relative),
        wind_direction_deg=float(np.clip(unsure_deg, least_deg, 2 * least_deg)),
        stability_classes=parameters["transect_stability_sigma"] * (2 if stability_derived else 1),
        calibration_relative=parameters["transect_calibration_relative_sigma"],
        crossing_relative=parameters["transect_crossing_relative_sigma"],
        draws=round(parameters["transect_draws"]),
    )
