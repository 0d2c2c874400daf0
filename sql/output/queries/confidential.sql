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

-- name: loaded_years
SELECT DISTINCT left(period, 4)::integer
FROM (SELECT period FROM input.activity UNION SELECT period FROM input.reported UNION SELECT period FROM input.statistic
      UNION SELECT period FROM input.figure UNION SELECT period FROM input.pathway UNION SELECT period FROM input.industry) given;

-- name: carried
-- The years that rest on others, and whether most of the category does.
SELECT year, sector, category, sum(spliced_t + interpolated_t) > sum(emission_t) / 2 FROM result.subtotal
WHERE pool = ANY(%(regions)s) AND method = 'hybrid' AND category <> '' GROUP BY 1, 2, 3 HAVING sum(spliced_t + interpolated_t) > 0;

-- name: secret_amounts
-- The amounts on record that the latest submission up to their year marks C, for the country and each of its basins.
-- Beside a confidential emission, that one's key decides.
SELECT DISTINCT coalesce(r.basin_id, r.country_id), a.year, s.category
FROM api.submission_cell s JOIN engine.category c ON c.code = s.category
JOIN (SELECT region_id, year, category, quantity FROM api.category_activity
      UNION SELECT region_id, year, category, quantity FROM ledger.edition_activity WHERE edition = %(edition)s) a
    ON (a.region_id, a.category, a.quantity) = (s.region_id, s.category, CASE cell WHEN 'activity' THEN c.activity ELSE cell END)
JOIN result.region_ancestry r ON r.country_id = s.region_id
WHERE s.as_inputs AND 'C' = ANY(string_to_array(s.keys, ',')) AND s.region_id = ANY(coalesce(%(countries)s, ARRAY[s.region_id]))
  AND s.year = (SELECT max(year) FROM input.submission WHERE region_id = s.region_id AND as_inputs AND year <= a.year)
  AND NOT EXISTS (SELECT FROM api.submission e
                  WHERE (e.name, e.region_id, e.year, e.category) = (s.name, s.region_id, s.year, s.category) AND e.notation_key LIKE '%%C%%');
