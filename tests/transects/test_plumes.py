"""The forward models, against conservation of mass, closed forms and each other."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from firedamp.db.tables import transects
from firedamp.solvers.transect import errors, logs
from firedamp.solvers.transect.alignment import Unknowns
from firedamp.solvers.transect.dispersion import CLASSES, Gaussian, briggs_widths, gb3840_widths
from firedamp.solvers.transect.model import PlumeModel, Source
from firedamp.solvers.transect.plume import line_plume, point_plume
from firedamp.solvers.transect.stability import class_from_weather, sun_elevation_deg
from firedamp.solvers.transect.surface_layer import SurfaceLayer, roughness_from_wind, wind_profile
from support.plants import air_of, road_drive, route_of

AIR = {"wind_speed_m_s": 3.0, "wind_from_deg": 270.0, "dispersion": Gaussian("C")}
HEIGHTS = {"source_height_m": 1.0, "inlet_height_m": 2.5}


@pytest.mark.parametrize("stability", CLASSES)
def test_the_pieces_of_gb3840_join_and_lie_near_briggs(stability):
    joints = np.array([300.0, 500, 1000, 10000])
    assert np.allclose(gb3840_widths(joints - 1e-6, stability), gb3840_widths(joints + 1e-6, stability), rtol=0.003)
    near = np.array([100.0, 300])
    assert np.allclose(gb3840_widths(near, stability), briggs_widths(near, stability), rtol=0.55)


def test_all_of_the_rate_passes_through_a_plane_downwind():
    across = np.column_stack([np.full(201, 150.0), np.linspace(-100, 100, 201)])
    mg_m3 = [
        point_plume(across, np.zeros((1, 2)), np.array([3.6]), **AIR, source_height_m=6, inlet_height_m=height)
        for height in np.arange(0.5, 80)
    ]
    assert np.sum(mg_m3) * 3.0 == pytest.approx(1000, rel=1e-3)


@pytest.mark.parametrize("angle_deg", [0, 1, 5, 15, 30, 45, 60, 90, 120, 179, 180])
def test_a_line_is_a_row_of_points_at_every_angle(angle_deg):
    half = 50 * np.array([np.cos(np.radians(angle_deg)), np.sin(np.radians(angle_deg))])
    receptors = np.array([(x, y) for x in (70.0, 120, 400) for y in np.arange(-80.0, 81, 5)])
    row = (np.arange(2000)[:, None] + 0.5) / 1000 * half - half
    expected = point_plume(receptors, row, np.full(2000, 10 / 2000), **AIR, **HEIGHTS)
    closed = line_plume(receptors, np.array([-half, half]), 10, **AIR, **HEIGHTS)
    assert closed == pytest.approx(expected, abs=0.002 * expected.max())

    route = route_of(road_drive([], []), 3, 270)
    route = replace(route[np.arange(len(route.time_s)) < len(receptors)], place_m=receptors)
    model = PlumeModel(route, [Source(np.array([-half, half]), 1.0)], air_of("C"))
    assert model.response(model.on_record())[:, 0] * 10 * 0.667 == pytest.approx(expected, abs=0.05 * expected.max())


def test_a_long_line_across_the_wind_has_the_textbook_value():
    sigma_z = gb3840_widths(np.array(100.0), "C")[1]
    ends = np.array([(0, -500.0), (0, 500)])
    found = line_plume(np.array([[100.0, 0]]), ends, 3.6, **AIR, source_height_m=0, inlet_height_m=0)
    assert found[0] == pytest.approx(2 * 1.0 / (np.sqrt(2 * np.pi) * sigma_z * 3))


def test_the_slopes_are_the_derivatives_of_the_response():
    sources = [Source(np.array([[-40.0, 0]]), 1), Source(np.array([(20.0, -30), (90, 10)]), 4)]
    model, rates = PlumeModel(route_of(road_drive([], [], laps=1), 3, 200), sources, air_of("D")), np.array([5.0, 9])
    unknowns, step = Unknowns(model, errors.Uncertainties(), 0.005), 1e-5
    start = unknowns.expected.copy()
    start[[*unknowns.rates, unknowns.log_widening, unknowns.log_blur, unknowns.lag]] = *rates, *np.log([1.2, 3]), 2

    def modelled_ppm(values):
        return model.response(unknowns.geometry(values)) @ values[unknowns.rates] + unknowns.background_ppm(values)

    for slope, change in zip(unknowns.jacobian(start, rates).T, step * np.eye(len(start)), strict=True):
        numeric = (modelled_ppm(start + change) - modelled_ppm(start)) / step
        assert slope == pytest.approx(numeric, abs=1e-3 * np.abs(numeric).max() + 1e-9)


@pytest.mark.parametrize("length_m", [-10, 1e9, 20])
def test_the_surface_layer_carries_all_of_the_rate(length_m):
    layer, heights_m = SurfaceLayer(length_m, 0.03, wind_to_friction=1), np.geomspace(0.031, 600, 300)
    dilution = [layer.dilution_per_m(np.array(150.0), 1.0, height_m) for height_m in heights_m]
    assert np.trapezoid(dilution * wind_profile(heights_m, 0.03, length_m), heights_m) == pytest.approx(1, rel=0.01)


@pytest.mark.parametrize("depths", [1.2, 2.0])
def test_an_inlet_above_a_low_plume_meets_what_van_uldens_neutral_formula_gives(depths):
    """x = z̄ (ln(0.6 z̄ / z0) − 1) / κ², and c ū z̄ / Q = 0.73 exp(−(0.66 z / z̄)^1.5) with ū at 0.6 z̄."""
    mean_m, log_height = 4.0, np.log(0.6 * 4.0 / 0.02)
    expected = 0.73 * np.exp(-((0.66 * depths) ** 1.5)) / (mean_m * log_height / 0.4)
    found = SurfaceLayer(1e9, 0.02, 1).dilution_per_m(mean_m * (log_height - 1) / 0.4**2, 0, depths * mean_m)
    assert found == pytest.approx(expected, rel=0.05)


def test_stable_air_keeps_a_plume_near_the_ground():
    unstable, neutral, stable = (
        SurfaceLayer(length_m, 0.03, 10).dilution_per_m(np.array(200.0), 0.5, 1.5) for length_m in (-10, 1e9, 10)
    )
    assert 2 * unstable < neutral < stable / 1.5
    speed_m_s = 0.3 * float(wind_profile(np.array(2.0), 0.03, -50))
    assert roughness_from_wind(speed_m_s, 2, 0.3, -50) == pytest.approx(0.03, rel=0.01)


@pytest.mark.parametrize(
    ("hour_utc", "wind_m_s", "cloud", "expected"),
    [(4, 1.5, 0, "A"), (4, 4, 0, "B"), (4, 4, 0.7, "BC"), (4, 7, 0, "C"), (9, 2.5, 0, "C"), (16, 2.5, 0.6, "E")],
)
def test_the_class_follows_the_sun_over_hangzhou(hour_utc, wind_m_s, cloud, expected):
    sun_deg = sun_elevation_deg(datetime(2023, 6, 29, hour_utc, tzinfo=UTC), 30.2, 120.3)
    assert class_from_weather(wind_m_s, sun_deg, cloud) == expected


def test_the_tables_and_the_solvers_use_the_same_words():
    assert (transects.WIND_MOUNTS, transects.ERROR_CAUSES) == (logs.MOUNTS, errors.CAUSES)
