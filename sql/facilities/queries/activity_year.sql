-- Run by products/facilities/activity_year.py.

-- name: rows
SELECT facility_id, quantity, period, engine.tonnes(value, unit) FROM input.activity
WHERE facility_id = ANY(%(keys)s) ORDER BY facility_id, quantity;

-- name: all_keys
SELECT facility_id FROM input.activity UNION SELECT facility_id FROM result.activity_year;
