-- Run by output/audits.py.

-- name: unbalanced
WITH basins AS (
    SELECT country_id AS region_id, sector, year, method, sum(emission_t) AS basins_t
    FROM api.inventory_basin WHERE country_id IS NOT NULL GROUP BY 1, 2, 3, 4),
outside AS (
    SELECT p.country_id AS region_id, i.sector, year, method, sum(emission_t) AS outside_t
    FROM result.subtotal i JOIN result.region_ancestry p ON p.country_id = pool AND p.region_id = pool
    WHERE in_sector GROUP BY 1, 2, 3, 4)
SELECT format('%%s %%s %%s %%s: the national total is %%s t, its basins hold %%s t and other facilities %%s t',
              region_id, sector, year, method, emission_t, coalesce(basins_t, 0), coalesce(outside_t, 0))
FROM api.inventory_national
FULL JOIN basins USING (region_id, sector, year, method) FULL JOIN outside USING (region_id, sector, year, method)
WHERE (abs(emission_t - coalesce(basins_t, 0) - coalesce(outside_t, 0)) <= 1e-9 * emission_t) IS NOT TRUE
  -- Facilities that changed since the totals were summed are the next build's business.
  AND NOT EXISTS (SELECT FROM api.stale WHERE product IN ('subtotal', 'inventory_total') AND n_keys > n_failed)
LIMIT %s;
