-- Run by loading/kinds/national.py.

-- name: first_rows
SELECT region_id, period, min(file_row) FROM incoming GROUP BY 1, 2;

-- name: uneven_shares
SELECT region_id, period, sum(share) FROM input.pathway GROUP BY 1, 2 HAVING abs(sum(share) - 1) > %s ORDER BY 1, 2;

-- name: overlaps
SELECT message FROM result.figure_overlap WHERE is_certain ORDER BY 1;

-- name: baselines
SELECT region_id, engine.baseline(region_id, NULL) FROM input.region WHERE kind IN ('country', 'basin');
