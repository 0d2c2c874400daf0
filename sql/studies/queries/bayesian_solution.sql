-- Run by products/studies/bayesian/solution.py.

-- name: given
SELECT instrument, gamma FROM input.instrument WHERE study_id = %(study)s;
