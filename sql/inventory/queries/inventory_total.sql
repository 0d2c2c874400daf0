-- Run by products/inventory/inventory_total.py.

-- name: region
WITH figure AS MATERIALIZED (
    SELECT * FROM result.inventory_facility WHERE pool = ANY(%(keys)s)),
by_source AS (
    SELECT pool, sector, year, method, source,
           CASE WHEN source IS NULL THEN sqrt(sum(error_t ^ 2 ORDER BY facility_id))
                ELSE sum(error_t ORDER BY facility_id) END AS error_t
    FROM (SELECT pool, sector, year, method, facility_id, unnest(error_factors) AS source, unnest(errors_t) AS error_t
          FROM figure) terms
    GROUP BY 1, 2, 3, 4, 5),
errors AS (
    SELECT pool, sector, year, method, sqrt(sum(error_t ^ 2 ORDER BY source)) AS sigma_t,
           array_agg(source ORDER BY source NULLS FIRST) AS sources, array_agg(error_t ORDER BY source NULLS FIRST) AS errors_t
    FROM by_source GROUP BY 1, 2, 3, 4),
sums AS (
    SELECT pool, sector, year, method, sum(emission_t ORDER BY facility_id) AS emission_t,
           count(*) FILTER (WHERE on_record) AS n_facilities, count(*) FILTER (WHERE operating) AS n_operating,
           coalesce(sum(recorded_activity_t ORDER BY facility_id), 0) AS activity_t,
           sum(recovered_t ORDER BY facility_id) AS recovered_t, sum(reported_t ORDER BY facility_id) AS reported_t,
           sum(measured_t ORDER BY facility_id) AS measured_t, sum(spliced_t ORDER BY facility_id) AS spliced_t,
           sum(default_t ORDER BY facility_id) AS default_t, sum(interpolated_t ORDER BY facility_id) AS interpolated_t
    FROM figure GROUP BY 1, 2, 3, 4)
SELECT pool, sector, year, method, a.country_id, a.basin_id IS NOT DISTINCT FROM pool, emission_t, sigma_t, sources, errors_t,
       n_facilities, activity_t, n_operating, recovered_t, reported_t, measured_t, spliced_t, default_t, interpolated_t
FROM sums JOIN errors USING (pool, sector, year, method)
JOIN result.pool a USING (pool) WHERE a.pool = ANY(%(keys)s);

-- name: categories
WITH part AS MATERIALIZED (
    SELECT pool, year, category, facility_id, component, emission_t, error_sources, errors_t, tier FROM result.component
    WHERE pool = ANY(%(keys)s) AND method = 'best' AND category IS NOT NULL),
by_source AS (
    SELECT pool, year, category, source, sum(error_t ORDER BY error_t) AS error_t
    FROM (SELECT pool, year, category, unnest(error_sources) AS source, unnest(errors_t) AS error_t FROM part) terms
    GROUP BY 1, 2, 3, 4),
-- The sources that one facility has alone become two: 'facility' lasts over the years, and 'year' does not.
merged AS (
    SELECT pool, year, category, sqrt(sum(error_t ^ 2 ORDER BY error_t)) AS error_t,
           CASE split_part(source, ':', 1) WHEN 'facility' THEN 'facility' WHEN 'closure' THEN 'facility'
                                           WHEN 'year' THEN 'year' WHEN 'report' THEN 'year' ELSE source END AS source
    FROM by_source GROUP BY 1, 2, 3, 5),
errors AS (
    SELECT pool, year, category, array_agg(source ORDER BY source) AS sources, array_agg(error_t ORDER BY source) AS errors_t
    FROM merged GROUP BY 1, 2, 3),
sums AS (
    SELECT pool, year, category, greatest(sum(emission_t ORDER BY emission_t), 0) AS emission_t,
           -coalesce(sum(emission_t ORDER BY emission_t) FILTER (WHERE emission_t < 0), 0) AS subtracted_t,
           coalesce(array_agg(DISTINCT tier) FILTER (WHERE emission_t <> 0), array_agg(DISTINCT tier)) AS tiers
    FROM part GROUP BY 1, 2, 3)
SELECT pool, year, category, basin_id, country_id, emission_t, subtracted_t, coalesce(sources, '{}'), coalesce(errors_t, '{}'), tiers
FROM sums FULL JOIN errors USING (pool, year, category) JOIN result.pool a USING (pool) WHERE a.pool = ANY(%(keys)s);

-- name: activity
SELECT pool, year, category, quantity, basin_id, country_id, value, unit
FROM (SELECT pool, year, category, quantity, sum(value ORDER BY value) AS value, min(unit) AS unit FROM result.category_amount
      WHERE pool = ANY(%(keys)s) GROUP BY 1, 2, 3, 4) summed
JOIN result.pool a USING (pool) WHERE a.pool = ANY(%(keys)s);

-- name: countries
-- Also those whose basins have gone, or have failed to build, and which only their coverage shows to have changed.
SELECT country_id FROM result.region_coverage WHERE basin_or_country_id = ANY(%(keys)s)
UNION SELECT region_id FROM result.inventory_national WHERE region_id = ANY(%(keys)s);

-- name: national
WITH region AS MATERIALIZED (SELECT * FROM result.inventory_region WHERE country_id = ANY(%(countries)s)),
coverage AS MATERIALIZED (SELECT * FROM result.region_coverage WHERE country_id = ANY(%(countries)s)),
by_source AS (
    SELECT country_id, sector, year, method, source,
           CASE WHEN source IS NULL THEN sum(error_t ^ 2 ORDER BY error_t)
                ELSE sum(error_t ORDER BY error_t) ^ 2 END AS variance
    FROM region, unnest(error_factors, errors_t) AS term (source, error_t)
    GROUP BY 1, 2, 3, 4, 5),
errors AS (
    SELECT country_id, sector, year, method, sqrt(sum(variance ORDER BY variance)) AS sigma_t
    FROM by_source GROUP BY 1, 2, 3, 4),
sums AS MATERIALIZED (
    SELECT country_id, sector, year, method, sum(emission_t ORDER BY id) AS emission_t,
           coalesce(sum(emission_t) FILTER (WHERE NOT is_basin), 0) AS outside_basins_t, sum(n_facilities) AS n_facilities,
           sum(n_operating) AS n_operating, sum(covered_activity_t ORDER BY id) AS covered_t,
           sum(recovered_t ORDER BY id) AS recovered_t, sum(reported_t ORDER BY id) AS reported_t,
           sum(measured_t ORDER BY id) AS measured_t, sum(spliced_t ORDER BY id) AS spliced_t,
           sum(default_t ORDER BY id) AS default_t, sum(interpolated_t ORDER BY id) AS interpolated_t
    FROM region, LATERAL (SELECT basin_or_country_id) AS own (id) GROUP BY 1, 2, 3, 4),
whole AS (
    SELECT country_id, sector, year, sum(engine.n_operating(year, c.n_facilities, change_years, changes)) AS n_all,
           sum(activities_t[array_position(years, year)] ORDER BY basin_or_country_id) AS activity_t
    FROM (SELECT DISTINCT country_id, sector, year FROM sums) totals JOIN coverage c USING (country_id, sector)
    GROUP BY 1, 2, 3)
SELECT country_id, sector, year, method, emission_t, sigma_t, outside_basins_t, n_facilities,
       coalesce(n_all, 0) - n_operating, covered_t / nullif(activity_t, 0), covered_t,
       recovered_t, reported_t, measured_t, spliced_t, default_t, interpolated_t
FROM sums FULL JOIN errors USING (country_id, sector, year, method) LEFT JOIN whole USING (country_id, sector, year);

-- name: all_keys
SELECT basin_or_country_id FROM result.region_coverage UNION SELECT basin_or_country_id FROM result.inventory_region
UNION SELECT basin_or_country_id FROM result.category_region UNION SELECT basin_or_country_id FROM result.category_activity
UNION SELECT pool FROM result.inventory_facility UNION SELECT region_id FROM result.inventory_national;

-- name: on_coverage
SELECT unnest($1::text[]);
