"""The ranking on a case worked on paper, and against chance in simulated countries."""

from math import sqrt

from pytest import approx

from support.survey_trial import SurveyTrial


def test_a_second_mine_halves_the_variance_and_a_second_visit_only_its_noise(db, field):
    for mine in ("seen", "unseen"):
        field.mine(mine, shafts=1, production={"2021": 876_000})
    field.insert("activity", facility_id="seen", period="2021Q2", quantity="coal_production", value=219, unit="kt")
    field.plume("seen-s1", 10 * 219_000 / (91 * 24))
    db.build()
    first, second = db.rows("SELECT * FROM api.survey_priority ORDER BY rank")
    total_t, now = 17_520, sqrt(0.5**2 + 0.3**2)
    assert (first["facility_id"], first["modelled_sigma_t"]) == ("unseen", approx(total_t * now))
    assert first["expected_reduction_t"] == approx(total_t * now * (1 - sqrt(0.5)))
    assert second["expected_reduction_t"] == approx(total_t * (now - sqrt(0.5**2 + 0.3**2 / 2)))


def test_ranked_surveys_shrink_the_true_error_more_than_random_ones(db):
    errors = {}
    for choose in (SurveyTrial.top_ranked, SurveyTrial.at_random):
        db.execute("TRUNCATE input.region, input.plume CASCADE")
        trial = SurveyTrial(db.connection, n_countries=50, seed=1)
        for _ in range(3):
            db.build()
            trial.survey(choose(trial))
        db.build()
        errors[choose], _ = trial.relative_errors()
    assert errors[SurveyTrial.top_ranked] < 0.9 * errors[SurveyTrial.at_random]
