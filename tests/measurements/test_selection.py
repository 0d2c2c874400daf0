"""Whether the looks tell a choice by emission from any other, among simulated mines."""

import numpy as np
import pytest
from pytest import approx

from firedamp.inventory.pointing import PointedYear, selection_of
from firedamp.solvers.hierarchical.likelihood import LOG_RATES


def years_at(chosen, rates_kg_h):
    return [
        PointedYear(mine, 0, 2.2, True, True, np.maximum(-((LOG_RATES - np.log(rate)) ** 2) / (2 * 0.35**2), -25))
        for mine, rate in zip(chosen, rates_kg_h, strict=True)
    ]


def selection(seed, by_size, by_gassiness, *, scale=1.0, prior=0.5):
    """Twelve of forty mines are chosen. The operator knows their size, their gassiness or both, with an error."""
    rng = np.random.default_rng(seed)
    size, gassiness = rng.lognormal(7, 0.7, 40), rng.lognormal(0, 1, 40)
    chosen = np.argsort(-by_size * np.log(size) - by_gassiness * np.log(gassiness) + rng.normal(0, 0.5, 40))[:12]
    years = years_at(chosen, (size * gassiness * rng.lognormal(0, 0.35, 40))[chosen])
    return selection_of(scale * size[:, None], np.zeros(40, bool), years, prior)


@pytest.mark.parametrize(
    ("by_size", "by_gassiness", "least", "most"),
    [(0, 0, 0, 0.45), (2, 0, 0, 0.3), (1, 1, 0.7, 1)],
    ids=["at random", "by size", "by emission"],
)
def test_the_looks_show_how_their_mines_were_chosen(by_size, by_gassiness, least, most):
    assert least < np.mean([selection(seed, by_size, by_gassiness).probability for seed in range(20)]) < most


def test_a_default_that_is_off_for_all_mines_says_nothing_of_the_choice():
    assert selection(0, 0, 0, scale=1000).factor == approx(selection(0, 0, 0).factor)


def test_a_team_that_knows_how_it_chose_is_believed():
    assert selection(0, 1, 1, prior=0).factor == approx(1)
    found = selection(0, 0, 0, prior=1)
    assert found.factor.max() / found.passed_over == approx(2.2)


def test_only_those_that_were_working_and_in_sight_take_part_in_the_choice():
    size = np.outer(np.geomspace(500, 4000, 12), np.ones(3))
    is_remainder, years = np.arange(12) == 0, years_at([9, 10, 11], [5000, 6000, 7000])
    # One mine worked only in the second year, and the third year has nothing but the remainder.
    size[1], size[1:, 2] = [0, 9000, 0], 0
    found = selection_of(size, is_remainder, years, 0.5)
    assert found.passed_over < 0.9
    assert (found.factor[1], found.factor[:, 2]) == (approx(1), approx(1))
    assert found.factor[:, 0] @ size[:, 0] == approx(size[:, 0].sum())

    clouded = [PointedYear(mine, 0, 2.2, False, True, np.zeros(len(LOG_RATES))) for mine in range(2, 9)]
    assert selection_of(size, is_remainder, years + clouded, 0.5).factor == approx(found.factor)
