-- Run by products/transects/transect.py.

-- name: all_keys
SELECT transect_id FROM input.transect UNION SELECT transect_id FROM result.transect;

-- name: on_sensor
-- Sensors that stand still are fitted together, so a change to any survey of their facility may concern them.
SELECT transect_id FROM result.transect WHERE facility_id = ANY($1) AND length_m = 0;

-- name: on_reading
SELECT unnest($1)
UNION SELECT r.transect_id FROM input.transect t JOIN result.transect r USING (facility_id)
WHERE t.transect_id = ANY($1) AND r.length_m = 0;

-- name: on_unit
SELECT transect_id FROM input.transect WHERE facility_id = ANY($1);

-- name: on_unit_line
SELECT transect_id FROM input.transect JOIN input.unit USING (facility_id) WHERE unit_id = ANY($1);

-- name: on_wind
SELECT DISTINCT transect_id FROM result.transect, engine.changed_wind($1) w
WHERE (problem_kind = 'transect_without_wind' OR wind_source LIKE '%reanalysis%')
  AND w.level = '10m' AND geom && w.box AND w.during @> observed_at;
