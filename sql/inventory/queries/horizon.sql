-- Run by products/inventory/horizon.py.

-- name: rows
SELECT 'all', left(max(period), 4)::integer
FROM (SELECT max(period) FROM input.activity UNION ALL SELECT max(period) FROM input.reported
      UNION ALL SELECT max(period) FROM input.statistic) latest (period)
HAVING left(max(period), 4)::integer > %(abandoned_through_year)s;

-- name: all_keys
SELECT 'all' WHERE EXISTS (TABLE input.facility) OR EXISTS (TABLE input.statistic) OR EXISTS (TABLE result.horizon);

-- name: on_year
SELECT 'all' FROM api.parameter
WHERE name = 'abandoned_through_year' AND value < (SELECT max(year::integer) FROM unnest($1::text[]) AS year);
