-- Run by products/inventory/best.py.

-- name: members
SELECT facility_id FROM result.counted_in WHERE pool = ANY(%(keys)s);

-- name: all_keys
SELECT pool FROM result.counted_in UNION SELECT pool FROM result.component_series WHERE product = 'best'
UNION SELECT pool FROM result.basin_ratio;

-- name: pools_of
SELECT DISTINCT pool FROM result.counted_in WHERE facility_id = ANY(ARRAY({facilities}));
