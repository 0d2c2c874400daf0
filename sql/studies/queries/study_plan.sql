-- Run by products/studies/study_plan.py.

-- name: studies
SELECT study_id, method, region_id, soundings, start_date, end_date, wind_level,
       CASE WHEN method = 'wind_assigned' THEN second_wind_level END,
       CASE WHEN method <> 'mass_balance' THEN prior END,
       CASE WHEN method = 'mass_balance' THEN coalesce(background_ratio, %(background_ratio)s) END,
       regime_from_deg, coalesce(min_qa, %(sounding_min_qa)s), ST_AsBinary(r.geom)
FROM input.study JOIN input.region r USING (region_id)
WHERE study_id = ANY(%(keys)s) AND num_nulls(soundings, start_date, end_date) = 0;

-- name: ground
SELECT * FROM engine.first_pressures(%(soundings)s, %(start_date)s, %(end_date)s,
                                     %(west)s, %(south)s, %(east)s, %(north)s);

-- name: levels
-- Skips from level to level in the index, and asks of each whether it meets the study.
WITH RECURSIVE levels (level) AS (
    SELECT min(level) FROM input.wind
    UNION ALL
    SELECT (SELECT min(level) FROM input.wind w WHERE w.level > levels.level) FROM levels WHERE level IS NOT NULL)
SELECT level FROM levels WHERE (
    SELECT true FROM input.wind w
    WHERE w.level = levels.level AND valid_at >= %(start_date)s::date AND valid_at < %(end_date)s::date + 1
      AND engine.in_box(%(longitude)s, %(latitude)s, west, south, east, north) LIMIT 1);

-- name: all_keys
SELECT study_id FROM input.study WHERE soundings IS NOT NULL
UNION SELECT study_id FROM result.study_plan
UNION SELECT study_id FROM result.study_finding WHERE product = 'study_plan';

-- name: on_region
SELECT study_id FROM input.study WHERE region_id = ANY($1) AND soundings IS NOT NULL
UNION
SELECT s.study_id FROM result.study_plan s, result.facility_place p JOIN input.region r ON r.region_id = p.place_id
WHERE p.kind = 'region' AND p.place_id = ANY($1)
  AND (p.facility_id = ANY(s.facility_ids) OR r.geom && engine.box(west, south, east, north));

-- name: on_facility_place
SELECT study_id FROM result.study_plan WHERE facility_ids && $1
UNION
SELECT s.study_id FROM result.study_plan s, result.facility_place p
LEFT JOIN input.region r ON p.kind = 'region' AND r.region_id = p.place_id
WHERE p.facility_id = ANY($1) AND (engine.in_box(longitude, latitude, west, south, east, north)
                                   OR r.geom && engine.box(west, south, east, north));

-- name: on_inventory_facility
SELECT study_id FROM result.study_plan WHERE facility_ids && $1;

-- name: on_grid
SELECT study_id FROM result.study_plan WHERE prior = ANY($1);

-- name: on_grid_row
SELECT study_id FROM result.study_plan WHERE prior = ANY($1);

-- name: on_sounding
-- A change can move the ground only if the days before it have too few soundings to settle it.
SELECT study_id
FROM result.study_plan p,
     LATERAL (SELECT min(day) AS day FROM engine.sounding_changes($1)
              WHERE dataset = p.soundings AND day BETWEEN p.start_date AND p.end_date) changed
WHERE study_id IN (SELECT study_id FROM input.study WHERE wind_level IS NULL) AND changed.day IS NOT NULL
  AND (SELECT count(*) FROM engine.first_pressures(soundings, start_date, changed.day - 1, west, south, east, north))
      < engine.n_first_pressures();

-- name: on_wind
-- Any level that arrives may become the first or the second, where the study names none.
SELECT DISTINCT study_id FROM result.study_plan, engine.changed_wind($1) w
WHERE (method = 'wind_assigned' OR study_id IN (SELECT study_id FROM input.study WHERE wind_level IS NULL))
  AND engine.box(west, south, east, north) && w.box
  AND w.during && tstzrange(start_date, end_date + 1, '[]');
