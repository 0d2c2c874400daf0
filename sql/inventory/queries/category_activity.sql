-- Run by products/inventory/category_activity.py.

-- name: rows
SELECT pool, year, category, quantity, sum(value ORDER BY value), min(unit)
FROM (SELECT pool, category, quantity, unit, unnest(years) AS year, unnest(amounts) AS value
      FROM result.amount_series WHERE pool = ANY(%(keys)s)) given
GROUP BY 1, 2, 3, 4;

-- name: all_keys
SELECT pool FROM result.amount_series UNION SELECT pool FROM result.category_activity;
