-- Run by output/confidential.py. A region that lies in no country stands for one.
-- An editor must be able to run `marks` and `inputs`, for the workbook of inputs.

-- name: marks
-- A mark of today holds for the editions too. One on a part of a basin holds for the basin.
WITH submitted AS (
    -- A year that was loaded as inputs speaks for the later years too, until the next such year.
    SELECT region_id, year, coalesce(lead(year) OVER (PARTITION BY region_id ORDER BY year) - 1, 9999) AS last_year
    FROM (SELECT DISTINCT region_id, year FROM input.submission WHERE as_inputs) years),
marked (region_id, category, cell, keys, from_year, to_year) AS (
    SELECT region_id, category, 'emission', key, from_year, to_year FROM input.notation WHERE key = 'C'
    UNION
    SELECT region_id, category, 'emission', notation_key, year, year
    FROM api.edition_category WHERE (edition, notation_key) = (%(edition)s, 'C')
    UNION
    SELECT region_id, category, cell, keys, year, CASE WHEN as_inputs THEN last_year ELSE year END
    FROM input.submission s LEFT JOIN submitted USING (region_id, year)
    WHERE (as_inputs OR name = %(edition)s) AND 'C' = ANY(string_to_array(keys, ','))
      AND cell NOT IN ('emission', 'method', 'factor_origin')
      -- A confidential emission was loaded as a row of notation, which decides for all the cells beside it.
      AND NOT EXISTS (SELECT FROM input.submission e
                      WHERE (e.name, e.region_id, e.year, e.category, e.cell) = (s.name, s.region_id, s.year, s.category, 'emission')
                        AND 'C' = ANY(string_to_array(e.keys, ','))))
SELECT * FROM (
    SELECT coalesce(country_id, basin_id, region_ids[cardinality(region_ids)], region_id) AS country_id,
           coalesce(basin_id, country_id, region_id) AS region_id, category, cell, keys, from_year, to_year
    FROM marked LEFT JOIN result.region_ancestry USING (region_id)) placed
WHERE country_id = ANY(coalesce(%(countries)s, ARRAY[country_id]));

-- name: regions
SELECT %(country)s::text AS region_id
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
SELECT DISTINCT left(period, 4)::integer AS year
FROM (SELECT period FROM input.activity UNION SELECT period FROM input.reported UNION SELECT period FROM input.statistic
      UNION SELECT period FROM input.figure UNION SELECT period FROM input.pathway UNION SELECT period FROM input.industry) given;

-- name: carried
-- The years that rest on others, and whether most of the category does.
SELECT year, sector, category, sum(spliced_t + interpolated_t) > sum(emission_t) / 2 AS is_mostly_carried,
       sum(interpolated_t) > sum(emission_t) / 2 AS is_mostly_interpolated
FROM result.subtotal
WHERE pool = ANY(%(regions)s) AND method = 'hybrid' AND category <> '' GROUP BY 1, 2, 3 HAVING sum(spliced_t + interpolated_t) > 0;

-- name: amounts_on_record
SELECT year, category, CASE quantity WHEN c.activity THEN 'activity' ELSE quantity END AS cell
FROM (SELECT region_id, year, category, quantity FROM api.category_activity
      UNION SELECT region_id, year, category, quantity FROM ledger.edition_activity WHERE edition = %(edition)s) amounts
JOIN engine.category c ON c.code = category WHERE region_id = %(country)s;

-- name: inputs
-- The rows that hold figures of these countries and subjects, by table. A subject is a sector or a category.
-- A row whose country or sector is unknown is withheld with any.
WITH secret AS (SELECT * FROM unnest(%(countries)s::text[], %(subjects)s::text[]) AS behind (country_id, subject)),
-- A mine that changed its type has figures of each.
typed AS (
    SELECT facility_id, sector FROM input.facility
    UNION SELECT facility_id, given ->> 'value' FROM input.facility, jsonb_each(sources -> 'sector_by_year') y (year, given)
    UNION SELECT facility_id, sector_in_period FROM input.activity WHERE sector_in_period IS NOT NULL),
site AS (SELECT facility_id, region_id, typed.sector FROM typed JOIN api.facility USING (facility_id)),
held (table_name, fid, region_id, subject) AS (
    SELECT 'activity', fid, region_id, sector FROM input.activity JOIN site USING (facility_id)
    UNION ALL SELECT 'reported', fid, region_id, sector FROM input.reported JOIN site USING (facility_id)
    UNION ALL SELECT 'reading', r.fid, region_id, sector
              FROM input.reading r JOIN input.unit USING (unit_id) LEFT JOIN site USING (facility_id)
    UNION ALL SELECT 'statistic', fid, region_id, sector FROM input.statistic
    UNION ALL SELECT 'factor', fid, region_id, nullif(sector, '') FROM input.factor
    UNION ALL SELECT 'figure', fid, region_id, category FROM input.figure
    UNION ALL SELECT table_name, fid, region_id, sector
              FROM (SELECT 'abandoned' AS table_name, fid, region_id FROM input.abandoned
                    UNION ALL SELECT 'pathway', fid, region_id FROM input.pathway
                    UNION ALL SELECT 'industry', fid, region_id FROM input.industry) of_one_sector
              JOIN unnest(%(tables)s::text[], %(sectors)s::text[]) AS own (table_name, sector) USING (table_name))
SELECT table_name, array_agg(fid) FROM held h LEFT JOIN result.region_ancestry a USING (region_id)
WHERE EXISTS (SELECT FROM secret s
              WHERE s.country_id = coalesce(a.country_id, a.basin_id, s.country_id) AND s.subject = coalesce(h.subject, s.subject))
GROUP BY table_name;
