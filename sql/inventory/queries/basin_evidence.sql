-- Run by products/inventory/basin_evidence.py.

-- name: pools
-- A pool is needed only if it has a mine without a regional factor, and its country has another pool to inform.
SELECT pool, country_id
FROM (SELECT DISTINCT pool, country_id FROM result.counted_in m
      WHERE pool = ANY(%(keys)s) AND sector = ANY(%(sectors)s) AND NOT EXISTS (
          SELECT FROM result.figure_series f WHERE f.facility_id = m.facility_id AND f.method = ANY(%(regional)s))) own
WHERE EXISTS (SELECT FROM result.counted_in other WHERE other.country_id = own.country_id AND other.pool <> own.pool);

-- name: all_keys
SELECT pool FROM result.counted_in UNION SELECT pool FROM result.basin_evidence;
