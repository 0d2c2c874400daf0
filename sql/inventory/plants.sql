-- Surveyed facilities by season, and wastewater plants against the IPCC equation.

CREATE OR REPLACE VIEW api.transect_season AS
WITH day AS (
    SELECT facility_id, (observed_at AT TIME ZONE 'UTC')::date AS day, count(*) AS n,
           avg(rate_kg_h ORDER BY transect_id) AS rate_kg_h,
           sum(sigma_kg_h ^ 2 - common_kg_h ^ 2 ORDER BY transect_id) / count(*) ^ 2 AS variance,
           avg(common_kg_h ORDER BY transect_id) AS common_kg_h, min(ST_YMin(geom)) < 0 AS southern
    FROM result.transect, LATERAL (SELECT least(sigma_kg_h, sqrt((rate_kg_h * value) ^ 2 + coalesce(position_sigma_kg_h, 0) ^ 2))
                                   FROM api.parameter WHERE name = 'transect_wind_relative_sigma') AS method_error (common_kg_h)
    WHERE n_constrained > n_units * (SELECT value FROM api.parameter WHERE name = 'complete_unit_coverage')
    GROUP BY 1, 2),
season AS (
    SELECT facility_id, date_part('year', day - interval '2 months')::integer AS year,
           (ARRAY['winter', 'spring', 'summer', 'autumn'])
               [(date_part('month', day)::integer / 3 + 2 * southern::integer) % 4 + 1] AS season,
           avg(rate_kg_h ORDER BY day) AS rate_kg_h,
           sqrt(abs(sum(variance ORDER BY day)) / count(*) ^ 2 + avg(common_kg_h ORDER BY day) ^ 2) AS sigma_kg_h,
           count(*) AS n_days, sum(n)::bigint AS n_surveys
    FROM day GROUP BY 1, 2, 3)
SELECT facility_id, year, season, rate_kg_h, sigma_kg_h, n_days, n_surveys,
       rate_kg_h * 8.76 / nullif(i.emission_t, 0) AS ratio_to_tier1
FROM season LEFT JOIN (SELECT facility_id, year, emission_t FROM result.inventory_facility WHERE method = 'ipcc_tier1') i
    USING (facility_id, year);

CALL engine.describe('api.transect_season',
    'A facility''s mean rate in a season, over the days whose surveys constrained enough of its units.',
    'year', 'The year in which the season began.',
    'season', 'Three months from December, March, June or September, named for the facility''s hemisphere.',
    'n_days', 'Number of UTC days with such a survey.',
    'n_surveys', 'Number of such surveys.',
    'ratio_to_tier1', 'A year at this rate over the year''s ipcc_tier1 figure, a pure number.');

CREATE OR REPLACE VIEW api.plant_comparison AS
WITH figure AS (
    SELECT facility_id, year, max(emission_t) FILTER (WHERE method = 'ipcc_tier1') AS tier1_t,
           max(emission_t) FILTER (WHERE method = 'measured') AS measured_t
    FROM result.inventory_facility JOIN engine.sector s ON s.name = sector
    WHERE NOT s.is_mine AND method IN ('ipcc_tier1', 'measured') GROUP BY 1, 2)
SELECT facility_id, year, tier1_t, measured_t, measured_t / nullif(tier1_t, 0) AS ratio_to_tier1,
       surveyed_t, surveyed_t / nullif(tier1_t, 0) AS surveyed_ratio_to_tier1
FROM figure f, LATERAL (
    SELECT avg(rate_kg_h ORDER BY period) * 0.024 * (make_date(f.year + 1, 1, 1) - make_date(f.year, 1, 1)) AS surveyed_t
    FROM result.facility_emission e
    WHERE e.facility_id = f.facility_id AND complete AND left(period, 4)::integer = f.year) own;

CALL engine.describe('api.plant_comparison', 'Each plant''s measured emission against the IPCC equation.',
    'tier1_t', 'By the IPCC equation, tonnes.',
    'measured_t', 'By the measured factor of its basin or country, tonnes.',
    'ratio_to_tier1', 'measured_t over tier1_t, a pure number.',
    'surveyed_t', 'A year at the mean rate of the plant''s own complete quarters in that year, tonnes.',
    'surveyed_ratio_to_tier1', 'surveyed_t over tier1_t, a pure number.');
