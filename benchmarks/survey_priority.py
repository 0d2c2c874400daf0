"""Surveys chosen by api.survey_priority against surveys chosen at random, in simulated countries.

python benchmarks/survey_priority.py [COUNTRIES]
"""

import sys

from scratch import build, scratch_database
from support.survey_trial import SurveyTrial

if __name__ == "__main__":
    for choose in (SurveyTrial.top_ranked, SurveyTrial.at_random):
        with scratch_database() as connection:
            trial = SurveyTrial(connection, int(sys.argv[1]) if sys.argv[1:] else 400, seed=2026)
            for n_surveys in range(6):
                build(connection)
                true, stated = trial.relative_errors()
                print(
                    f"{choose.__name__}, {n_surveys} more surveys: true error {true:.1%}, stated {stated:.1%}",
                    flush=True,
                )
                trial.survey(choose(trial))
