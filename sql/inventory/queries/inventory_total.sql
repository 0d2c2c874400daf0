-- Run by products/inventory/inventory_total.py.

-- name: census
WITH member AS MATERIALIZED (SELECT * FROM result.facility_profile WHERE basin_or_country_id = ANY(%(keys)s)),
yearly AS (
    SELECT basin_or_country_id, sector, year, sum(value_t ORDER BY facility_id) AS activity_t
    FROM member JOIN result.activity_year USING (facility_id)
    WHERE quantity = engine.activity_of(sector) AND value_t IS NOT NULL GROUP BY 1, 2, 3)
SELECT basin_or_country_id, sector, country_id, n_facilities, coalesce(years, '{}'), coalesce(activities_t, '{}')
FROM (SELECT basin_or_country_id, sector, min(country_id) AS country_id, count(*) AS n_facilities
      FROM member GROUP BY 1, 2) counted
LEFT JOIN (SELECT basin_or_country_id, sector, array_agg(year ORDER BY year) AS years,
                  array_agg(activity_t ORDER BY year) AS activities_t
           FROM yearly GROUP BY 1, 2) listed USING (basin_or_country_id, sector);

-- name: region
WITH by_factor AS (
    -- A facility's emission rides on its first error term, so that one pass sums both.
    SELECT p.basin_or_country_id, p.sector, i.year, i.method, i.error_factors[term] AS factor,
           min(p.country_id) AS country_id, bool_or(p.basin_id IS NOT NULL) AS is_basin,
           count(*) FILTER (WHERE term = 1) AS n_facilities,
           sum(i.emission_t ORDER BY i.emission_t) FILTER (WHERE term = 1) AS emission_t,
           sum(a.value_t ORDER BY a.value_t) FILTER (WHERE term = 1) AS activity_t,
           sum(i.errors_t[term] ORDER BY i.errors_t[term]) FILTER (WHERE i.error_factors[term] IS NOT NULL) AS shared_t,
           sum(i.errors_t[term] ^ 2 ORDER BY i.errors_t[term] ^ 2)
               FILTER (WHERE i.error_factors[term] IS NULL) AS own_t2
    FROM result.facility_profile p
    JOIN result.inventory_facility i USING (facility_id)
    LEFT JOIN result.activity_year a
        ON (a.facility_id, a.quantity, a.year) = (p.facility_id, engine.activity_of(p.sector), i.year)
    JOIN (VALUES (1), (2)) AS terms (term) ON term <= cardinality(i.errors_t)
    WHERE p.basin_or_country_id = ANY(%(keys)s)
    GROUP BY 1, 2, 3, 4, 5)
SELECT basin_or_country_id, sector, year, method, min(country_id), bool_or(is_basin), sum(emission_t ORDER BY factor),
       sqrt(sum(coalesce(shared_t ^ 2, own_t2) ORDER BY factor)),
       array_agg(factor ORDER BY factor), array_agg(coalesce(shared_t, sqrt(own_t2)) ORDER BY factor),
       sum(n_facilities), coalesce(sum(activity_t ORDER BY factor), 0)
FROM by_factor GROUP BY 1, 2, 3, 4;

-- name: national
WITH region AS MATERIALIZED (
    SELECT * FROM result.inventory_region
    WHERE country_id = ANY(%(countries)s) AND (%(methods)s::text[] IS NULL OR method = ANY(%(methods)s))),
census AS MATERIALIZED (SELECT * FROM result.region_coverage WHERE country_id = ANY(%(countries)s)),
by_factor AS (
    SELECT country_id, sector, year, method, factor,
           CASE WHEN factor IS NULL THEN sum(error_t ^ 2 ORDER BY error_t)
                ELSE sum(error_t ORDER BY error_t) ^ 2 END AS variance
    FROM region, unnest(error_factors, errors_t) AS term (factor, error_t)
    GROUP BY 1, 2, 3, 4, 5),
errors AS (
    SELECT country_id, sector, year, method, sqrt(sum(variance ORDER BY variance)) AS sigma_t
    FROM by_factor GROUP BY 1, 2, 3, 4),
sums AS (
    SELECT country_id, sector, year, method, sum(emission_t ORDER BY emission_t) AS emission_t,
           coalesce(sum(emission_t) FILTER (WHERE NOT is_basin), 0) AS outside_basins_t,
           sum(n_facilities) AS n_facilities, sum(covered_activity_t ORDER BY covered_activity_t) AS covered_t
    FROM region GROUP BY 1, 2, 3, 4),
on_record AS (
    SELECT country_id, sector, sum(n_facilities) AS n_on_record FROM census GROUP BY 1, 2),
activity AS (
    SELECT country_id, sector, year, sum(activity_t ORDER BY activity_t) AS activity_t
    FROM census, unnest(years, activities_t) AS yearly (year, activity_t) GROUP BY 1, 2, 3)
SELECT country_id, sector, year, method, emission_t, sigma_t, outside_basins_t, n_facilities,
       n_on_record - n_facilities, covered_t / nullif(activity_t, 0)
FROM sums FULL JOIN errors USING (country_id, sector, year, method)
LEFT JOIN on_record USING (country_id, sector) LEFT JOIN activity USING (country_id, sector, year);

-- name: own
SELECT DISTINCT country_id FROM result.region_coverage WHERE basin_or_country_id = ANY(%(keys)s);

-- name: all_keys
SELECT basin_or_country_id FROM result.facility_profile UNION SELECT basin_or_country_id FROM result.region_coverage;

-- name: on_inventory_facility
SELECT basin_or_country_id FROM result.facility_profile WHERE facility_id = ANY($1);

-- name: on_activity_year
SELECT basin_or_country_id FROM result.facility_profile WHERE facility_id = ANY($1);
