"""Simulated sources on real TROPOMI patches, and real plumes."""

import numpy as np
import pytest

from firedamp.demo.simulators.puffs import Weather
from support.database import public_file
from support.patches import basin_of, lay_on_patches, load_studies, read_patches, stack_plumes

ESTIMATES = "SELECT * FROM api.regional_estimate WHERE method <> 'buchwitz' ORDER BY method"


@pytest.fixture
def path():
    return public_file("tropomi_patches/patches.nc")


def test_one_mine_is_found_by_every_method_without_a_caution(db, path):
    basin, place_m = basin_of("b", "one_mine", 500_000, seed=900)
    load_studies(
        db.connection, db.folder, basin, lay_on_patches(basin, place_m, read_patches(path), 30, 900, Weather())
    )
    db.build()
    found = db.rows(ESTIMATES)
    assert [row["flags"] for row in found] == [[], [], []]
    for row in found:
        assert abs(row["emission_t_yr"] - 500_000) < 2 * row["sigma_t_yr"] < 400_000


def test_real_plumes_of_many_sources_do_not_pass_for_one_steady_mine(db, path):
    plumes = [patch for patch in read_patches(path, with_plume=True) if np.isfinite(patch.wind_m_s)]
    basin, _ = basin_of("b", "one_mine", 0, seed=0, prior_t_yr=100_000)
    load_studies(db.connection, db.folder, basin, stack_plumes(plumes))
    db.build()
    bayesian, *others = db.rows(ESTIMATES)
    assert {"mostly_prior", "pulled_by_prior"} & set(bayesian["flags"])
    assert len(others) == 2
    for row in others:
        assert "unsteady_source" in row["flags"] or row["sigma_t_yr"] > 0.4 * row["emission_t_yr"]
