-- Run by products/inventory/best.py.

-- name: other_basins
SELECT own.pool, e.sector, e.log_ratio, e.variance
FROM (SELECT DISTINCT pool, country_id FROM result.counted_in WHERE pool = ANY(%(keys)s)) own
JOIN result.basin_evidence e ON e.country_id = own.country_id AND e.pool <> own.pool ORDER BY e.pool COLLATE "C";

-- name: all_keys
SELECT pool FROM result.counted_in UNION SELECT pool FROM result.component_series WHERE product = 'best'
UNION SELECT pool FROM result.basin_ratio;
