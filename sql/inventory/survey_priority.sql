-- Where one more survey would shrink the national error most. docs/coal.md gives the model and its test.

CALL engine.define_parameter('priority_between_facility_sigma', 0.5, '1', '{}',
    'Relative scatter of facilities'' own factors within a basin, until the basin''s surveys show theirs.', maximum => 10);
CALL engine.define_parameter('priority_survey_sigma', 0.3, '1', '{}',
    'Relative error of one survey as a measure of its facility''s usual emission.', maximum => 10);

-- The year that speaks for a country: the one that leaves out fewest facilities, and the latest of those.
CREATE OR REPLACE VIEW api.reference_year AS
SELECT DISTINCT ON (region_id, sector) region_id, sector, year
FROM result.inventory_national WHERE method = 'best' ORDER BY region_id, sector, n_missing, year DESC;

CALL engine.describe('api.reference_year',
    'The year that maps and summaries show for each country and sector: the best covered, and the latest of those.',
    'region_id', 'The country.');

-- A function, to keep the planner from nested loops: it cannot estimate these steps, and they grow as the square.
CREATE OR REPLACE FUNCTION engine.survey_priorities()
RETURNS TABLE (
    facility_id text, name text, sector text, country_id text, basin_id text, year integer, rank integer,
    expected_reduction_t double precision, modelled_sigma_t double precision, national_sigma_t double precision,
    reason text)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path FROM CURRENT SET enable_nestloop = off SET jit = off AS $$
WITH assumed AS MATERIALIZED (
    SELECT max(value) FILTER (WHERE name = 'priority_between_facility_sigma') ^ 2 AS scatter2,
           max(value) FILTER (WHERE name = 'priority_survey_sigma') ^ 2 AS noise2
    FROM api.parameter),
member AS MATERIALIZED (
    SELECT facility_id, p.sector, p.country_id, p.basin_id, p.basin_or_country_id, p.vents_gob_gas, i.year, i.source_method, i.emission_t,
           i.error_factors, i.errors_t, a.value_t AS activity_t
    FROM result.facility_profile p
    JOIN api.reference_year y ON (y.region_id, y.sector) = (p.country_id, p.sector)
    JOIN result.inventory_facility i USING (facility_id, year)
    LEFT JOIN result.activity_year a USING (facility_id, year)
    WHERE i.method = 'best' AND coalesce(a.quantity = engine.activity_of(p.sector), true)
      AND p.sector IN ('coal_underground', 'wastewater')),
term AS MATERIALIZED (
    SELECT m.*, factor, error_t FROM member m, unnest(error_factors, errors_t) AS terms (factor, error_t)
    WHERE factor IS NOT NULL),
-- The fit weighs a quarter by P squared, so a facility's weight is the sum of its quarters'.
weight AS MATERIALIZED (
    SELECT region_id, sector, component, facility_id, sum(activity_t ^ 2) AS weight, sum(activity_t ^ 4) AS quarters
    FROM result.factor_sample GROUP BY 1, 2, 3, 4),
fitted AS MATERIALIZED (
    SELECT region_id, sector, component, u.country_id, u.applied_kt, u.stated_t, w.weights, noise2 * ef_kg_t ^ 2 AS noise,
           s.scatter, s.scatter * w.squares + noise2 * ef_kg_t ^ 2 * w.quarters AS spread
    FROM result.emission_factor f
    JOIN (SELECT region_id, sector, component, sum(weight) AS weights, sum(weight ^ 2) AS squares, sum(quarters) AS quarters
          FROM weight GROUP BY 1, 2, 3) w USING (region_id, sector, component)
    JOIN (SELECT country_id, factor, sum(activity_t) / 1000 AS applied_kt, sum(error_t) AS stated_t FROM term GROUP BY 1, 2) u
        ON u.factor = concat_ws(':', 'measured', region_id, sector, component),
    assumed,
    -- The basin's own scatter, drawn towards the assumed one as if that came from three facilities.
    LATERAL (SELECT (3 * scatter2 * ef_kg_t ^ 2
                     + (n_facilities - 1) * greatest(leave_one_out_kg_t ^ 2 - noise2 * ef_kg_t ^ 2, 0))
                    / (n_facilities + 2)) AS s (scatter)),
candidate AS MATERIALIZED (
    SELECT *, (activity_t / 4) ^ 2 AS added FROM member
    WHERE (basin_id IS NOT NULL OR sector = 'wastewater') AND activity_t > 0),
refitted AS (
    SELECT c.facility_id,
           sum(applied_kt ^ 2 * (spread / weights ^ 2
               - (spread + scatter * added * (added + 2 * coalesce(w.weight, 0)) + noise * added ^ 2) / (weights + added) ^ 2)) AS gain_t2
    FROM candidate c
    JOIN fitted f ON (f.region_id, f.sector) = (c.basin_or_country_id, c.sector) AND (f.component <> 'gob_well' OR c.vents_gob_gas)
    LEFT JOIN weight w ON (w.facility_id, w.component) = (c.facility_id, f.component)
    GROUP BY c.facility_id),
-- A basin's first survey replaces its default factors with one fitted to a single facility.
replaced AS (
    SELECT basin_or_country_id, sector, sum(nation_t ^ 2 - (nation_t - basin_t) ^ 2) - sum(emission_t) ^ 2 * max(scatter2 + noise2) AS gain_t2
    FROM (SELECT basin_or_country_id, sector, sum(error_t) AS basin_t, sum(emission_t) AS emission_t,
                 sum(sum(error_t)) OVER (PARTITION BY country_id, sector, factor) AS nation_t
          FROM term WHERE source_method <> 'measured' GROUP BY country_id, basin_or_country_id, sector, factor) shares, assumed
    GROUP BY 1, 2),
nation AS (
    SELECT y.region_id AS country_id, sector, year, n.sigma_t AS stated_t,
           greatest(n.sigma_t ^ 2 + coalesce(f.unstated_t2, 0), 0) AS variance_t2
    FROM api.reference_year y JOIN result.inventory_national n USING (region_id, sector, year)
    LEFT JOIN (SELECT country_id AS region_id, sector, sum(applied_kt ^ 2 * spread / weights ^ 2 - stated_t ^ 2) AS unstated_t2
               FROM fitted GROUP BY 1, 2) f USING (region_id, sector)
    WHERE n.method = 'best'),
expected AS (
    SELECT c.*, stated_t, sqrt(variance_t2) AS before_t, r.facility_id IS NOT NULL AS refits,
           sqrt(greatest(variance_t2 - coalesce(r.gain_t2, d.gain_t2, 0), 0)) AS after_t
    FROM candidate c JOIN nation USING (country_id, sector, year)
    LEFT JOIN refitted r USING (facility_id) LEFT JOIN replaced d USING (basin_or_country_id, sector))
SELECT facility_id, f.name, e.sector, country_id, basin_id, year,
       row_number() OVER (PARTITION BY country_id, e.sector
                          ORDER BY round(after_t::numeric, 6), activity_t DESC, facility_id)::integer AS rank,
       before_t - after_t AS expected_reduction_t, before_t AS modelled_sigma_t, stated_t AS national_sigma_t,
       CASE WHEN refits THEN 'refines the basin''s factor'
            WHEN after_t = before_t THEN 'every facility of the basin reports'
            ELSE 'gives the basin its first factor' END AS reason
FROM expected e JOIN input.facility f USING (facility_id);
$$;

CREATE OR REPLACE VIEW api.survey_priority AS SELECT * FROM engine.survey_priorities();

CALL engine.describe('api.survey_priority',
    'Underground mines and wastewater plants, ranked by how far one more complete survey is expected to shrink the error of the national best estimate.',
    'year', 'The country''s reference year.',
    'rank', '1 for the most useful survey in the country and sector.',
    'expected_reduction_t', 'Expected fall of modelled_sigma_t, tonnes. Negative where one facility would sway its basin too much.',
    'modelled_sigma_t', 'The national error, with each fitted factor''s taken from the scatter between facilities, tonnes.',
    'national_sigma_t', 'The national error as api.inventory_national states it, tonnes.',
    'reason', 'What the survey would do.');
