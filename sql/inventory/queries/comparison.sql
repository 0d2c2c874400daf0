-- Run by products/inventory/comparison.py.

-- name: pair
SELECT p.basin_or_country_id, i.sector, i.year, i.method, min(p.basin_id), min(p.country_id),
       string_agg(float8send(r.emission_t) || float8send(i.emission_t), '' ORDER BY p.facility_id)
FROM result.facility_profile p
JOIN result.inventory_facility r USING (facility_id)
JOIN result.inventory_facility i USING (facility_id, year)
WHERE p.basin_or_country_id = ANY(%(keys)s) AND r.method = 'reported' AND i.method NOT IN ('reported', 'best')
GROUP BY 1, 2, 3, 4;

-- name: read_pairs
SELECT region_id, sector, year, method, string_agg(pairs_t, '' ORDER BY basin_or_country_id)
FROM (SELECT basin_id AS region_id, * FROM result.comparison_pairs
      WHERE basin_or_country_id = ANY(%(regions)s) AND basin_id IS NOT NULL
      UNION ALL SELECT country_id, * FROM result.comparison_pairs WHERE country_id = ANY(%(regions)s)) pairs
WHERE method = ANY(%(methods)s) GROUP BY 1, 2, 3, 4;

-- name: all_keys
SELECT basin_or_country_id FROM result.facility_profile UNION SELECT basin_or_country_id FROM result.comparison_pairs;

-- name: on_inventory_facility
SELECT basin_or_country_id FROM result.facility_profile WHERE facility_id = ANY($1);
