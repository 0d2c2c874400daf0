-- Studies, and the regional totals that all their methods end in.

CREATE OR REPLACE VIEW api.study AS
SELECT study_id, s.method, region_id, s.soundings, s.start_date, s.end_date,
       coalesce(s.wind_level, p.wind_level) AS wind_level, s.prior, s.background_ratio,
       s.regime_from_deg, s.second_wind_level, s.min_qa, s.simulated OR coalesce(a.simulated, false) AS simulated
FROM input.study s LEFT JOIN result.region_ancestry a USING (region_id)
LEFT JOIN (SELECT study_id, wind_level FROM result.study_plan) p USING (study_id);

CALL engine.describe('api.study', 'Studies of an area from the atmosphere, as loaded.',
    'study_id', 'Identifier, as loaded.',
    'method', 'mass_balance, wind_assigned or bayesian.',
    'soundings', 'The dataset of soundings that it reads.',
    'start_date', 'First day, in UTC.',
    'end_date', 'Last day, in UTC. It is included.',
    'wind_level', 'The level of the wind that carries the methane, as the study names it or as the build chose it.',
    'prior', 'The inventory method, or grid:NAME, that says where the sources are.',
    'background_ratio', 'Width of the background area over that of the region. Null for the default.',
    'regime_from_deg', 'Middle of the first wind regime, degrees from north. Null if the wind rose decides.',
    'second_wind_level', 'The level for the error budget. Null for the next one up that is loaded.',
    'min_qa', 'Lowest quality value used. Null for the default.');

CALL engine.define_parameter('study_disagreement_sigmas', 2, '1', '{}',
    'Two studies of a region disagree when the gap exceeds this many of their errors, taken in quadrature.', maximum => 100);

-- Studies of one whole region that share at least half of each one's period. Each pair comes both ways round.
-- Buchwitz's estimate is shown only for comparison.
CREATE OR REPLACE VIEW result.study_disagreement AS
WITH estimate AS (
    SELECT e.*, s.simulated FROM result.regional_estimate e JOIN api.study s USING (study_id)
    WHERE e.method <> 'buchwitz' AND NOT e.flags && '{region_partly_covered, elements_without_polygons}')
SELECT a.study_id, a.method, a.region_id, a.emission_t_yr, a.sigma_t_yr,
       b.study_id AS other_id, b.emission_t_yr AS other_t_yr, b.sigma_t_yr AS other_sigma_t_yr
FROM estimate a JOIN estimate b ON (b.region_id, b.simulated) = (a.region_id, a.simulated) AND b.study_id <> a.study_id
WHERE a.start_date IS NOT NULL AND b.start_date IS NOT NULL
  AND 2 * (least(a.end_date, b.end_date) - greatest(a.start_date, b.start_date) + 1)
      > greatest(a.end_date - a.start_date, b.end_date - b.start_date)
  AND abs(a.emission_t_yr - b.emission_t_yr) > sqrt(a.sigma_t_yr ^ 2 + b.sigma_t_yr ^ 2)
      * (SELECT value FROM api.parameter WHERE name = 'study_disagreement_sigmas');

CREATE OR REPLACE VIEW result.problem_study_disagreement (kind, subject, subject_id, message) AS
SELECT 'studies_disagree', 'study', study_id,
       format('Study %s gives %s ± %s t/yr for %s, but %s. At least one of them is wrong by more than its error.',
              study_id, round(emission_t_yr), round(sigma_t_yr), region_id,
              string_agg(format('%s gives %s ± %s', other_id, round(other_t_yr), round(other_sigma_t_yr)), ' and '
                         ORDER BY other_id COLLATE "C"))
FROM result.study_disagreement GROUP BY study_id, region_id, emission_t_yr, sigma_t_yr;

CREATE OR REPLACE VIEW api.regional_estimate AS
SELECT study_id, e.method, e.emission_t_yr, e.sigma_t_yr, e.region_id, e.start_date, e.end_date, e.prior,
       CASE WHEN NOT EXISTS (TABLE result.withheld) THEN e.prior_t_yr END AS prior_t_yr,
       e.n_soundings,
       CASE WHEN (study_id, e.method) IN (SELECT study_id, method FROM result.study_disagreement)
            THEN e.flags || 'studies_disagree'::text ELSE e.flags END AS flags,
       coalesce(s.simulated, false) AS simulated
FROM result.regional_estimate e LEFT JOIN api.study s USING (study_id);

CALL engine.describe('api.regional_estimate',
    'An area''s emission from all sectors, seen from the atmosphere: one row for each study and method, for the whole period.',
    'study_id', 'The study, as in api.study.',
    'method', 'buchwitz, mass_balance, wind_assigned or bayesian.',
    'emission_t_yr', 'Mean methane emission, tonnes a year. Noise can make it negative.',
    'sigma_t_yr', 'Its whole error, one standard deviation, tonnes a year.',
    'start_date', 'First day of the period.',
    'end_date', 'Last day of the period.',
    'prior', 'The inventory method or grid that the estimate started from. Null if it used none.',
    'prior_t_yr', 'That prior''s total in the region, tonnes a year.',
    'n_soundings', 'Number of observations used.',
    'flags', 'Cautions, such as studies_disagree, unsteady_source or sources_in_ring.');

CREATE OR REPLACE VIEW api.regional_year AS
SELECT study_id, y.method, y.year, y.emission_t_yr, y.sigma_t_yr, s.region_id, y.n_soundings, y.n_days,
       coalesce(s.simulated, false) AS simulated
FROM result.regional_year y LEFT JOIN api.study s USING (study_id);

CALL engine.describe('api.regional_year', 'A study''s estimate from each calendar year alone, where that year has enough data.',
    'study_id', 'The study, as in api.study.',
    'method', 'As in api.regional_estimate.',
    'emission_t_yr', 'Mean methane emission over the study''s part of the year, tonnes a year.',
    'sigma_t_yr', 'Its whole error, one standard deviation, tonnes a year. Years share all of it but the noise.',
    'n_soundings', 'Number of soundings used.',
    'n_days', 'Number of days that they come from.');
