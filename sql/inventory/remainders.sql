-- Statistics, and what they leave beyond the facilities on record.

CREATE OR REPLACE VIEW api.statistic AS
SELECT region_id, sector, year, quantity, CASE quantity WHEN 'population' THEN 'people' ELSE 't' END AS unit,
       statistic AS value, covered, value AS remainder, interpolated
FROM result.remainder_year WHERE quantity <> 'served_activity';

CALL engine.describe('api.statistic', 'Each region''s whole activity by year, as the inventory uses it.',
    'quantity', 'One of the sector''s quantities, as in api.sector. A bod_load is given as cod_load.',
    'unit', 't or people.',
    'value', 'The statistic, in that unit. With its share of a larger region''s recovery or sludge, if that has no activity left.',
    'covered', 'The part of it in facilities on record and in the statistics of regions inside it.',
    'remainder', 'The rest, which is estimated as a whole.',
    'interpolated', 'True if it was interpolated between other years.');

CREATE OR REPLACE VIEW api.inventory_remainder AS
SELECT region_ids[1] AS region_id, i.sector, year, method, emission_t, sigma_t, lower_t, upper_t, activity_t, factor_kg_t,
       basis, basin_id, country_id
FROM result.inventory_facility i JOIN result.remainder USING (facility_id);

CALL engine.describe('api.inventory_remainder', 'What the totals hold beyond api.inventory_facility: each statistic''s remainder.',
    'region_id', 'The region of the statistic.');

-- Years that have facilities but no statistic, where the nearest statistic shows that facilities are not all there is.
CREATE OR REPLACE VIEW result.year_without_statistic AS
SELECT r.region_ids[1] AS region_id, r.basin_id, r.country_id, r.sector, t.year
FROM result.remainder r JOIN result.inventory_national t ON (t.region_id, t.sector, t.method) = (r.country_id, r.sector, 'best')
WHERE NOT EXISTS (SELECT FROM result.remainder_year y
                  WHERE y.region_id = ANY(r.region_ids) AND (y.sector, y.year) = (r.sector, t.year) AND principal)
  AND (SELECT value > 0.01 * statistic FROM result.remainder_year y
       WHERE y.facility_id = r.facility_id AND principal ORDER BY abs(y.year - t.year), y.year LIMIT 1)
  AND NOT EXISTS (SELECT FROM result.census c JOIN engine.sector s ON s.activity = c.quantity
                  WHERE (c.country_id, c.period, s.name) = (r.country_id, t.year::text, r.sector));

-- Years in which a country has figures, and a region that has a population in other years has none, or no pathways.
CREATE OR REPLACE VIEW result.people_left_out AS
SELECT r.region_ids[1] AS region_id, r.basin_id, r.country_id, r.sector, t.year, y.year IS NOT NULL AS has_population
FROM result.remainder r
JOIN (SELECT DISTINCT country_id, c.sector, year FROM result.category_region JOIN engine.category c ON c.code = category) t
    USING (country_id, sector)
LEFT JOIN result.remainder_year y ON (y.facility_id, y.year, y.quantity) = (r.facility_id, t.year, 'population')
WHERE r.facility_id IN (SELECT facility_id FROM result.remainder_year WHERE quantity = 'population' AND value > 0)
  AND CASE WHEN y.year IS NULL
      THEN NOT EXISTS (SELECT FROM result.remainder_year above
                       WHERE above.region_id = ANY(r.region_ids) AND (above.year, above.quantity) = (t.year, 'population'))
      ELSE y.value > 0 AND NOT EXISTS (SELECT FROM result.category_amount a
                                       WHERE (a.facility_id, a.year, a.quantity) = (r.facility_id, t.year, 'population')) END;

CREATE OR REPLACE VIEW result.problem_statistics (kind, subject, subject_id, message) AS
SELECT 'year_without_statistic', 'region', country_id,
       format('The %s totals of %s for %s hold only the facilities on record, since those years have no statistics. In other '
              'years the statistics hold more.', sector, country_id, string_agg(DISTINCT year::text, ', '))
FROM result.year_without_statistic GROUP BY country_id, sector
UNION ALL
SELECT 'year_without_statistic', 'region', region_id,
       format('%s has no population for %s, so those years leave out its people whom no plant serves.',
              region_id, string_agg(year::text, ', ' ORDER BY year))
FROM result.people_left_out WHERE NOT has_population GROUP BY region_id
UNION ALL
SELECT 'facilities_exceed_statistic', 'region', region_id,
       format('The facilities and regions inside %s have %s of %s for %s in %s, more than its statistic of %s. They count, '
              'and there is no remainder.', region_id, round(covered), quantity, sector, year, round(statistic))
FROM result.remainder_year WHERE covered > 1.001 * statistic
UNION ALL
SELECT 'recovery_not_subtracted', 'region', region_id,
       format('The statistics of %s have %s t more %s in %s than its facilities, but no further activity to take it off. '
              'Give it to the facilities that recovered it.', region_id, round(value), quantity, year)
FROM result.remainder_year y
WHERE quantity LIKE '%\_methane' AND value > 0 AND NOT EXISTS (
    SELECT FROM result.remainder_year p WHERE (p.facility_id, p.year) = (y.facility_id, y.year)
      AND (principal OR quantity = 'population') AND value > 0)
UNION ALL
SELECT DISTINCT 'statistic_not_counted', 'region', region_id,
       format('%s lies in no basin or country, so its statistics and abandoned mines are in no total.', region_id)
FROM (SELECT region_id FROM input.statistic UNION SELECT region_id FROM input.abandoned) given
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
WHERE year > before + 1
UNION ALL
SELECT 'closures_counted_early', 'region', region_id,
       format('All %s mines that closed in %s from %s to %s count as abandoned from %s, which overstates the years before '
              '%s. Give a row for each year of closure.', n_mines, region_id, closed_from, closed_to, greatest(closed_from, 1990), closed_to)
FROM input.abandoned WHERE closed_to > greatest(closed_from, 1990) AND n_mines > 0;
