-- Run by output/workbook.py.

-- name: totals
SELECT region_id AS "Region", name AS "Name", sector AS "Sector", year AS "Year", method AS "Method",
       emission_t AS "Methane (t)", sigma_t AS "Error, 1 sigma (t)",
       coverage AS "Coverage", n_facilities AS "Facilities counted",
       n_missing AS "Facilities left out", share_of_recorded_activity AS "Share of recorded activity (0 to 1)",
       simulated AS "Simulated", lower_t AS "95%% interval, lower (t)", upper_t AS "95%% interval, upper (t)",
       share_reported AS "Share reported", share_measured AS "Share measured", share_spliced AS "Share spliced",
       share_default AS "Share from defaults", share_interpolated AS "Share on interpolated activity"
FROM engine.totals(%(edition)s) WHERE kind = %(kind)s ORDER BY simulated, 1, 3, 4, 5;

-- name: categories
-- Numbered as in the 2006 IPCC Guidelines. Only rows that hold no other are listed, so that they may be added.
WITH figure AS MATERIALIZED (
    SELECT * FROM engine.categories(%(edition)s)
    UNION ALL
    -- An edition without categories had only each sector's own.
    SELECT region_id, year, category, emission_t, sigma_t, lower_t, upper_t, NULL, NULL, NULL, NULL, true, '{}', NULL, c.title, method, NULL, NULL
    FROM engine.totals(%(edition)s) JOIN api.sector USING (sector) JOIN api.category c USING (category)
    WHERE method = 'best' AND %(edition)s NOT IN (SELECT edition FROM api.edition_category) AND %(edition)s::text IS NOT NULL),
total AS MATERIALIZED (SELECT * FROM engine.totals(%(edition)s) WHERE kind = 'country'),
country AS (
    SELECT region_id, name, simulated FROM total
    UNION SELECT region_id, name, simulated FROM api.region WHERE kind = 'country' AND region_id NOT IN (SELECT region_id FROM total)),
-- A parent that has more than its children, as a figure that was entered for it has, is listed with the rest.
own AS (
    SELECT f.*, f.emission_t - children_t AS rest_t, coalesce(n_children, 0) AS n_children
    FROM figure f
    LEFT JOIN (SELECT region_id, year, parent AS category, sum(emission_t) AS children_t, count(emission_t) AS n_children
               FROM figure JOIN api.category USING (category) GROUP BY 1, 2, 3) children USING (region_id, year, category)
    WHERE f.emission_t IS NOT NULL OR (f.notation_key <> 'NE' AND n_children IS NULL))
SELECT r.name AS "Country", f.year AS "Year", c.guidelines_code AS "IPCC category",
       f.title || CASE WHEN n_children > 0 THEN ', beyond its parts in other rows' ELSE '' END AS "Source",
       coalesce(f.method, CASE WHEN f.emission_t IS NOT NULL THEN 'best' END) AS "Method",
       kt AS "Methane (kt)", whole.sigma_t / 1000 AS "Error, 1 sigma (kt)",
       kt * %(gwp)s AS "CO2e (kt)", whole.sigma_t / 1000 * %(gwp)s AS "Error, 1 sigma (kt CO2e)",
       %(gwp)s AS "Warming potential (GWP)",
       CASE WHEN kt IS NULL THEN notation_key
            WHEN NOT partial THEN CASE WHEN t.share_interpolated > 0 THEN t.coverage ELSE 'whole' END
            WHEN t.coverage ~ '^(PARTIAL|whole only)' THEN t.coverage ELSE 'PARTIAL: lacks some of its sources' END AS "Coverage",
       n_facilities AS "Facilities counted",
       n_missing AS "Facilities left out", share_of_recorded_activity AS "Share of recorded activity (0 to 1)",
       r.simulated AS "Simulated", whole.lower_t / 1000 AS "95%% interval, lower (kt)",
       whole.upper_t / 1000 AS "95%% interval, upper (kt)",
       share_reported AS "Share reported", share_measured AS "Share measured", share_spliced AS "Share spliced",
       share_default AS "Share from defaults", share_interpolated AS "Share on interpolated activity",
       tier AS "Tier", factor_origin AS "Origin of factor", notation_key AS "Notation key"
FROM own f JOIN country r USING (region_id) JOIN api.category c USING (category)
CROSS JOIN LATERAL (SELECT coalesce(rest_t, f.emission_t) / 1000) AS listed (kt)
LEFT JOIN LATERAL (SELECT f.sigma_t, f.lower_t, f.upper_t WHERE n_children = 0) whole ON true
LEFT JOIN api.sector s USING (category)
LEFT JOIN total t ON (t.region_id, t.sector, t.year, t.method) = (f.region_id, s.sector, f.year, coalesce(f.method, 'best'))
WHERE n_children = 0 OR rest_t > 1e-9 * f.emission_t ORDER BY r.simulated, 1, 2, 3;

-- name: lines
SELECT * FROM engine.lines(%(edition)s) ORDER BY region_id, year, category, facility_id, basin_id, emission_t < 0, component, basis;

-- name: categories_by_method
-- A method's totals hold mining and plants alone.
SELECT name AS "Country", year AS "Year", coalesce(guidelines_code, 'none') AS "IPCC category",
       coalesce(c.title, 'Other sources') AS "Source", method AS "Method",
       emission_t / 1000 AS "Methane (kt)", sigma_t / 1000 AS "Error, 1 sigma (kt)",
       emission_t / 1000 * %(gwp)s AS "CO2e (kt)", sigma_t / 1000 * %(gwp)s AS "Error, 1 sigma (kt CO2e)",
       %(gwp)s AS "Warming potential (GWP)",
       concat_ws('; ', CASE WHEN 'population' = ANY(quantities) THEN 'PARTIAL: plants only' END,
                 nullif(coverage, CASE WHEN 'population' = ANY(quantities) THEN 'whole' END)) AS "Coverage",
       n_facilities AS "Facilities counted",
       n_missing AS "Facilities left out", share_of_recorded_activity AS "Share of recorded activity (0 to 1)",
       simulated AS "Simulated", lower_t / 1000 AS "95%% interval, lower (kt)",
       upper_t / 1000 AS "95%% interval, upper (kt)",
       share_reported AS "Share reported", share_measured AS "Share measured", share_spliced AS "Share spliced",
       share_default AS "Share from defaults", share_interpolated AS "Share on interpolated activity"
FROM engine.totals(%(edition)s) JOIN api.sector USING (sector) LEFT JOIN api.category c USING (category)
WHERE kind = 'country' AND method = %(method)s ORDER BY simulated, 1, 2, 3;

-- name: facilities
SELECT facility_id AS "Facility", name AS "Name", sector AS "Sector", country_id AS "Country", basin_id AS "Basin",
       year AS "Year", method AS "Method", emission_t AS "Methane (t)", sigma_t AS "Error, 1 sigma (t)",
       activity_t AS "Activity (t)", factor_kg_t AS "Factor (kg/t)", basis AS "Basis",
       coalesce(coalesce(basin_id, country_id) IN (SELECT region_id FROM engine.totals(%(edition)s) WHERE simulated), false)
           AS "Simulated", lower_t AS "95%% interval, lower (t)", upper_t AS "95%% interval, upper (t)"
FROM engine.figures(%(edition)s) ORDER BY "Simulated", 1, 6, 7;

-- name: factors
SELECT region_id AS "Region", sector AS "Sector", component AS "Component", ef_kg_t AS "Factor (kg/t)",
       sigma_kg_t AS "Error, 1 sigma (kg/t)", n_facilities AS "Facilities fitted",
       coalesce(region_id IN (SELECT region_id FROM engine.totals(%(edition)s) WHERE simulated), false)
           AS "Simulated"
FROM engine.factors(%(edition)s) ORDER BY "Simulated", 1, 2, 3;

-- name: settings
SELECT kind AS "Kind", name AS "Name", region_id AS "Region", value AS "Value", unit AS "Unit"
FROM engine.settings(%(edition)s) ORDER BY 1, 2, 3;

-- name: problems
SELECT kind AS "Kind", subject AS "Subject", subject_id AS "Identifier", message AS "Problem"
FROM api.problem ORDER BY count(*) OVER (PARTITION BY kind), 1, 3 LIMIT 100000;
