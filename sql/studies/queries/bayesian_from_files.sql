-- Run by products/studies/bayesian/from_files.py.

-- name: elements
SELECT modelled_at, element_id, kind, prior, prior_sigma,
       CASE WHEN kind = 'emission' THEN prior_t_yr / nullif(prior, 0) END,
       "group", year, hemisphere, coalesce(weight, 1), geom::text
FROM input.state_element WHERE study_id = %(study)s ORDER BY position, element_id;

-- name: files
-- In the order of their contents, so that neither their names nor their arrival shows in the last digit.
SELECT path, instrument, element_ids, modelled_at, seen, gradient, misfit, n_observations
FROM input.jacobian WHERE study_id = %(study)s ORDER BY digest, path;

-- name: regions
SELECT region_id, ST_AsBinary(geom) FROM input.region r
WHERE EXISTS (SELECT FROM input.state_element e
              WHERE e.study_id = %(study)s AND e.kind = 'emission' AND ST_Intersects(e.geom, r.geom))
ORDER BY 1;

-- name: prior_covariance
SELECT source, element_ids, correlations FROM input.prior_correlation WHERE study_id = %(study)s ORDER BY source;

-- name: one_file
SELECT information FROM input.jacobian WHERE (study_id, path) = (%(study)s, %(path)s);
