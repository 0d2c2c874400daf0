-- Run by loading/kinds/studies.py.

-- name: is_drawn
SELECT geom IS NOT NULL FROM input.region WHERE region_id = %s;

-- name: instruments
SELECT DISTINCT instrument FROM input.jacobian WHERE study_id = %s ORDER BY 1;

-- name: clear_files
-- What the study's files brought, now that it names none.
WITH elements AS (DELETE FROM input.state_element WHERE study_id = %(study_id)s RETURNING 1),
correlations AS (DELETE FROM input.prior_correlation WHERE study_id = %(study_id)s RETURNING 1),
jacobians AS (DELETE FROM input.jacobian WHERE study_id = %(study_id)s RETURNING 1)
TABLE elements UNION ALL TABLE correlations UNION ALL TABLE jacobians;
