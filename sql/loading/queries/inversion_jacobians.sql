-- Run by loading/inversion/jacobians.py.

-- name: insert
INSERT INTO input.jacobian VALUES (%s, %s, %s, %s, %s, %s, %s, %s, %s, %s, %s, %s, %b, %s, %s);

-- name: check_stored
SELECT path, cardinality(modelled_at), element_ids FROM input.jacobian WHERE study_id = %s ORDER BY 1;

-- name: drop_repeats
SELECT array_agg(path ORDER BY path) FROM input.jacobian WHERE study_id = %s AND n_observations > 0
GROUP BY digest HAVING count(*) > 1;
