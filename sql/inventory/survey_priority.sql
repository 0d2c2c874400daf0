-- Where one more survey would shrink the national error most. docs/best.md gives the model and its test.

CALL engine.define_parameter('priority_survey_sigma', 0.45, '1', '{}',
    'Relative error of one survey as a measure of its facility''s usual emission.', maximum => 10);

-- A country's reference year is the one that leaves out fewest facilities, and the latest of those.
CREATE OR REPLACE VIEW api.reference_year AS
SELECT DISTINCT ON (region_id, sector) region_id, sector, year
FROM result.inventory_national WHERE method = 'best' ORDER BY region_id, sector, n_missing, year DESC;

CALL engine.describe('api.reference_year',
    'The year that maps and summaries show for each country and sector: the best covered, and the latest of those.',
    'region_id', 'The country.');

-- This is a function so that it can forbid nested loops. The planner cannot estimate these steps' sizes, and the time
-- of a nested loop grows as their square.
CREATE OR REPLACE FUNCTION engine.survey_priorities()
RETURNS TABLE (
    facility_id text, name text, sector text, country_id text, basin_id text, year integer, rank integer,
    expected_reduction_t double precision, modelled_sigma_t double precision, national_sigma_t double precision,
    reason text)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path FROM CURRENT SET enable_nestloop = off SET jit = off AS $$
-- Every sum has a fixed order, so that its last digit does not depend on how the rows are stored.
WITH member AS MATERIALIZED (
    SELECT facility_id, i.sector, pool, i.year, emission_t, sigma_t, evidence, recorded_activity_t, p.country_id, p.basin_id
    FROM result.inventory_facility i JOIN result.facility_profile p USING (facility_id)
    JOIN api.reference_year y ON (y.region_id, y.sector, y.year) = (p.country_id, i.sector, i.year)
    JOIN engine.sector s ON s.name = i.sector
    WHERE i.method = 'best' AND s.fitted_components <> '{}'),
term AS MATERIALIZED (
    -- An error that belongs to one facility alone gets a null source.
    SELECT facility_id, country_id, m.sector, m.pool, CASE WHEN scope NOT LIKE 'facility%' THEN name END AS source,
           sum(error_t ORDER BY error_t) AS error_t
    FROM member m JOIN result.component c USING (facility_id, year),
         unnest(error_sources, error_scopes, errors_t) AS terms (name, scope, error_t)
    WHERE method = 'best' AND in_sector GROUP BY facility_id, country_id, m.sector, m.pool, name, scope),
-- A survey informs its own basin alone, so it can remove only that basin's part of an error that basins share.
shared AS (
    SELECT country_id, sector, pool, source, sum(error_t ORDER BY error_t) AS basin_t,
           sum(sum(error_t ORDER BY error_t)) OVER (PARTITION BY country_id, sector, source ORDER BY pool
                                                    ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING) AS nation_t
    FROM term WHERE source IS NOT NULL AND source <> 'calibration' GROUP BY 1, 2, 3, 4),
covariance AS (
    SELECT facility_id, sum(error_t * CASE WHEN source IS NULL THEN error_t ELSE basin_t END ORDER BY source, error_t) AS with_basin_t2,
           sum(error_t * CASE WHEN source IS NULL THEN error_t ELSE nation_t END ORDER BY source, error_t) AS with_nation_t2
    FROM term LEFT JOIN shared USING (country_id, sector, pool, source) GROUP BY facility_id),
-- The best linear use of one survey takes a variance off the national total, and after_t is the error that is left.
expected AS (
    SELECT m.*, n.sigma_t AS before_t, sqrt(greatest(n.sigma_t ^ 2 - CASE WHEN m.evidence = 'reported' THEN 0 ELSE coalesce(
               with_basin_t2 * (2 * with_nation_t2 - with_basin_t2)
               / nullif(m.sigma_t ^ 2 + noise ^ 2 * (m.emission_t ^ 2 + m.sigma_t ^ 2), 0), 0) END, 0)) AS after_t
    FROM member m JOIN covariance USING (facility_id)
    JOIN result.inventory_national n ON (n.region_id, n.sector, n.year, n.method) = (m.country_id, m.sector, m.year, 'best'),
         (SELECT value FROM api.parameter WHERE name = 'priority_survey_sigma') AS survey (noise)
    WHERE m.recorded_activity_t > 0)
SELECT facility_id, f.name, e.sector, country_id, basin_id, year,
       row_number() OVER (PARTITION BY country_id, e.sector
                          ORDER BY round(after_t::numeric, 6), recorded_activity_t DESC, facility_id)::integer AS rank,
       before_t - after_t, before_t, before_t,
       CASE WHEN evidence = 'reported' THEN 'changes nothing, since it reports'
            WHEN evidence NOT IN ('measured', 'spliced') THEN 'replaces its default, and informs its basin'
            ELSE 'adds to its own evidence' END
FROM expected e JOIN input.facility f USING (facility_id);
$$;

CREATE OR REPLACE VIEW api.survey_priority AS SELECT * FROM engine.survey_priorities();

CALL engine.describe('api.survey_priority',
    'Underground mines and wastewater plants, ranked by how far one more complete survey is expected to shrink the error of the national best estimate.',
    'year', 'The country''s reference year.',
    'rank', '1 for the most useful survey in the country and sector.',
    'expected_reduction_t', 'Expected fall of modelled_sigma_t, tonnes.',
    'modelled_sigma_t', 'The national error before the survey, tonnes. It equals national_sigma_t.',
    'national_sigma_t', 'The national error as api.inventory_national states it, tonnes.',
    'reason', 'What the survey would do.');
