"""What all three methods make of precision, lasting patterns, unsteady sources and wrong times."""

import numpy as np
import pytest

from firedamp.demo.simulators.puffs import Weather
from support.database import Database
from support.patches import Patch, basin_of, lay_on_patches, load_studies

TRUE_T_YR, N_OVERPASSES = 500_000, 24
STUDIES = ["b_bayesian", "b_mass_balance", "b_wind_assigned"]


def white_patches(noise_ppb):
    rng, steps_m = np.random.default_rng(1), np.linspace(-95_000, 95_000, 24)
    place_m = steps_m + 1j * steps_m[:, None]
    return [Patch(place_m, rng.normal(0, noise_ppb, (24, 24)), np.ones((24, 24)), np.nan, np.nan) for _ in range(24)]


def simulated(layout):
    basin, place_m = basin_of("b", layout, TRUE_T_YR, seed=5)
    return basin, lay_on_patches(basin, place_m, white_patches(3), N_OVERPASSES, 5, Weather(prevailing_m_s=0))


def load(db, layout):
    load_studies(db.connection, db.folder, *simulated(layout))


@pytest.fixture(scope="module")
def template(server, tmp_path_factory):
    """One mine in the middle of its region."""
    db = Database(server.url(server.create("empty", "one_mine")), tmp_path_factory.mktemp("one_mine"))
    load(db, "one_mine")
    db.build()
    db.connection.close()
    return "one_mine"


@pytest.fixture
def mine(server, template, tmp_path):
    yield from server.open(template, tmp_path)


def found(db, column="emission_t_yr"):
    return db.column(f"SELECT {column} FROM api.regional_estimate WHERE method <> 'buchwitz' ORDER BY study_id")


def only_mass_balance(db):
    db.execute("DELETE FROM input.study WHERE method <> 'mass_balance'")


def test_the_mass_balance_uses_the_facilities_places_and_says_so(mine):
    def balance():
        mine.build()
        row = mine.row("SELECT * FROM api.mass_balance WHERE chosen")
        return row["source_pattern"], found(mine, "flags")[0], row["emission_t_yr"]

    assert found(mine, "flags") == [[], [], []]
    only_mass_balance(mine)
    placed = balance()
    assert placed == ("facilities", [], pytest.approx(TRUE_T_YR, rel=0.1))
    mine.execute("DELETE FROM input.reported")
    assert balance() == ("facilities", [], pytest.approx(placed[2]))
    mine.execute("UPDATE input.facility SET closed = 2010")
    pattern, flags, even_t_yr = balance()
    assert (pattern, flags) == ("even", ["even_source"])
    assert even_t_yr > 1.2 * placed[2]
    term = "SELECT sigma_t_yr FROM api.study_error WHERE term = 'source_places'"
    assert even_t_yr - placed[2] < 2 * mine.value(term)


def test_ground_of_unknown_height_is_in_every_methods_error(mine):
    before = np.divide(found(mine, "sigma_t_yr"), found(mine))
    mine.execute("UPDATE input.sounding SET surface_pressure_hpa = NULL")
    mine.build()
    assert all("pressure_assumed" in flags for flags in found(mine, "flags"))
    added = np.sqrt(np.divide(found(mine, "sigma_t_yr"), found(mine)) ** 2 - before**2)
    assert added == pytest.approx([0.1] * 3, abs=0.03)


def test_an_even_source_is_not_silently_credited_to_a_facility_in_a_corner(db):
    load(db, "even_field")
    only_mass_balance(db)
    db.execute("UPDATE input.facility SET geom = 'SRID=4326;POINT(60.28 30.24)'")
    db.build()
    assert db.problems("sources_misplaced") == ["b_mass_balance"]
    assert abs(found(db)[0] - TRUE_T_YR) < 2 * found(db, "sigma_t_yr")[0]


@pytest.mark.parametrize(
    "pattern_ppb",
    [
        "8 * cos(5 * (ST_X(geom) - 60.1)) * cos(6 * (ST_Y(geom) - 29.95)) + 3 * cos(11 * ST_X(geom) + 5 * ST_Y(geom))",
        "3 * (abs(ST_X(geom) - 60) < 0.31 AND abs(ST_Y(geom) - 30) < 0.27)::integer",
    ],
    ids=["waves", "of the region's own shape"],
)
def test_a_lasting_pattern_is_in_the_mass_balances_error(db, pattern_ppb):
    load(db, "none")
    only_mass_balance(db)
    db.execute(f"UPDATE input.sounding SET xch4_ppb = xch4_ppb + {pattern_ppb}")
    db.build()
    without = db.value("SELECT sqrt(sum(sigma_t_yr ^ 2)) FROM api.study_error WHERE term !~ 'lasting|empirical'")
    assert 2 * without < abs(found(db)[0]) < 2 * found(db, "sigma_t_yr")[0]


def test_soundings_count_by_their_stated_precision(mine):
    before = np.array(found(mine))
    # A fifth of the soundings are far too high in the region and far too low around it, and say that they are poor.
    poor = "abs(hashtext(geom::text)) %% 5 = 0"
    mine.execute(
        f"""UPDATE input.sounding SET precision_ppb = CASE WHEN {poor} THEN 300 ELSE 3 END,
            xch4_ppb = xch4_ppb + CASE WHEN {poor} THEN %s * sign(0.3 - abs(ST_X(geom) - 60)) ELSE 0 END""",
        100,
    )
    mine.build()
    assert found(mine) == pytest.approx(before, rel=0.1)
    mine.execute("UPDATE input.sounding SET precision_ppb = 3")
    mine.build()
    assert found(mine)[1] > 2 * before[1]


def test_a_source_that_stops_halfway_is_flagged_as_unsteady(mine):
    quiet = simulated("none")[1].soundings
    quiet[len(quiet) // 2 :].to_parquet(mine.folder / "quiet.parquet")
    mine.load("soundings", mine.folder / "quiet.parquet", dataset="b")
    mine.build()
    assert mine.problems("unsteady_source") == STUDIES


def test_wrong_times_are_flagged(mine):
    mine.execute("UPDATE input.sounding SET observed_at = date_trunc('day', observed_at)")
    mine.build()
    assert mine.problems("soundings_without_time") == mine.problems("soundings_at_night") == STUDIES


def test_a_posterior_that_its_prior_holds_back_disagrees_with_the_other_studies(mine):
    mine.execute("DELETE FROM input.study WHERE method = 'wind_assigned'")
    mine.execute("UPDATE input.reported SET value = 20000")
    mine.build()
    assert mine.problems("mostly_prior") == mine.problems("pulled_by_prior") == ["b_bayesian"]
    assert mine.problems("studies_disagree") == STUDIES[:2]
    assert ["studies_disagree" in flags for flags in found(mine, "flags")] == [True, True]
    # Studies of different times may rightly differ.
    mine.execute("UPDATE input.study SET start_date = '2020-01-01' WHERE method = 'bayesian'")
    mine.build()
    assert mine.problems("studies_disagree") == []
