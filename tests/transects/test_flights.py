"""Curtains flown past a shaft of 8 kg/h, which is on record as 3 m high, and roads that pass under a plume."""

import numpy as np
import pandas as pd
import pytest

from firedamp.demo.simulators.plant import to_degrees
from firedamp.output.figures.transect import figure
from support.plants import ORIGIN, Plant
from support.sites import Site, rates_of
from support.surveys import curtain, plume_ppm


def flown(db, heights_m, wind_height_m=None, **options):
    plant = Plant(db, {"shaft": (0, 0)}, height_m=3)
    curtain(np.random.default_rng(9), 8, heights_m, **options).to_csv(db.folder / "t.csv", index=False)
    plant.load("t", wind_height_m=wind_height_m)
    db.build()
    assert figure(db.connection, "t").axes
    return db.row("SELECT * FROM api.transect")


def test_the_fit_and_the_mass_balance_agree_on_an_enclosed_plume(db):
    survey = flown(db, np.arange(2.0, 22, 2))
    assert (survey["rate_kg_h"], survey["curtain_kg_h"]) == pytest.approx((8, 8), rel=0.1)
    assert survey["flags"] == []
    assert db.value("SELECT max(sample_height_m) FROM api.transect_sample") == 20


def test_the_mass_balance_counts_for_a_plume_that_has_risen(db):
    survey = flown(db, np.arange(2.0, 32, 3), source_height_m=14)
    assert (survey["method"], db.problems("transect_fit_rejected")) == ("curtain", ["t"])
    assert db.value("SELECT rate_kg_h FROM api.estimate WHERE counted") == pytest.approx(8, rel=0.1)


def test_a_low_curtain_is_open_and_the_fit_counts(db):
    survey = flown(db, [2.0, 4, 6, 8])
    assert db.problems("transect_curtain_open") == ["t"]
    assert survey["curtain_kg_h"] < 7 < survey["rate_kg_h"] < 9


def test_a_curtain_under_the_plume_is_a_lower_bound(db):
    survey = flown(db, [2.0, 4, 6, 8, 10], wind_height_m=10, source_height_m=14)
    assert (survey["upper_kg_h"], db.problems("unit_lower_bound")) == (None, ["shaft"])
    assert 0.9 < survey["lower_kg_h"] < 8


@pytest.mark.parametrize("heights_m", [np.arange(30.0, 60, 4), [5.0, 20, 40, 55]])
def test_a_curtain_that_starts_in_the_plume_or_steps_over_it_does_not_count(heights_m):
    survey = Site({"shaft": (0, 0)}, height_m=3).survey(
        curtain(np.random.default_rng(9), 8, heights_m, source_height_m=30)
    )
    assert (survey["rate_kg_h"], rates_of(survey)) == (None, {})


def test_the_error_of_a_wind_measured_far_under_the_plume_holds_the_wind_aloft():
    site = Site({"shaft": (0, 0)}, height_m=30)
    log = curtain(np.random.default_rng(9), 8, np.arange(10.0, 52, 3), source_height_m=30)
    low, aloft = (site.survey(log, wind_height_m=it) for it in (None, 30))
    assert aloft["wind_speed_sigma_kg_h"] < 0.12 * aloft["rate_kg_h"]
    # Over grass, the logarithmic wind at 30 m is 1.6 times that at 2 m.
    assert low["rate_kg_h"] + 2 * low["wind_speed_sigma_kg_h"] > 1.6 * 8


@pytest.mark.parametrize(("top_m", "rates_kg_h"), [(12, []), (60, [0])])
def test_clean_air_shows_a_shaft_to_be_idle_only_where_its_plume_could_have_risen(top_m, rates_kg_h):
    site = Site({"shaft": (0, 0)}, kind="ventilation_shaft", height_m=3)
    survey = site.survey(curtain(np.random.default_rng(9), 0, np.arange(2.0, top_m, 3)))
    assert [*rates_of(survey).values()] == pytest.approx(rates_kg_h, abs=0.05)


def _road_under(true_m, distance_m):
    """Four crossings of a plume of 500 kg/h at that height."""
    leg_m = np.linspace(-0.6, 0.6, 81) * distance_m
    east_m = np.concatenate([leg_m, leg_m[::-1]] * 2)
    ppm = plume_ppm(np.full(len(east_m), float(distance_m)), east_m, 2, true_m, "D") * 500 / 3
    longitude, latitude = to_degrees(np.column_stack([east_m, distance_m + 0 * east_m]), ORIGIN).T
    times = pd.date_range("2021-06-29 04:00Z", periods=len(ppm), freq="s")
    ch4_ppm = 2 + ppm + np.random.default_rng(0).normal(0, 0.002, len(ppm))
    return pd.DataFrame({"observed_at": times, "latitude": latitude, "longitude": longitude, "ch4_ppm": ch4_ppm})


@pytest.mark.parametrize(
    ("stated_m", "rise_m", "true_m", "distance_m", "counts"),
    [
        (15, None, 40, 200, False),
        (3, None, 30, 200, False),
        (None, None, 30, 200, False),
        (5, None, 15, 200, False),
        (None, None, 40, 500, False),
        # A plume that did not rise reads as a larger one that did, so it counts only once its rise is stated.
        (3, None, 3, 200, False),
        (3, 0, 3, 200, True),
        (5, 10, 15, 800, True),
        (15, 0, 15, 800, True),
        (None, None, 3, 1200, True),
        (None, None, 3, 1500, True),
    ],
)
def test_a_road_that_may_meet_only_the_underside_of_a_shafts_plume_gives_at_most_a_lower_bound(
    stated_m, rise_m, true_m, distance_m, counts
):
    log = _road_under(true_m, distance_m)
    site = Site({"shaft": (0, 0)}, kind="ventilation_shaft", height_m=stated_m)
    rate = site.survey(log, stability="D", plume_rise_m=rise_m)["sources"]["shaft"]
    assert (rate["upper_kg_h"] is not None) == counts
    assert (rate["lower_kg_h"] or 0) < 500 < (rate["upper_kg_h"] or np.inf)
    assert len({"unconstrained", "lower_bound"} & set(rate["flags"])) == (not counts)
    if counts:
        assert rate["rate_kg_h"] == pytest.approx(500, rel=0.25)


@pytest.mark.parametrize(("rise_m", "distance_m", "counts"), [(None, 400, False), (20, 800, True)])
def test_a_stacks_plume_may_rise_as_a_shafts_does(rise_m, distance_m, counts):
    site = Site({"stack": (0, 0), "idle": (-300, 0)}, height_m=15)
    rate = site.survey(_road_under(35, distance_m), stability="D", plume_rise_m=rise_m)["sources"]["stack"]
    assert (rate["upper_kg_h"] is not None) == counts
    assert (rate["lower_kg_h"] or 0) < 500 < (rate["upper_kg_h"] or np.inf)
