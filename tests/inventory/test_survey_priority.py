"""The ranking on a case worked on paper, and against chance in simulated countries."""

from math import sqrt

from pytest import approx

from support.survey_trial import SurveyTrial


def test_a_survey_of_one_of_two_mines_worked_on_paper(db, field):
    for mine, tonnes in (("large", 2e6), ("small", 1e6), ("reports", 9e6)):
        field.mine(mine, production={"2021": tonnes}, region_id="C" if mine == "reports" else "B")
    field.report("reports", "2021", 1)
    db.build()
    ranked = db.rows("SELECT * FROM api.survey_priority ORDER BY rank")
    assert [row["facility_id"] for row in ranked] == ["large", "small", "reports"]
    # The best linear use of an observation takes its squared covariance with the total, over its variance, off.
    large, small, total = field.figure("large", "best"), field.figure("small", "best"), field.total("X", "best")
    covariance = (total["sigma_t"] ** 2 + large["sigma_t"] ** 2 - small["sigma_t"] ** 2) / 2
    variance = large["sigma_t"] ** 2 + 0.45**2 * (large["emission_t"] ** 2 + large["sigma_t"] ** 2)
    after_t = sqrt(total["sigma_t"] ** 2 - covariance**2 / variance)
    assert [ranked[0]["expected_reduction_t"], ranked[2]["expected_reduction_t"]] == approx(
        [total["sigma_t"] - after_t, 0]
    )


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
