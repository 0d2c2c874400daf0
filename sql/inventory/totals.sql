-- Basin and national totals, and how the methods compare with reports.

CREATE OR REPLACE VIEW api.inventory_basin AS
SELECT region_id, sector, year, method, emission_t, sigma_t, n_facilities, n_missing, partial,
       activity_coverage AS share_of_recorded_activity, country_id,
       coalesce(printed_lower_t, engine.lower_t(emission_t, sigma_t, subtracted_t)) AS lower_t,
       coalesce(printed_upper_t, engine.upper_t(emission_t, sigma_t, subtracted_t, ceiling_t)) AS upper_t, subtracted_t AS recovered_t,
       reported_t / nullif(emission_t, 0) AS share_reported,
       measured_t / nullif(emission_t, 0) AS share_measured,
       spliced_t / nullif(emission_t, 0) AS share_spliced,
       default_t / nullif(emission_t, 0) AS share_default,
       interpolated_t / nullif(emission_t, 0) AS share_interpolated
FROM result.inventory_basin WHERE (region_id, sector, year) NOT IN (TABLE result.withheld_total);

CALL engine.describe('api.inventory_basin',
    'Each basin''s yearly total by method. Read n_missing: a total holds only the facilities that the method can estimate.',
    'region_id', 'The basin.');

CREATE OR REPLACE VIEW api.inventory_national AS
SELECT region_id, sector, year, method, emission_t, sigma_t, n_facilities, n_missing, partial,
       activity_coverage AS share_of_recorded_activity, outside_basins_t,
       coalesce(printed_lower_t, engine.lower_t(emission_t, sigma_t, subtracted_t)) AS lower_t,
       coalesce(printed_upper_t, engine.upper_t(emission_t, sigma_t, subtracted_t, ceiling_t)) AS upper_t, subtracted_t AS recovered_t,
       reported_t / nullif(emission_t, 0) AS share_reported,
       measured_t / nullif(emission_t, 0) AS share_measured,
       spliced_t / nullif(emission_t, 0) AS share_spliced,
       default_t / nullif(emission_t, 0) AS share_default,
       interpolated_t / nullif(emission_t, 0) AS share_interpolated
FROM result.inventory_national WHERE (region_id, sector, year) NOT IN (TABLE result.withheld_total);

CALL engine.describe('api.inventory_national',
    'Each country''s yearly total by method. Read n_missing: a total holds only the facilities that the method can estimate.',
    'region_id', 'The country.',
    'outside_basins_t', 'The part of the emission from facilities and remainders in no basin and from reports that match no mine, tonnes.');

-- A thin year is one in which even the best estimate leaves out more facilities than it does in another.
CREATE OR REPLACE VIEW result.national_coverage AS
SELECT min(n_missing) OVER (PARTITION BY region_id, sector, year)
       > min(n_missing) OVER (PARTITION BY region_id, sector) AS thin_year, *
FROM api.inventory_national;

-- Picks the one total of a sector that a summary shows: by its category's method, or by hybrid if that has several.
CREATE OR REPLACE VIEW result.chosen_national AS
SELECT DISTINCT ON (n.region_id, n.sector, n.year) n.*
FROM result.national_coverage n JOIN engine.sector s ON s.name = n.sector
LEFT JOIN result.inventory_category c ON (c.region_id, c.year, c.category) = (n.region_id, n.year, s.category)
WHERE n.method IN (c.method, 'hybrid') ORDER BY n.region_id, n.sector, n.year, n.method = 'hybrid';

CREATE OR REPLACE VIEW api.comparison AS
SELECT region_id, year, method, n_facilities, ratio_to_reported, rma_slope, rma_slope_sigma, r,
       sector, emission_t, reported_t
FROM result.comparison WHERE (region_id, sector, year) NOT IN (TABLE result.withheld_total);

CALL engine.describe('api.comparison', 'Each method against facilities'' own reports, on the facilities that have both.',
    'region_id', 'The basin or country.',
    'method', 'ipcc_tier1, mc2m, gas_content or measured.',
    'ratio_to_reported', 'The method''s sum over the reported sum, a pure number.',
    'rma_slope', 'Reduced-major-axis slope of the method on the reports, t per t. Null under three facilities.',
    'rma_slope_sigma', 'Error of the slope, one standard deviation, t per t.',
    'r', 'Pearson''s correlation coefficient, -1 to 1.',
    'emission_t', 'The method''s sum over these facilities, tonnes.',
    'reported_t', 'Their reported sum, tonnes.');
