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
-- Categories of the 2006 IPCC Guidelines. The UNFCCC's reporting tables number wastewater 5.D.
SELECT name AS "Country", year AS "Year", coalesce(code, 'none') AS "IPCC category",
       coalesce(title, 'Other sources') AS "Source", method AS "Method",
       emission_t / 1000 AS "Methane (kt)", sigma_t / 1000 AS "Error, 1 sigma (kt)",
       emission_t / 1000 * %(gwp)s AS "CO2e (kt)", sigma_t / 1000 * %(gwp)s AS "Error, 1 sigma (kt CO2e)",
       %(gwp)s AS "Warming potential (GWP)",
       coverage AS "Coverage", n_facilities AS "Facilities counted",
       n_missing AS "Facilities left out", share_of_recorded_activity AS "Share of recorded activity (0 to 1)",
       simulated AS "Simulated", lower_t / 1000 AS "95%% interval, lower (kt)",
       upper_t / 1000 AS "95%% interval, upper (kt)",
       share_reported AS "Share reported", share_measured AS "Share measured", share_spliced AS "Share spliced",
       share_default AS "Share from defaults", share_interpolated AS "Share on interpolated activity"
FROM engine.totals(%(edition)s) LEFT JOIN engine.guidelines_category(sector) ON true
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
