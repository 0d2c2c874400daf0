-- Run by products/studies/inversion.py.

-- name: studies
SELECT study_id, region_id, soundings, start_date, end_date, prior FROM input.study
WHERE study_id = ANY(%(keys)s) AND method = 'bayesian' ORDER BY 1;

-- name: replace_matrices
DELETE FROM result.posterior_row WHERE study_id = ANY(%s);

-- name: all_keys
SELECT study_id FROM input.study WHERE method = 'bayesian'
UNION SELECT study_id FROM result.inversion_day
UNION SELECT study_id FROM result.posterior UNION SELECT study_id FROM result.inversion_note;

-- name: on_region
SELECT study_id FROM input.study WHERE method = 'bayesian' AND region_id = ANY($1)
UNION SELECT study_id FROM result.posterior_sum WHERE kind = 'region' AND name = ANY($1)
UNION SELECT study_id FROM input.state_element e JOIN input.region r ON ST_Intersects(e.geom, r.geom)
      WHERE r.region_id = ANY($1) AND e.kind = 'emission';

-- name: on_sounding
SELECT p.study_id FROM engine.sounding_changes($1) c
JOIN result.study_plan p ON p.soundings = c.dataset AND c.day BETWEEN p.start_date AND p.end_date
WHERE p.ready AND p.method = 'bayesian'
  AND (SELECT fingerprint FROM result.inversion_day d WHERE (d.study_id, d.day) = (p.study_id, c.day)) IS DISTINCT FROM
      (SELECT sum(hash) FROM engine.study_soundings(p.soundings, c.day, west, south, east, north, min_qa));

-- name: on_wind
SELECT DISTINCT study_id FROM result.inversion_day JOIN result.study_plan USING (study_id), engine.changed_wind($1) w
WHERE w.level = wind_level AND engine.box(west, south, east, north) && w.box
  AND w.during && tstzrange(day::timestamptz - interval '36 hours', day::timestamptz + interval '24 hours', '[]');
