-- Run by products/transects/transect.py.

-- name: solved
SELECT to_jsonb(t) FROM input.transect t WHERE transect_id = ANY(%(keys)s);

-- name: all_keys
SELECT transect_id FROM input.transect UNION SELECT transect_id FROM result.transect;

-- name: on_unit
SELECT transect_id FROM input.transect WHERE facility_id = ANY($1);

-- name: on_unit_line
SELECT transect_id FROM input.transect JOIN input.unit USING (facility_id) WHERE unit_id = ANY($1);

-- name: on_wind
SELECT DISTINCT transect_id FROM result.transect, engine.changed_wind($1) w
WHERE (problem_kind = 'transect_without_wind' OR wind_source LIKE '%reanalysis%')
  AND w.level = '10m' AND geom && w.box AND w.during @> observed_at;
