-- Run by products/inventory/comparison.py.

-- name: figures
-- Only the pools that have any report are read.
SELECT pool, sector, method, array_agg(facility_id), array_agg(cardinality(years)),
       string_agg(engine.elements(years), ''), string_agg(engine.elements(emissions_t), '')
FROM result.figure_series
WHERE on_record AND method NOT IN ('hybrid', 'best', 'own_factor')
  AND pool = ANY(ARRAY(SELECT DISTINCT pool FROM result.figure_series WHERE pool = ANY(%(keys)s) AND method = 'reported'))
GROUP BY 1, 2, 3;

-- name: places
SELECT DISTINCT basin_or_country_id, basin_id, country_id FROM result.facility_profile WHERE basin_or_country_id = ANY(%(keys)s);

-- name: read_pairs
SELECT region_id, sector, year, method, string_agg(pairs_t, '' ORDER BY basin_or_country_id)
FROM (SELECT basin_id AS region_id, * FROM result.comparison_pairs
      WHERE basin_or_country_id = ANY(%(regions)s) AND basin_id IS NOT NULL
      UNION ALL SELECT country_id, * FROM result.comparison_pairs WHERE country_id = ANY(%(regions)s)) pairs
WHERE method = ANY(%(methods)s) GROUP BY 1, 2, 3, 4;

-- name: all_keys
SELECT basin_or_country_id FROM result.facility_profile UNION SELECT basin_or_country_id FROM result.comparison_pairs;
