"""A survey that names no table of widths, against puffs that spread by either."""

import numpy as np
import pytest

from firedamp.demo.simulators import plant as simulator
from firedamp.solvers.transect.dispersion import Gaussian, briggs_widths, gb3840_widths
from firedamp.solvers.transect.inversion import invert
from firedamp.solvers.transect.model import Air
from support.plants import random_plant, road_drive, route_of
from support.sites import Site


def fitted(drive, sources, weather, curves):
    route = route_of(drive, weather["wind_speed_m_s"], weather["wind_from_deg"])
    air = Air(Gaussian(weather["stability"], curves), simulator.INLET_HEIGHT_M, 0.667)
    return invert(route, sources, air, noise_ppm=0.005, rng=np.random.default_rng(0))


@pytest.mark.parametrize("widths", [gb3840_widths, briggs_widths])
def test_the_blends_totals_hold_under_either_table(widths):
    errors = []
    for seed in range(100, 106):
        drive, sources, _, true_kg_h, weather = random_plant(seed, 6, widths=widths)
        errors.append(abs(np.nansum(fitted(drive, sources, weather, "blend").rate_kg_h[:6]) / true_kg_h.sum() - 1))
    assert np.mean(errors) < 0.1


def test_the_tables_difference_is_in_the_stability_error():
    drive, site = road_drive([(0, 0)], [10], stability="D"), Site({"tank": (0, 0)})
    columns = {"stability": "D", "parameters": {"transect_stability_sigma": 0}}
    blend, low, high = (site.survey(drive, dispersion=it, **columns) for it in (None, "gb3840", "briggs"))
    assert 1.02 * low["rate_kg_h"] < blend["rate_kg_h"] < high["rate_kg_h"] / 1.02
    assert (low["method"], high["method"]) == ("gb3840", "briggs")
    for survey in (low, blend, high):
        assert survey["stability_sigma_kg_h"] == pytest.approx(high["rate_kg_h"] - low["rate_kg_h"], rel=0.25)
