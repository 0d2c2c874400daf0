-- The best estimate by IPCC category.

CREATE OR REPLACE VIEW api.category_activity AS
SELECT region_id, year, parent AS category, quantity, sum(value ORDER BY value) AS value, unit
FROM result.category_activity a JOIN engine.category c ON c.code = a.category,
     unnest(ARRAY[basin_id, country_id]) AS region_id, unnest(c.within) AS parent
-- One category's organic matter is BOD and another's COD, so they have no sum.
WHERE region_id IS NOT NULL AND (parent = a.category OR quantity NOT IN ('organic_product', 'sludge_removed'))
GROUP BY region_id, year, parent, quantity, unit;

CALL engine.describe('api.category_activity', 'The activity data that the reporting tables show beside each category.',
    'region_id', 'The country or basin.',
    'quantity', 'coal_production, recovered_methane, flared_methane, flared_volume, abandoned_mines, population, '
                'organic_product or sludge_removed. The last two are BOD in 5.D.1 and COD in 5.D.2.',
    'value', 'The amount, in the unit given.',
    'unit', 't, m3, mines or people.');

CREATE OR REPLACE VIEW api.inventory_category AS
WITH part AS NOT MATERIALIZED (
    SELECT region_id, year, parent AS category, emission_t, subtracted_t, error_sources, errors_t, tiers
    FROM result.category_region r JOIN engine.category c ON c.code = r.category,
         unnest(ARRAY[basin_id, country_id]) AS region_id, unnest(c.within) AS parent
    WHERE region_id IS NOT NULL),
sums AS (
    SELECT region_id, year, category, sum(emission_t ORDER BY emission_t) AS emission_t,
           sum(subtracted_t ORDER BY subtracted_t) AS subtracted_t
    FROM part GROUP BY 1, 2, 3),
tiers AS (SELECT region_id, year, category, string_agg(DISTINCT 'T' || tier, ',') AS tier FROM part, unnest(tiers) tier GROUP BY 1, 2, 3),
by_source AS (
    SELECT region_id, year, category, source,
           CASE WHEN source IN ('facility', 'year') THEN sum(error_t ^ 2 ORDER BY error_t)
                ELSE sum(error_t ORDER BY error_t) ^ 2 END AS variance
    FROM part, unnest(error_sources, errors_t) AS terms (source, error_t) GROUP BY 1, 2, 3, 4),
errors AS (
    SELECT region_id, year, category, sqrt(sum(variance ORDER BY variance)) AS sigma_t,
           sqrt(sum(variance ORDER BY variance) FILTER (WHERE source = 'year' OR source LIKE 'ghgrp:%')) AS yearly_sigma_t
    FROM by_source GROUP BY 1, 2, 3),
amounts AS (
    SELECT region_id, year, category, sum(value ORDER BY value) FILTER (WHERE quantity LIKE '%\_methane') AS recovered_t,
           bool_or(quantity = 'population') AS has_population, bool_or(quantity = 'abandoned_mines') AS has_closures
    FROM api.category_activity GROUP BY 1, 2, 3),
coverage AS (
    SELECT region_id, sector, year, method, partial FROM api.inventory_national
    UNION ALL SELECT region_id, sector, year, method, partial FROM api.inventory_basin),
-- Every category in every year that the region has any figure for, with the nearest and most particular key for it.
cell AS (
    SELECT y.region_id, y.year, c.code AS category, c.title, c.within, c.is_optional, s.emission_t, s.subtracted_t,
           n.key, n.explanation, a.recovered_t,
           NOT EXISTS (SELECT FROM engine.category child WHERE child.within[2] = c.code) AS is_leaf,
           -- Without a total for its sector, it is whole only if it is all from people and there are no plants.
           c.sector IS NOT NULL AND coalesce(t.partial, NOT 'population' = ANY(d.quantities) OR (y.region_id, c.sector, y.year) IN (
                   SELECT region_id, sector, year
                   FROM result.region_coverage, unnest(ARRAY[basin_or_country_id, country_id]) region_id, unnest(years) year))
               OR (y.region_id, c.sector, y.year) IN (
                   SELECT place_id, sector, year FROM result.year_without_statistic, unnest(ARRAY[basin_id, country_id]) place_id)
               OR (c.code = d.category AND (y.region_id, c.sector, y.year) IN (
                   SELECT place_id, sector, year FROM result.people_left_out, unnest(ARRAY[basin_id, country_id]) place_id))
               OR (a.has_closures IS TRUE AND y.region_id IN (
                   SELECT unnest(region_ids) FROM result.inventory_note JOIN result.facility_profile ON facility_id = subject_id
                   WHERE kind = 'closed_mine_not_estimated'))
               OR (c.code = d.category AND 'population' = ANY(d.quantities) AND a.has_population IS NOT TRUE)
               -- The closed mines on record are all there are only if a count, even of none, speaks for the rest.
               OR (a.has_closures IS TRUE AND r.country_id NOT IN (
                   SELECT coalesce(country_id, '') FROM input.abandoned JOIN result.region_ancestry USING (region_id))) AS lacks_sources
    FROM (SELECT DISTINCT region_id, year FROM part) y CROSS JOIN engine.category c
    LEFT JOIN sums s ON (s.region_id, s.year, s.category) = (y.region_id, y.year, c.code)
    LEFT JOIN amounts a ON (a.region_id, a.year, a.category) = (y.region_id, y.year, c.code)
    LEFT JOIN coverage t ON (t.region_id, t.year, t.sector, t.method) = (y.region_id, y.year, c.sector, c.method)
    LEFT JOIN engine.sector d ON d.name = c.sector
    LEFT JOIN result.region_ancestry r ON r.region_id = y.region_id
    LEFT JOIN LATERAL (
        SELECT key, explanation FROM input.notation n
        WHERE n.region_id = ANY(r.region_ids) AND n.category = ANY(c.within) AND y.year BETWEEN from_year AND to_year
        ORDER BY array_position(r.region_ids, n.region_id), array_position(c.within, n.category), from_year DESC LIMIT 1) n ON true),
leaves AS (
    SELECT region_id, year, parent AS category,
           string_agg(DISTINCT coalesce(key, 'NE'), ',') FILTER (WHERE emission_t IS NULL) AS keys,
           array_agg(category ORDER BY category) FILTER (WHERE emission_t IS NULL AND coalesce(key, 'NE') = 'NE') AS not_estimated,
           bool_or(emission_t IS NOT NULL AND lacks_sources IS TRUE) AS lacks_sources
    FROM cell, unnest(within) AS parent WHERE is_leaf AND (NOT is_optional OR key IS NOT NULL OR emission_t IS NOT NULL)
    GROUP BY 1, 2, 3)
SELECT region_id, year, category, emission_t, known.sigma_t,
       CASE WHEN emission_t IS NOT NULL THEN engine.lower_t(emission_t, known.sigma_t, subtracted_t) END AS lower_t,
       engine.upper_t(emission_t, known.sigma_t, subtracted_t) AS upper_t,
       CASE WHEN emission_t IS NOT NULL THEN coalesce(recovered_t, 0) END AS recovered_t, tier,
       CASE WHEN emission_t IS NULL THEN l.keys WHEN key = 'C' THEN key WHEN l.not_estimated IS NOT NULL THEN 'partly NE' END
           AS notation_key,
       CASE WHEN emission_t IS NULL OR key = 'C' THEN explanation END AS explanation,
       l.not_estimated IS NOT NULL OR l.lacks_sources AS partial, coalesce(l.not_estimated, '{}') AS not_estimated,
       CASE WHEN emission_t IS NOT NULL THEN coalesce(yearly_sigma_t, 0) END AS yearly_sigma_t, title
FROM cell JOIN leaves l USING (region_id, year, category) LEFT JOIN tiers USING (region_id, year, category)
LEFT JOIN errors e USING (region_id, year, category),
LATERAL (SELECT CASE WHEN emission_t IS NOT NULL THEN coalesce(e.sigma_t, 0) END) AS known (sigma_t);

CALL engine.describe('api.inventory_category',
    'The best estimate for each country and basin by IPCC category. A parent holds its children, so never sum the rows.',
    'region_id', 'The country or basin.',
    'emission_t', 'Methane emitted in the year, net of recovery, tonnes. Null where a notation key stands in for it.',
    'recovered_t', 'Methane that was used or flared, tonnes.',
    'tier', 'The IPCC tiers behind it, such as T1 or T2,T3.',
    'notation_key', 'NO, NE, NA or IE where there is no figure, and for a parent its children''s. C for a figure that is '
                    'confidential. partly NE for a parent whose figure lacks a child''s.',
    'explanation', 'The reason that was loaded with the key.',
    'partial', 'True if it lacks a category, a facility that operated, any count of abandoned mines, or the people whom no plant serves.',
    'not_estimated', 'The categories in it that are NE.',
    'yearly_sigma_t', 'The part of the error that is independent from year to year, one standard deviation, tonnes.',
    'title', 'The category''s name.');

CREATE OR REPLACE VIEW result.problem_categories (kind, subject, subject_id, message) AS
SELECT 'notation_contradicted', 'region', n.region_id,
       format('%s of %s is marked %s, but has an estimate from %s to %s, which counts.', n.category, n.region_id, n.key, min(year), max(year))
FROM input.notation n JOIN engine.category c ON n.category = ANY(c.within)
JOIN result.category_region r ON r.category = c.code AND n.region_id IN (r.basin_id, r.country_id)
WHERE n.key <> 'C' AND emission_t > 0 AND year BETWEEN from_year AND to_year GROUP BY n.region_id, n.category, n.key;

CALL engine.define_parameter('venting_limit_t_kt', 5, 't/kt', '{}', 'The limit that api.venting sets each mine against.');

CREATE OR REPLACE VIEW api.venting AS
SELECT facility_id, year, emission_t AS vented_t, recorded_activity_t / 1000 AS coal_kt, vented_t_kt, limit_t_kt,
       vented_t_kt > limit_t_kt AS over_limit, 1000 * lower_t / recorded_activity_t AS lower_t_kt,
       1000 * upper_t / recorded_activity_t AS upper_t_kt, source_method, basis, basin_id, country_id
FROM result.inventory_facility i JOIN result.facility_profile USING (facility_id) JOIN engine.sector s ON s.name = i.sector,
     LATERAL (SELECT 1000 * emission_t / nullif(recorded_activity_t, 0)) AS intensity (vented_t_kt),
     (SELECT value FROM api.parameter WHERE name = 'venting_limit_t_kt') AS chosen (limit_t_kt)
WHERE method = 'best' AND 'ventilation' = ANY(s.components) AND recorded_activity_t > 0;

CALL engine.describe('api.venting', 'What each underground mine vented for each kilotonne of coal, against a limit.',
    'vented_t', 'The best estimate of its ventilation and vented drainage, tonnes.',
    'coal_kt', 'Its production, kilotonnes.',
    'vented_t_kt', 'Tonnes of methane for each kilotonne of coal.',
    'limit_t_kt', 'The parameter venting_limit_t_kt, t/kt.',
    'over_limit', 'True if it is over the limit. That says little of a mine without reports or readings: see the interval.',
    'lower_t_kt', 'Lower end of the 95% interval, t/kt.',
    'upper_t_kt', 'Upper end of the 95% interval, t/kt.');
