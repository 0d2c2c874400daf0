-- Run by loading/study_methods/bayesian.py.

-- name: cleared
WITH elements AS (DELETE FROM input.state_element WHERE study_id = %(study_id)s RETURNING 1),
correlations AS (DELETE FROM input.prior_correlation WHERE study_id = %(study_id)s RETURNING 1),
jacobians AS (DELETE FROM input.jacobian WHERE study_id = %(study_id)s RETURNING 1)
SELECT count(*) FROM (TABLE elements UNION ALL TABLE correlations UNION ALL TABLE jacobians) gone;
