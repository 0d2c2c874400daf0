-- Run by output/confidential.py. A basin that lies in no country stands for one.

-- name: keys
-- A key of today holds for the editions too. One on a part of a basin holds for the basin.
SELECT * FROM (
    SELECT coalesce(country_id, basin_id) AS country_id, coalesce(basin_id, country_id), category, from_year, to_year
    FROM input.notation JOIN result.region_ancestry USING (region_id) WHERE key = 'C'
    UNION
    SELECT coalesce(country_id, region_id), region_id, category, year, year
    FROM api.edition_category LEFT JOIN result.region_ancestry USING (region_id) WHERE (edition, notation_key) = (%(edition)s, 'C')) secret
WHERE country_id = ANY(coalesce(%(countries)s, ARRAY[country_id]));

-- name: regions
SELECT %(country)s::text
UNION SELECT basin_id FROM result.region_ancestry WHERE country_id = %(country)s AND basin_id IS NOT NULL
UNION SELECT basin_id FROM ledger.edition_facility WHERE (edition, country_id) = (%(edition)s, %(country)s) AND basin_id IS NOT NULL;

-- name: figures
SELECT year, region_id, category, emission_t FROM engine.categories(%(edition)s)
WHERE emission_t IS NOT NULL AND region_id = ANY(%(regions)s)
UNION ALL
-- An edition without categories had only each sector's own.
SELECT year, region_id, s.category, emission_t FROM api.edition_total JOIN api.sector s USING (sector)
WHERE (edition, method) = (%(edition)s, 'best') AND region_id = ANY(%(regions)s)
  AND NOT EXISTS (SELECT FROM api.edition_category WHERE edition = %(edition)s);

-- name: carried
-- The years that rest on others, and whether most of the category does.
SELECT year, sector, category, sum(spliced_t + interpolated_t) > sum(emission_t) / 2 FROM result.subtotal
WHERE pool = ANY(%(regions)s) AND method = 'hybrid' AND category <> '' GROUP BY 1, 2, 3 HAVING sum(spliced_t + interpolated_t) > 0;
