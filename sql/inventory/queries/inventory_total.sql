-- Run by products/inventory/inventory_total.py.

-- name: regions
SELECT coalesce(country_id, basin_id), country_id, region_ids FROM result.region_ancestry
WHERE coalesce(country_id, basin_id) = ANY(%(keys)s) AND region_id IN (basin_id, country_id) ORDER BY region_id COLLATE "C";

-- name: subtotals
SELECT pool, method, sector, nullif(category, ''), in_sector, chosen, year, emission_t, recovered_t, ceiling_t, reported_t, measured_t,
       spliced_t, default_t, interpolated_t, covered_t, n_facilities, n_operating, error_sources, error_scopes, errors_t, labels, exposed_t
FROM result.subtotal WHERE pool = ANY(%(pools)s) ORDER BY 1, 2, 3, 4, 5, 6, 7;

-- name: on_record
SELECT basin_or_country_id, sector, n_facilities, years, activities_t, change_years, changes FROM result.region_coverage
WHERE basin_or_country_id = ANY(%(pools)s) ORDER BY 1, 2;

-- name: amounts
SELECT pool, year, category, quantity, value FROM result.category_activity WHERE pool = ANY(%(pools)s);

-- name: statistics
SELECT coalesce(country_id, basin_id), r.sector, region_ids, array_agg(year), array_agg(coalesce(value / nullif(statistic, 0), 0))
FROM result.remainder r JOIN result.remainder_year USING (facility_id)
WHERE coalesce(country_id, basin_id) = ANY(%(keys)s) AND principal GROUP BY 1, 2, 3 ORDER BY 1, 2, 3;

-- name: censuses
SELECT country_id, s.name, period::integer FROM result.census c JOIN engine.sector s ON s.activity = c.quantity
WHERE country_id = ANY(%(keys)s);

-- name: all_keys
SELECT coalesce(country_id, basin_id) FROM result.region_ancestry
UNION SELECT key FROM result.inventory_category UNION SELECT key FROM result.inventory_basin
UNION SELECT key FROM result.inventory_national UNION SELECT key FROM result.inventory_note WHERE product = 'inventory_total';

-- name: on_region
SELECT coalesce(country_id, basin_id) FROM result.region_ancestry WHERE region_ids && $1;

-- name: on_tree
-- A region that moved may have been a key itself, or have held one, so those former keys are rebuilt too.
SELECT coalesce(country_id, basin_id) FROM result.region_ancestry WHERE region_ids && $1
UNION SELECT key FROM (SELECT key FROM result.inventory_category UNION SELECT key FROM result.inventory_basin
                       UNION SELECT key FROM result.inventory_national
                       UNION SELECT key FROM result.inventory_note WHERE product = 'inventory_total') stored
      WHERE key = ANY($1) OR key IN (SELECT region_id FROM result.region_ancestry WHERE region_ids && $1);
