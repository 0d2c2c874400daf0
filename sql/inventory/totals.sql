-- Basin and national totals, and how the methods compare with reports.

CREATE OR REPLACE VIEW api.inventory_basin AS
SELECT basin_or_country_id AS region_id, sector, a.year, a.method, a.emission_t, a.sigma_t, a.n_facilities,
       c.n_facilities - a.n_facilities AS n_missing, c.n_facilities > a.n_facilities AS partial,
       a.covered_activity_t / nullif(c.activities_t[array_position(c.years, a.year)], 0) AS share_of_recorded_activity,
       a.country_id
FROM result.inventory_region a JOIN result.region_coverage c USING (basin_or_country_id, sector)
WHERE a.is_basin;

CALL engine.describe('api.inventory_basin',
    'Each basin''s yearly total by method. Read n_missing: a total holds only the facilities that the method can estimate.',
    'region_id', 'The basin.');

CREATE OR REPLACE VIEW api.inventory_national AS
SELECT region_id, sector, year, method, emission_t, sigma_t, n_facilities, n_missing, n_missing > 0 AS partial,
       activity_coverage AS share_of_recorded_activity, outside_basins_t
FROM result.inventory_national;

CALL engine.describe('api.inventory_national',
    'Each country''s yearly total by method. Read n_missing: a total holds only the facilities that the method can estimate.',
    'region_id', 'The country.',
    'outside_basins_t', 'The part of the emission from facilities in no basin, tonnes.');

-- A thin year is one in which even the best estimate leaves out more facilities than it does in another.
CREATE OR REPLACE VIEW result.national_coverage AS
SELECT min(n_missing) OVER (PARTITION BY region_id, sector, year)
       > min(n_missing) OVER (PARTITION BY region_id, sector) AS thin_year, *
FROM api.inventory_national;

CREATE OR REPLACE VIEW api.comparison AS
SELECT region_id, year, method, n_facilities, ratio_to_reported, rma_slope, rma_slope_sigma, r,
       sector, emission_t, reported_t
FROM result.comparison;

CALL engine.describe('api.comparison', 'Each method against facilities'' own reports, on the facilities that have both.',
    'region_id', 'The basin or country.',
    'method', 'ipcc_tier1, mc2m, gas_content or measured.',
    'ratio_to_reported', 'The method''s sum over the reported sum, a pure number.',
    'rma_slope', 'Reduced-major-axis slope of the method on the reports, t per t. Null under three facilities.',
    'rma_slope_sigma', 'Error of the slope, one standard deviation, t per t.',
    'r', 'Pearson''s correlation coefficient, -1 to 1.',
    'emission_t', 'The method''s sum over these facilities, tonnes.',
    'reported_t', 'Their reported sum, tonnes.');
