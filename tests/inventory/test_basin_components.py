"""A basin's mean for each component, under evidence of only some components or of their total."""

import numpy as np
import pytest
from pytest import approx

from firedamp.solvers.hierarchical.evidence import TOTAL, Evidence, Kind, Scatter
from firedamp.solvers.hierarchical.prediction import predict_emissions

SHAFTS, WELLS, SHARES, DEFAULT_T = 0, 1, np.array([1, 0.18]), 10_000


def report(mine, component, times):
    return (
        mine,
        0,
        component,
        Kind.REPORT,
        times * DEFAULT_T * (SHARES.sum() if component == TOTAL else SHARES[component]),
        0,
        0,
    )


def blind_look(mine, component):
    return mine, 0, component, Kind.NON_DETECTION, 1000 * DEFAULT_T, 0.3, 1


def over_default(entries):
    """By mine and component. The last mine has no evidence."""
    evidence = Evidence(*map(np.array, zip(*entries, strict=True)))
    n_mines = evidence.facility.max() + 2
    found = predict_emissions(
        np.full((n_mines, 1), DEFAULT_T),
        np.array([2021]),
        evidence,
        default_sigma=0.6,
        shares=np.tile(SHARES, (n_mines, 1)),
        scatter=Scatter(basin_sigma=0.9),
    )
    return found.emission_t[..., 0] / (DEFAULT_T * SHARES)


@pytest.mark.parametrize("n_mines", [30, 300])
@pytest.mark.parametrize("times", [0.4, 1, 3])
@pytest.mark.parametrize("components", [[TOTAL], [SHAFTS], [SHAFTS, WELLS]], ids=["totals", "shafts", "both"])
def test_mines_that_agree_give_their_ratio_to_every_component(components, times, n_mines):
    found = over_default([report(mine, it, times) for mine in range(n_mines) for it in components])
    assert found == approx(np.full(found.shape, times), rel=0.15)


@pytest.mark.parametrize("n_mines", [10, 300])
@pytest.mark.parametrize("looked_at_shafts", [False, True])
def test_wells_alone_leave_the_ventilation_at_its_default(n_mines, looked_at_shafts):
    entries = [report(mine, WELLS, 1) for mine in range(n_mines)]
    found = over_default(entries + [blind_look(mine, SHAFTS) for mine in range(n_mines) if looked_at_shafts])
    assert found == approx(np.ones(found.shape), rel=0.15)


def test_blind_looks_at_the_wells_of_gassy_mines_leave_wells_their_usual_share():
    entries = [report(mine, SHAFTS, 1.5 if mine < 50 else 0.5) for mine in range(100)]
    found = over_default(entries + [blind_look(mine, WELLS) for mine in range(50)])
    assert found[:, WELLS] == approx(found[:, SHAFTS], rel=0.1)
