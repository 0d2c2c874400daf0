-- Studies, and the regional totals that all their methods end in.

CREATE OR REPLACE VIEW api.study AS
SELECT study_id, s.method, region_id, s.soundings, s.start_date, s.end_date, s.wind_level, s.prior, s.background_ratio,
       s.regime_from_deg, s.second_wind_level, s.min_qa, s.simulated OR coalesce(a.simulated, false) AS simulated
FROM input.study s LEFT JOIN result.region_ancestry a USING (region_id);

CALL engine.describe('api.study', 'Studies of an area from the atmosphere, as loaded.',
    'study_id', 'Identifier, as loaded.',
    'method', 'mass_balance, wind_assigned or bayesian.',
    'soundings', 'The dataset of soundings that it reads.',
    'start_date', 'First day, in UTC.',
    'end_date', 'Last day, in UTC. It is included.',
    'wind_level', 'The level of the wind that carries the methane.',
    'prior', 'The inventory method, or grid:NAME, that says where the sources are.',
    'background_ratio', 'Width of the background area over that of the region. Null for the default.',
    'regime_from_deg', 'Middle of the first wind regime, degrees from north. Null if the wind rose decides.',
    'second_wind_level', 'The level for the error budget. Null for the next one up that is loaded.',
    'min_qa', 'Lowest quality value used. Null for the default.');

CREATE OR REPLACE VIEW api.regional_estimate AS
SELECT study_id, e.method, e.emission_t_yr, e.sigma_t_yr, e.region_id, e.start_date, e.end_date, e.prior, e.prior_t_yr,
       e.n_soundings, e.flags, coalesce(s.simulated, false) AS simulated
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
    'flags', 'Cautions, such as sources_in_ring or error_term_missing.');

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
