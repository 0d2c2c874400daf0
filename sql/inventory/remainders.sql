-- Statistics, and what they leave beyond the facilities on record.

CREATE OR REPLACE VIEW api.statistic AS
SELECT region_id, sector, year, quantity, CASE quantity WHEN 'population' THEN 'people' WHEN 'facility_count' THEN 'facilities' ELSE 't' END AS unit,
       statistic AS value, covered, value AS remainder, interpolated
FROM result.remainder_year WHERE statistic IS NOT NULL;

CALL engine.describe('api.statistic', 'Each region''s whole activity by year, as the inventory uses it.',
    'quantity', 'One of the sector''s quantities, as in api.sector. A bod_load is given as cod_load.',
    'unit', 't, people or facilities.',
    'value', 'The statistic, in that unit.',
    'covered', 'The part of it in facilities on record and in the statistics of regions inside it.',
    'remainder', 'The rest, which is estimated as a whole.',
    'interpolated', 'True if it was interpolated between other years.');

CREATE OR REPLACE VIEW api.inventory_remainder AS
SELECT region_ids[1] AS region_id, i.sector, year, method, emission_t, sigma_t, lower_t, upper_t, activity_t, factor_kg_t,
       basis, basin_id, country_id
FROM result.inventory_facility i JOIN result.remainder USING (facility_id);

CALL engine.describe('api.inventory_remainder', 'What the totals hold beyond api.inventory_facility: each statistic''s remainder.',
    'region_id', 'The region of the statistic.');

CREATE OR REPLACE VIEW result.problem_statistics (kind, subject, subject_id, message) AS
SELECT 'facilities_exceed_statistic', 'region', region_id,
       format('The facilities and regions inside %s have %s of %s for %s in %s, more than its statistic of %s. They count, '
              'and there is no remainder.', region_id, round(covered), quantity, sector, year, round(statistic))
FROM result.remainder_year WHERE covered > 1.001 * statistic
UNION ALL
SELECT 'activity_of_another_sector', 'region', region_id,
       format('The facilities of %s exceed its statistic of %s in %s, so %s%% of their activity is taken to be of the sector that has '
              'room. A report of such a facility would hold that part twice: list each part as a facility.',
              region_id, sector, year, round(100 - 100 * value))
FROM result.allotment WHERE name = 'kept_share' AND value < 1
UNION ALL
SELECT 'recovery_not_subtracted', 'region', region_id,
       format('The statistics of %s have %s t more %s in %s than its facilities, but no further activity to take it off. '
              'Give it to the facilities that recovered it.', region_id, round(statistic - covered), quantity, year)
FROM result.remainder_year y JOIN result.allotment a USING (region_id, sector, year)
WHERE quantity LIKE '%\_methane' AND (a.name, a.value) = (quantity, 0) AND statistic > 1.001 * covered
UNION ALL
SELECT DISTINCT 'statistic_not_counted', 'region', region_id,
       format('%s lies in no basin or country, so its statistics, figures and abandoned mines are in no total.', region_id)
FROM (SELECT region_id FROM input.statistic UNION SELECT region_id FROM input.abandoned UNION SELECT region_id FROM input.figure) given
JOIN result.region_ancestry USING (region_id) WHERE coalesce(basin_id, country_id) IS NULL
UNION ALL
SELECT 'incomplete_year', 'region', region_id,
       format('%s has %s for only some quarters of %s, so it has no statistic for that year.', region_id, quantity, left(period, 4))
FROM input.statistic s
WHERE length(period) > 4 AND NOT EXISTS (
    SELECT FROM result.remainder_year y
    WHERE (y.region_id, y.sector, y.year) = (s.region_id, s.sector, left(s.period, 4)::integer) AND s.period = ANY(y.periods))
GROUP BY region_id, quantity, left(period, 4)
UNION ALL
SELECT 'long_gap', 'region', region_id,
       format('%s has no statistic of %s for %s from %s to %s, which is too long to interpolate.',
              region_id, quantity, sector, before + 1, year - 1)
FROM (SELECT *, lag(year) OVER (PARTITION BY facility_id, quantity ORDER BY year) AS before FROM result.remainder_year
      WHERE principal OR quantity = 'population' OR quantity LIKE '%\_methane') years
-- A gap in the activity is listed once, and not again for all that goes with it.
WHERE year > before + 1 AND (principal OR NOT EXISTS (
    SELECT FROM result.remainder_year own WHERE own.facility_id = years.facility_id AND own.principal AND own.year BETWEEN before AND years.year
    HAVING array_agg(own.year ORDER BY own.year) = ARRAY[before, years.year])) AND NOT EXISTS (
    SELECT FROM input.notation n JOIN result.region_ancestry a ON n.region_id = ANY(a.region_ids)
    JOIN engine.category c ON n.category = ANY(c.within) JOIN engine.sector s ON s.category = c.code
    WHERE (a.region_id, s.name) = (years.region_id, years.sector) AND key <> 'C' AND from_year < year AND to_year > before);

CREATE OR REPLACE VIEW api.industry AS
SELECT region_id, branch, period::integer AS year, treatment, coalesce(share, 1) AS share, production_t, wastewater_m3_t, cod_kg_m3,
       coalesce(share, 1) * production_t * wastewater_m3_t * cod_kg_m3 / 1000 AS cod_t
FROM input.industry;

CALL engine.describe('api.industry', 'The organic load of each branch of industry, from its production.',
    'branch', 'The branch, as loaded.',
    'treatment', 'How this share of its wastewater is treated.',
    'share', 'The share, 0 to 1.',
    'production_t', 'The whole branch''s production, tonnes.',
    'wastewater_m3_t', 'Its wastewater, m3 for each tonne of product.',
    'cod_kg_m3', 'COD in that wastewater, kg/m3.',
    'cod_t', 'The load on this treatment, tonnes of COD.');
