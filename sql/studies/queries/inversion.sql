-- Run by products/studies/inversion.py.

-- name: studies
SELECT study_id, region_id, soundings, start_date, end_date, prior FROM input.study
WHERE study_id = ANY(%(keys)s) AND method = 'bayesian' ORDER BY 1;

-- name: replace_matrices
DELETE FROM result.posterior_row WHERE study_id = ANY(%s);

-- name: all_keys
SELECT study_id FROM input.study WHERE method = 'bayesian'
UNION SELECT study_id FROM result.posterior UNION SELECT study_id FROM result.inversion_note;

-- name: on_region
SELECT study_id FROM input.study WHERE method = 'bayesian' AND region_id = ANY($1)
UNION SELECT study_id FROM result.posterior_sum WHERE kind = 'region' AND name = ANY($1)
UNION SELECT study_id FROM input.state_element e JOIN input.region r ON ST_Intersects(e.geom, r.geom)
      WHERE r.region_id = ANY($1) AND e.kind = 'emission';
