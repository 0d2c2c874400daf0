"""A study of a transport model's files, from `load studies` to the api."""

import os

import netCDF4
import numpy as np
import pandas as pd
import pytest

from firedamp.demo.simulators import box_model
from firedamp.errors import FiredampError
from firedamp.loading.inversion import jacobians
from firedamp.solvers.inversion.priors import oh_covariance, shrink_covariance
from support.database import public_file
from support.inversions import Observations, box, dense_answer, load_study, observe, small_state

STEP = np.array([0.4, -0.3, 0.2, 0.8, -0.05, 2])
GAMMAS = {"gosat": 0.2, "airs": 0.1}
GAMMA = "gamma = { GOSAT = 0.2, airs = 0.1 }\n"


@pytest.fixture
def files(db):
    rng = np.random.default_rng(0)
    made = {name: observe(rng, STEP, name[:-5]) for name in ("gosat_1.nc", "gosat_2.nc", "airs_1.nc")}
    made["gosat_1.nc"].jacobian[:, 2] = 0
    for name, observations in made.items():
        observations.write(db.folder / name)
    return list(made.values())


@pytest.fixture
def opened(monkeypatch):
    names, real = [], jacobians.open_jacobian
    monkeypatch.setattr(jacobians, "open_jacobian", lambda path: names.append(path.name) or real(path))
    return names


def answer(state, files, gammas=None, covariance=None):
    covariance = np.diag(state.prior_sigma**2) if covariance is None else covariance
    return dense_answer(state.prior.to_numpy(), covariance, files, gammas)


def assert_posterior_is(db, state, expected):
    db.build()
    mean, covariance, kernel = expected
    found = pd.DataFrame(db.rows("SELECT * FROM api.posterior")).set_index("element_id").loc[state.element_id]
    assert (
        pytest.approx(np.array([mean, np.sqrt(covariance.diagonal()), kernel.diagonal()]), abs=1e-9)
        == found[["posterior", "sigma", "averaging_kernel"]].to_numpy().T
    )
    pairs = pd.DataFrame(db.rows("SELECT * FROM api.posterior_covariance"))
    for column, matrix in (("covariance", covariance), ("averaging_kernel", kernel)):
        table = pairs.pivot(index="element_id", columns="other_element_id", values=column)
        assert table.loc[state.element_id, state.element_id].to_numpy() == pytest.approx(matrix, abs=1e-9)


def sums(db):
    return {(row["kind"], row["name"], row["year"]): row for row in db.rows("SELECT * FROM api.posterior_sum")}


def test_two_instruments_give_the_dense_answer_and_its_sums(db, files):
    state = small_state()
    db.load("regions", f'region_id,name,kind,wkt\nR,R,area,"{box(10.5, 50, 12, 52)}"')
    load_study(db, state, GAMMA)
    mean, covariance, kernel = expected = answer(state, files, GAMMAS)
    assert_posterior_is(db, state, expected)
    for key, tonnes in {
        ("total", "all", None): [100, 200, 300, 400, 0, 0],
        ("group", "rice", None): [0, 0, 300, 400, 0, 0],
        ("region", "R", None): [50, 200, 0, 0, 0, 0],
        ("oh_mean", "global", None): [0, 0, 0, 0, 1, 0],
    }.items():
        w, found = np.array(tonnes), sums(db)[key]
        assert (found["posterior"], found["sigma"], found["averaging_kernel"]) == pytest.approx(
            (w @ mean, np.sqrt(w @ covariance @ w), w @ kernel @ w / (w @ w))
        )
    assert sums(db)["region", "R", None]["coverage"] == pytest.approx(0.505, abs=0.001)
    total = db.row("SELECT * FROM api.regional_estimate")
    assert (total["emission_t_yr"], total["prior_t_yr"]) == (sums(db)["total", "all", None]["posterior"], 1400)
    assert db.value("SELECT sum(degrees_of_freedom) FROM api.inversion") == pytest.approx(kernel.trace())
    airs = files[2]
    assert db.value("SELECT posterior_misfit FROM api.inversion WHERE instrument = 'airs'") == pytest.approx(
        np.mean(((airs.mismatch - airs.jacobian @ (mean - state.prior)) / airs.sigma) ** 2)
    )
    assert db.value("SELECT count(geom) FROM api.posterior") == 4


def test_the_order_and_names_of_files_do_not_show_in_the_last_digit(db, files):
    load_study(db, small_state(), GAMMA)
    for name, observations in zip(("x3.nc", "x2.nc", "x1.nc"), files, strict=True):
        observations.write(db.folder / name)
        load_study(db, study_id="t", extra=GAMMA, observations='"x*.nc"')
    db.build()
    query = "SELECT posterior, sigma FROM api.posterior WHERE study_id = %s ORDER BY element_id"
    assert db.rows(query, "s") == db.rows(query, "t") != []


def test_a_new_month_prior_or_gamma_opens_no_old_file(db, files, opened):
    state = small_state()
    load_study(db, state)
    before = db.contents("input"), db.contents("ledger")
    assert load_study(db, state).unchanged == 1
    assert (db.contents("input"), db.contents("ledger")) == before
    opened.clear()
    files.append(observe(np.random.default_rng(1), STEP))
    files[-1].write(db.folder / "gosat_3.nc")
    state["prior_sigma"] *= 2
    load_study(db, state, GAMMA)
    assert opened == ["gosat_3.nc"]
    for path in db.folder.glob("*.nc"):
        path.unlink()
    assert_posterior_is(db, state, answer(state, files, GAMMAS))
    assert "4 files are no longer on disk, and still count" in str(load_study(db).notes)
    assert_posterior_is(db, state, answer(state, files))


def test_another_prior_value_moves_the_model_along_the_jacobian(db, files):
    state = small_state()
    load_study(db, state)
    state["prior"] += STEP
    assert "another prior" in str(load_study(db, state).notes)
    moved = [Observations(f.instrument, f.jacobian, f.mismatch - f.jacobian @ STEP, f.sigma) for f in files]
    assert_posterior_is(db, state, answer(state, moved))
    load_study(db, state.assign(modelled_at=state.prior))
    assert_posterior_is(db, state, answer(state, files))


def test_files_that_change_move_repeat_or_go(db, files):
    state, folder = small_state(), db.folder
    load_study(db, state)
    os.utime(folder / "airs_1.nc", (0, 0))
    assert "0 of 3" in str(load_study(db).notes)
    files[0].jacobian[0, 0] += 30
    files[0].write(folder / "gosat_1.nc")
    (folder / "gosat_2.nc").rename(folder / "gosat_7.nc")
    load_study(db)
    assert_posterior_is(db, state, answer(state, files))
    files[1].write(folder / "gosat_8.nc")
    with pytest.raises(FiredampError, match=r"gosat_7\.nc and gosat_8\.nc hold the same observations"):
        load_study(db)
    load_study(db, observations='["gosat_1.nc", "./gosat_1*", "airs*"]')
    assert_posterior_is(db, state, answer(state, files[::2]))
    (folder / "airs_1.nc").unlink()
    load_study(db, observations='["*_1.nc"]', replace=True)
    assert_posterior_is(db, state, answer(state, files[:1]))


def test_named_columns_are_matched_by_name_in_a_transposed_file(db):
    state, own = small_state(), observe(np.random.default_rng(2), STEP)
    with netCDF4.Dataset(own.write(db.folder / "gosat_1.nc"), "a") as file:
        file.renameVariable("jacobian", "unused")
        file.createVariable("jacobian", "f8", ("element", "obs"))[:] = own.jacobian.T[::-1]
        file.createVariable("element", str, ("element",))[:] = state.element_id.to_numpy(object)[::-1]
    load_study(db, state)
    assert_posterior_is(db, state, answer(state, [own]))
    with pytest.raises(FiredampError, match="has none for the element 'z'"):
        load_study(db, state.replace({"element_id": {"a": "z"}}))


def test_each_instrument_is_tuned_alone(db, files):
    state = small_state()
    state["prior_sigma"] /= 3
    load_study(db, state, 'gamma = "auto"')
    db.build()
    gammas = dict(db.execute("SELECT instrument, gamma FROM api.inversion WHERE tuned").fetchall())
    for own in (files[:2], files[2:]):
        assert np.sum(((answer(state, own, gammas)[0] - state.prior) / state.prior_sigma) ** 2) == pytest.approx(6)
    assert_posterior_is(db, state, answer(state, files, gammas))
    load_study(db, state.assign(prior_sigma=50), 'gamma = "auto"')
    db.build()
    assert (db.column("SELECT gamma FROM api.inversion"), db.problems("gamma_not_tuned")) == ([1, 1], ["s", "s"])


def test_a_file_without_sigma_takes_its_residual_error_by_cell_and_month(db):
    state, own = small_state(), observe(np.random.default_rng(3), STEP, n=120)
    subset = np.arange(120) // 40
    path = own.write(db.folder / "gosat_1.nc", sigma=None, lat=3.0 + 4 * (subset == 1), time=30.5 + (subset == 2))
    with netCDF4.Dataset(path, "a") as file:
        file["time"].units = "days since 2013-01-01"
    own.sigma = own.mismatch.reshape(3, 40).std(axis=1, ddof=1)[subset]
    load_study(db, state)
    assert_posterior_is(db, state, answer(state, [own]))


def test_a_negative_posterior_is_shown_and_flagged(db):
    observe(np.random.default_rng(4), np.array([-3.0, 0, 0, 0, 0, -9]), n=200).write(db.folder / "gosat_1.nc")
    load_study(db, small_state())
    db.build()
    found = db.row("SELECT element_id, posterior FROM api.posterior WHERE negative")
    assert found == {"element_id": "a", "posterior": pytest.approx(-2, abs=0.5)}
    assert db.problems("negative_posterior") == ["s"]
    assert db.value("SELECT flags FROM api.regional_estimate") == ["negative_posterior"]


def test_a_total_is_not_given_where_an_element_has_no_tonnes(db, files):
    state = small_state()
    state.loc[0, "prior_t_yr"] = None
    load_study(db, state)
    db.build()
    assert (db.rows("TABLE api.regional_estimate"), db.problems("no_total_in_tonnes")) == ([], ["s"])
    assert (sums(db)["group", "coal", None]["unit"], sums(db)["group", "rice", None]["unit"]) == ("state", "t/yr")
    db.execute("DELETE FROM input.state_element WHERE element_id = 'a'")
    db.build()
    assert (db.rows("TABLE api.posterior"), db.problems("state_does_not_match")) == ([], ["s"])


def test_priors_from_an_ensemble_and_from_a_covariance(db, files):
    state, rng = small_state(), np.random.default_rng(5)
    members = rng.normal(1, 0.4, (9, 1)) + rng.normal(0, 0.2, (9, 2))
    pd.DataFrame(members, columns=["c", "a"]).to_csv(db.folder / "members.csv", index_label="member")
    db.write("given.csv", "element_id;d;b\nd;1;-0,25\nb;-0,25;0,5")
    covariance = np.diag(state.prior_sigma**2)
    covariance[np.ix_([2, 0], [2, 0])] = shrink_covariance(members).covariance
    covariance[np.ix_([3, 1], [3, 1])] = [[1, -0.25], [-0.25, 0.5]]
    load_study(db, state, 'ensembles = "members.csv"\ncovariances = ["given.csv"]')
    assert_posterior_is(db, state, answer(state, files, covariance=covariance))


@pytest.mark.parametrize(("correlations", "balance"), [("full", "balance = true"), ("none", "")])
def test_oh_by_year_and_by_hemisphere(db, correlations, balance):
    state, rng, n = box_model.state(), np.random.default_rng(6), box_model.N_EMISSION
    own, members = observe(rng, rng.normal(0, 0.05, len(state)), n=150), box_model.oh_patterns(11, rng)
    own.write(db.folder / "gosat_1.nc")
    pd.DataFrame(members, columns=state.element_id[n : n + 16]).iloc[:, ::-1].to_csv(db.folder / "oh.csv", index=False)
    load_study(db, state, f'[oh]\ncorrelations = "{correlations}"\nensemble = "oh.csv"\n{balance}')
    covariance, weights = np.diag(state.prior_sigma**2), box_model.OH_WEIGHTS
    covariance[n:, n:] = oh_covariance(correlations, weights, 3, members=members) * (48 / n if balance else 1)
    mean, errors, _ = expected = answer(state, [own], covariance=covariance)
    assert_posterior_is(db, state, expected)
    found, oh = sums(db), slice(n + 16, n + 32)
    assert found["oh_mean", "global", 2014]["posterior"] == pytest.approx(weights @ mean[oh])
    assert found["oh_mean", "global", 2014]["sigma"] == pytest.approx(np.sqrt(weights @ errors[oh, oh] @ weights))
    draws = rng.multivariate_normal(mean[oh], errors[oh, oh], 20_000) * weights
    ratios, ratio = draws[:, 8:].sum(1) / draws[:, :8].sum(1), found["oh_ratio", "north/south", 2014]
    assert ratio["prior"] == pytest.approx(0.85 / 0.77)
    assert (ratio["posterior"], ratio["sigma"]) == pytest.approx((np.median(ratios), ratios.std()), rel=0.08)
    # Three years' elements make a mean rate, not three times it.
    assert db.value("SELECT prior_t_yr FROM api.regional_estimate") == pytest.approx(550e6)
    assert found["total", "all", 2015]["posterior"] == pytest.approx(state.prior_t_yr[16:n] @ mean[16:n])


def test_hemispheres_come_from_polygons_and_count_alike_without_weights(db, files):
    shapes = [box(0, 0, 9, 30), box(0, 30, 9, 60), box(0, -60, 9, 0), None, None, None]
    state = small_state().assign(kind=["oh"] * 3 + ["emission"] * 2 + ["boundary"], wkt=shapes)
    load_study(db, state)
    db.build()
    mean, ratio = answer(state, files)[0], sums(db)["oh_ratio", "north/south", None]
    assert (ratio["prior"], ratio["posterior"]) == pytest.approx((1, mean[:2].mean() / mean[2]))


def test_the_real_permian_jacobian(db):
    real = np.load(public_file("inversion/problem.npz"))
    own = Observations(
        "tropomi", real["K"], real["y"].astype(float) - real["y_prior"], np.sqrt(real["So_diag"], dtype=float)
    )
    own.write(db.folder / "permian_1.nc")
    state = pd.DataFrame({"element_id": [f"{n:02}" for n in range(27)], "kind": "emission", "prior": real["xa"]})
    state["prior_sigma"] = np.sqrt(real["Sa_diag"])
    load_study(db, state)
    assert_posterior_is(db, state, answer(state, [own]))


def test_a_bad_file_is_refused_with_its_cause_and_nothing_changes(db, files):
    state, good, path = small_state(), files[0], db.folder / "gosat_9.nc"
    load_study(db, state)
    before, holed = db.contents("input"), good.jacobian.copy()
    holed[7, 3] = np.nan
    for cause, write in {
        "wrong width: 5 columns, where the state has 6": lambda: observe(np.random.default_rng(0), STEP[1:]).write(
            path
        ),
        "jacobian holds a NaN.* observation 7, element 3": lambda: Observations(
            "x", holed, good.mismatch, good.sigma
        ).write(path),
        "observed holds a NaN": lambda: good.write(path, observed=holed[:, 3]),
        "modelled holds.*fill value": lambda: good.write(path, modelled=np.ma.masked_invalid(holed[:, 3])),
        "sigma is not above zero": lambda: good.write(path, sigma=0 * good.sigma),
        "no variable modelled": lambda: good.write(path, modelled=None),
        "no attribute `instrument`": lambda: Observations("", good.jacobian, good.mismatch, good.sigma).write(path),
        "no sigma, and the residuals do not vary": lambda: good.write(path, sigma=None, observed=1 + 0 * good.sigma),
        "cannot be read": lambda: path.write_text("jacobian"),
    }.items():
        write()
        with pytest.raises(FiredampError, match=f"gosat_9.nc.*{cause}"):
            load_study(db, extra="gamma = 0.5")
    assert db.contents("input") == before


def test_a_bad_study_is_refused_with_its_cause(db, files):
    state = small_state()
    db.write("indefinite.csv", "a,b\n1,2\n2,1")
    db.write("flat.csv", "a,b\n1,2\n1,3\n1,4")
    db.write("stranger.csv", "a,z\n1,0\n0,1")
    db.write("unit.csv", "a,b\n1,0\n0,1")
    db.write("few.csv", "a,b\n1,2\n2,1\n4,4")
    db.write("summed.csv", "a,b,model\n1,2,x\n2,1,y\n6,3,z\n3,2,Mean")
    for cause, options in {
        "'Mean' sums up the other rows": {"extra": 'ensembles = "summed.csv"'},
        "indefinite.csv: the covariance is not positive definite": {"extra": 'covariances = "indefinite.csv"'},
        "the same in every member": {"extra": 'ensembles = "flat.csv"'},
        "'z' is no element": {"extra": 'covariances = "stranger.csv"'},
        "both 'few.csv' and 'unit.csv'": {"extra": 'ensembles = "few.csv"\ncovariances = "unit.csv"'},
        "no file .*absent.csv": {"extra": 'ensembles = "absent.csv"'},
        "no file matches 'tropomi": {"observations": '["gosat*", "tropomi*"]'},
        "no entry for the instrument 'airs'": {"extra": "gamma = { gosat = 1 }"},
        "gamma is -1": {"extra": "gamma = -1"},
        "needs end": {"extra": "start = 2020-01-01"},
        "each with a year": {"extra": '[oh]\ncorrelations = "years"'},
        "prior_sigma: it must be above zero": {"state": state.assign(prior_sigma=0)},
        "'a' is given twice": {"state": state.assign(element_id="a")},
        "column prior: a value is required": {"state": state.assign(prior=np.nan)},
        "cannot go with a prior of 0": {"state": state.assign(prior=0)},
    }.items():
        with pytest.raises(FiredampError, match=cause):
            load_study(db, **{"state": state} | options)
    assert db.rows("TABLE api.study") == []
