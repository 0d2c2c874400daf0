-- Run by cli/demo.py.

-- name: others
SELECT string_agg(format('%%s (%%s)', year, n_missing), ', ' ORDER BY year) FROM api.inventory_national
WHERE (region_id, sector, method) = (%s, %s, 'best') AND year <> %s;
