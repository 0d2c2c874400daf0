-- Run by products/problems/problem.py.

-- name: rows
SELECT key, row_number() OVER (PARTITION BY key ORDER BY kind, subject_id, message), kind, subject, subject_id, message
FROM engine.run_checks(%(keys)s);

-- name: all_keys
-- The product adds those of the checks that are run on all.
SELECT 'facility:' || facility_id FROM input.facility
UNION ALL SELECT 'unit:' || unit_id FROM input.unit
UNION ALL SELECT 'plume:' || plume_id FROM api.plume_duplicate
UNION ALL SELECT key FROM result.stored_problem;

-- name: facilities_in
SELECT 'facility:' || facility_id FROM result.facility_profile WHERE region_ids && $1;

-- name: facilities_outside_basins
SELECT 'facility:' || facility_id FROM result.facility_profile WHERE basin_id IS NULL;

-- name: units_near
SELECT 'unit:' || u.unit_id
FROM unnest($1::geometry[]) AS place,
     engine.boxes_around(place, (SELECT value FROM api.parameter WHERE name = 'attribution_radius_m')) AS box,
     LATERAL (SELECT unit_id FROM input.unit WHERE geom && box OFFSET 0) u;

-- name: plumes_near
-- After a large load it is quicker to check all than to search around each.
SELECT 'plume:' || p.plume_id
FROM unnest($1::geometry[]) AS place,
     engine.boxes_around(place, (SELECT reach_m FROM result.same_plume)) AS box,
     LATERAL (SELECT plume_id FROM input.plume WHERE geom && box OFFSET 0) p
WHERE cardinality($1) < 1000 AND (TABLE result.several_providers)
UNION ALL SELECT 'plume:' || plume_id FROM api.plume_duplicate WHERE cardinality($1) >= 1000
UNION ALL SELECT key FROM result.stored_problem WHERE kind = 'duplicate_plume';

-- name: on_estimate
SELECT 'unit:' || unit_id FROM input.overpass WHERE unit_id = ANY($1)
UNION ALL SELECT key FROM result.stored_problem WHERE kind IN ('duplicate_plume', 'overpass_contradicted');

-- name: on_scene_of_plume
SELECT 'unit:' || unit_id FROM result.attribution JOIN input.overpass USING (unit_id) WHERE plume_id = ANY($1);
