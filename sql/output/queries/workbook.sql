-- Run by output/workbook.py.

-- name: totals
SELECT region_id AS "Region", name AS "Name", sector AS "Sector", year AS "Year", method AS "Method",
       emission_t AS "Methane (t)", sigma_t AS "Error, 1 sigma (t)",
       coverage AS "Coverage", n_facilities AS "Facilities counted",
       n_missing AS "Facilities left out", share_of_recorded_activity AS "Share of recorded activity (0 to 1)",
       simulated AS "Simulated"
FROM engine.totals_of(%(edition)s) WHERE kind = %(kind)s ORDER BY simulated, 1, 3, 4, 5;

-- name: categories
-- Categories of the 2006 IPCC Guidelines. The UNFCCC's reporting tables number wastewater 5.D.
SELECT name AS "Country", year AS "Year", coalesce(code, 'none') AS "IPCC category",
       coalesce(title, 'Other sources') AS "Source", method AS "Method",
       emission_t / 1000 AS "Methane (kt)", sigma_t / 1000 AS "Error, 1 sigma (kt)",
       emission_t / 1000 * %(gwp)s AS "CO2e (kt)", sigma_t / 1000 * %(gwp)s AS "Error, 1 sigma (kt CO2e)",
       %(gwp)s AS "Warming potential (GWP)",
       coverage AS "Coverage", n_facilities AS "Facilities counted",
       n_missing AS "Facilities left out", share_of_recorded_activity AS "Share of recorded activity (0 to 1)",
       simulated AS "Simulated"
FROM engine.totals_of(%(edition)s) LEFT JOIN (VALUES
    ('coal_underground', '1.B.1.a.i.1', 'Underground coal mines: mining'),
    ('coal_surface', '1.B.1.a.ii.1', 'Surface coal mines: mining'),
    ('wastewater', '4.D', 'Wastewater treatment and discharge')) AS category (sector, code, title) USING (sector)
WHERE kind = 'country' AND method = %(method)s ORDER BY simulated, 1, 2, 3;

-- name: facilities
SELECT facility_id AS "Facility", name AS "Name", sector AS "Sector", country_id AS "Country", basin_id AS "Basin",
       year AS "Year", method AS "Method", emission_t AS "Methane (t)", sigma_t AS "Error, 1 sigma (t)",
       activity_t AS "Activity (t)", factor_kg_t AS "Factor (kg/t)", basis AS "Basis",
       coalesce(coalesce(basin_id, country_id) IN (SELECT region_id FROM engine.totals_of(%(edition)s) WHERE simulated), false)
           AS "Simulated"
FROM engine.figures_of(%(edition)s) ORDER BY "Simulated", 1, 6, 7;

-- name: factors
SELECT region_id AS "Region", sector AS "Sector", component AS "Component", ef_kg_t AS "Factor (kg/t)",
       sigma_kg_t AS "Error, 1 sigma (kg/t)", n_facilities AS "Facilities fitted",
       coalesce(region_id IN (SELECT region_id FROM engine.totals_of(%(edition)s) WHERE simulated), false)
           AS "Simulated"
FROM engine.factors_of(%(edition)s) ORDER BY "Simulated", 1, 2, 3;

-- name: settings
SELECT kind AS "Kind", name AS "Name", region_id AS "Region", value AS "Value", unit AS "Unit"
FROM engine.settings_of(%(edition)s) ORDER BY 1, 2, 3;

-- name: problems
SELECT kind AS "Kind", subject AS "Subject", subject_id AS "Identifier", message AS "Problem"
FROM api.problem ORDER BY count(*) OVER (PARTITION BY kind), 1, 3 LIMIT 100000;
