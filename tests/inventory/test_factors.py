"""Rules 4 to 6 of docs/coal.md, on cases worked on paper."""

from math import expm1, hypot, sqrt

import pytest
from pytest import approx

Q2_HOURS = 91 * 24


def factor(db, component="ventilation"):
    return db.row("SELECT * FROM api.emission_factor WHERE (region_id, component) = ('B', %s)", component)


def test_the_factor_is_the_slope_through_the_origin(db, field):
    field.mine("a", shafts=1, production={"2021Q2": 100 * Q2_HOURS})
    field.mine("b", shafts=1, production={"2021Q2": 200 * Q2_HOURS}, region_id="B1")
    field.plume("a-s1", 1000)  # 10 kg/t
    field.plume("b-s1", 3000)  # 15 kg/t
    db.build()
    fit = factor(db)
    assert (fit["ef_kg_t"], fit["n_facilities"], fit["few_facilities"]) == (approx(14), 2, True)
    # Draws give 10, 14, 14 or 15 with equal chance. Each mine predicts the other 5 kg/t off.
    assert fit["bootstrap_sigma_kg_t"] == approx(1.92, rel=0.07)
    assert fit["leave_one_out_kg_t"] == approx(5)
    assert db.problems("factor_on_few_facilities") == ["B"]


def test_one_mine_has_its_measurement_error_and_all_the_scatter_of_mines(db, field):
    field.mine("a", shafts=1, production={"2021": 100 * 8760})
    field.plume("a-s1", 1000, 100, "2021-05-01")
    field.plume("a-s1", 3000, 200, "2021-08-01")
    db.build()
    fit, squares = factor(db), 91**2 + 92**2
    assert fit["ef_kg_t"] == approx((10 * 91**2 + 30 * 92**2) / squares)
    assert fit["measurement_sigma_kg_t"] == approx(hypot(1 * 91**2, 2 * 92**2) / squares)
    between_mines, a_day = sqrt(expm1(1.08**2 + 0.21**2)), hypot(0.5, 0.25)
    sampling_kg_t = hypot(between_mines * fit["ef_kg_t"], a_day * hypot(10 * 91**2, 30 * 92**2) / squares)
    assert fit["sigma_kg_t"] == approx(hypot(sampling_kg_t, fit["measurement_sigma_kg_t"]))
    assert fit["leave_one_out_kg_t"] is None


@pytest.mark.parametrize(
    ("production", "when", "tonnes"),
    [
        ({"2020": 3660}, "2020-02-01", 910),
        ({"2021": 3650}, "2021-02-01", 900),
        ({"2021": 3650, "2021Q1": 5}, "2021-02-01", 5),
        ({"2021": 3650, "2021Q1": 5}, "2021-12-01", 3645 * 92 / 275),
        ({"2020": 0, "2023": 3 * 3650}, "2021-05-01", 910),
    ],
)
def test_a_quarter_takes_its_years_production_by_days(db, field, production, when, tonnes):
    field.mine("a", shafts=1, production=production)
    field.plume("a-s1", 10, at=when)
    db.build()
    assert db.value("SELECT activity_t FROM api.factor_sample") == approx(tonnes)


def test_years_are_interpolated_and_marked_but_never_extrapolated(db, field):
    field.mine("a", shafts=1, production={"2019": 100, "2022": 400})
    field.plume("a-s1", 10, at="2023-05-01")
    db.build()
    years = db.execute(
        "SELECT year, activity_t, basis LIKE '%interpolated%' FROM api.inventory_facility "
        "WHERE method = 'best' ORDER BY 1"
    )
    *produced, surveyed = years.fetchall()
    assert produced == [(2019, 100, False), (2020, 200, True), (2021, 300, True), (2022, 400, False)]
    assert surveyed == (2023, None, False)
    assert db.rows("SELECT * FROM api.emission_factor") == []
    assert db.problems("survey_without_production") == ["a"]


def test_missing_quarters_are_filled_and_listed(db, field):
    field.mine("whole", production={f"2021Q{quarter}": 10 * quarter for quarter in (1, 2, 3, 4)})
    field.mine("part", production={"2021Q1": 10, "2021Q2": 10})
    field.mine("bridged", production={"2020": 365, "2021Q1": 10, "2022": 365})
    field.mine("torn", production={"2021": 500} | {f"2021Q{quarter}": 100 for quarter in (1, 2, 3, 4)})
    db.build()
    assert [field.figure(mine, "best")["activity_t"] for mine in ("whole", "bridged", "torn")] == approx(
        [100, 10 + 275, 500]
    )
    assert field.figure("part", "best")["activity_t"] == approx(40)
    assert (db.problems("incomplete_year"), db.problems("quarters_disagree_with_year")) == (
        ["part"],
        ["torn"],
    )
    assert field.total("X", "best")["n_missing"] == 0


def test_incomplete_and_idle_quarters_stay_out_of_the_fit(db, field):
    field.mine("good", shafts=1, production={"2021": 876_000})
    field.mine("half_seen", shafts=2, production={"2021": 876_000})
    field.mine("idle", shafts=1, production={"2021": 0})
    for mine, rate in (("good", 1000), ("half_seen", 7000), ("idle", 7000)):
        field.plume(f"{mine}-s1", rate)
    db.build()
    assert (factor(db)["ef_kg_t"], factor(db)["n_facilities"]) == (approx(10), 1)


@pytest.mark.parametrize(
    ("columns", "vents"),
    [
        ({"wells": 1}, True),
        ({"wells": 0}, False),
        ({"wells": 0, "gob_well_count": 2}, True),
        ({"wells": 0, "vents_gob_gas": True}, True),
        ({"wells": 1, "vents_gob_gas": False}, False),
        ({"wells": 1, "longwall_width_m": 400}, True),
        ({"wells": 1, "longwall_width_m": 361.2, "depth_m": 301}, False),
        ({"wells": 1, "longwall_width_m": 361.3, "depth_m": 301}, True),
        ({"wells": 0, "longwall_width_m": 400, "depth_m": 100}, False),
    ],
)
def test_the_gob_well_factor_applies_to_mines_that_vent(db, field, columns, vents):
    field.mine("surveyed", shafts=1, wells=1, production={"2021": 876_000})
    field.plume("surveyed-s1", 1000)
    field.plume("surveyed-w1", 200)
    field.mine("m", production={"2021": 1000}, **columns)
    db.build()
    assert field.figure("m", "measured")["emission_t"] == approx(12 if vents else 10)


def test_the_gob_well_fit_takes_only_venting_mines_whose_wells_were_seen(db, field):
    for mine, vents, well_rate in (("seen", None, 200), ("unseen", None, None), ("recovers", False, 900)):
        field.mine(mine, shafts=1, wells=1, production={"2021": 876_000}, vents_gob_gas=vents)
        field.plume(f"{mine}-s1", 1000)
        field.plume(f"{mine}-w1", well_rate)
    db.build()
    assert (factor(db, "gob_well")["ef_kg_t"], factor(db, "gob_well")["n_facilities"]) == (approx(2), 1)
    assert (factor(db)["n_facilities"], factor(db)["few_facilities"]) == (3, False)
