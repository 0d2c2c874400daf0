-- Run by products/facilities/census.py.

-- name: rows
SELECT DISTINCT left(period, 4), country_id, quantity FROM input.activity JOIN result.facility_profile USING (facility_id)
WHERE engine.is_census(source) AND left(period, 4) = ANY(%(keys)s) AND country_id IS NOT NULL;

-- name: all_keys
SELECT left(period, 4) FROM input.activity WHERE engine.is_census(source) UNION SELECT period FROM result.census;

-- name: on_facility
SELECT DISTINCT left(period, 4) FROM input.activity WHERE facility_id = ANY($1) AND engine.is_census(source);
