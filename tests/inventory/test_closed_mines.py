"""`best` for a closed mine that was looked at, without a database."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from firedamp.inventory import stages
from firedamp.inventory.place import Survey
from firedamp.sectors.rows import Rows, summed_t
from firedamp.solvers.hierarchical.looks import Days, source_likelihoods
from support.paper import YEARS, Mine, Paper, places_of, three_plumes

CLOSED, LAST = 2010, len(YEARS) - 1
# Tier 1 of a megatonne, ten years down the IPCC's curve for bituminous coal.
DECLINE_T = 12_060 * (1 + 3.72 * (YEARS[LAST] - CLOSED)) ** -0.42


def best_t(surveys):
    (place,) = places_of(Paper([Mine("a", np.where(YEARS <= CLOSED, 1e6, np.nan), "B")]))
    place = replace(place, history=replace(place.history, columns={"closed": [CLOSED]}), surveys=surveys)
    (found,), _ = stages.with_neighbours([place])
    return summed_t([it for it in found if isinstance(it, Rows)], place.history.shape)[0, LAST]


def empty_look(component, limit_kg_h):
    days = Days(np.zeros(1, int), *np.array([[0, 0, limit_kg_h, 0.35, 1]]).T, np.zeros(1, bool))
    likelihood = source_likelihoods(days, 1, day_sigma=0.5, miss_probability=0.18)[0]
    return Survey(0, LAST, component, True, 0, False, limit_kg_h, 0, np.log(likelihood))


@pytest.mark.parametrize(
    "components",
    [
        ["ventilation"],
        ["ventilation", "gob_well"],
        ["gob_well", "other_units"],
        ["ventilation", "gob_well", "other_units"],
    ],
)
def test_looks_that_could_have_seen_nothing_leave_the_decline_however_many_components_they_cover(components):
    assert best_t([empty_look(it, 100_000) for it in components]) == approx(DECLINE_T, rel=0.03)


def test_empty_looks_at_shafts_and_wells_lower_the_decline():
    assert best_t([empty_look(it, 3000) for it in ("ventilation", "gob_well")]) < 0.9 * DECLINE_T


def test_plumes_at_shafts_and_wells_add_up():
    rates_kg_h = {"ventilation": 800, "gob_well": 400}
    surveys = [Survey(0, LAST, name, True, it, False, it, 0, three_plumes(it)) for name, it in rates_kg_h.items()]
    assert best_t(surveys) == approx(8.784 * sum(rates_kg_h.values()), rel=0.15)
