-- The mass balance and the wind-assigned anomaly, from the sums by day.

CREATE OR REPLACE VIEW api.study_error AS
SELECT study_id, method, term, t.sigma_t_yr, t.sigma_t_yr / nullif(abs(e.emission_t_yr), 0) AS relative_sigma,
       t.sigma_t_yr IS NULL AS missing
FROM result.study_error t JOIN result.regional_estimate e USING (study_id, method);

CALL engine.describe('api.study_error', 'The error of each satellite estimate, term by term. The terms add in quadrature.',
    'study_id', 'The study, as in api.study.',
    'method', 'As in api.regional_estimate.',
    'term', 'background_and_noise, lasting_pattern, source_places, ring_sources, wind_level, wind_regimes, cone_angle, wind_speed, plume_model, surface_pressure or empirical.',
    'sigma_t_yr', 'The term, one standard deviation, tonnes a year. Null if it is missing.',
    'relative_sigma', 'The term over the estimate.',
    'missing', 'True if the term could not be computed, so that the whole error is too small.');

CREATE OR REPLACE VIEW api.study_anomaly AS
SELECT fid, study_id, method, observed_ppb, modelled_ppb, n_soundings, coalesce(s.simulated, false) AS simulated, geom
FROM result.study_cell LEFT JOIN (SELECT study_id, simulated FROM api.study) s USING (study_id);

CALL engine.describe('api.study_anomaly', 'Each satellite study''s observed and modelled anomaly, in cells of 0.1 degrees.',
    'study_id', 'The study, as in api.study.',
    'method', 'wind_assigned: the first wind regime less the second. mass_balance: the excess over the ring.',
    'observed_ppb', 'The observed anomaly, ppb.',
    'modelled_ppb', 'The modelled anomaly at the estimated emission, ppb.',
    'n_soundings', 'Number of soundings in the cell.');

CREATE OR REPLACE VIEW api.wind_assigned AS
SELECT study_id, e.emission_t_yr, e.sigma_t_yr, shown.prior_t_yr, shown.scale, w.r_squared, w.published_t_yr, w.regime_from_deg,
       w.n_days_first, w.n_days_second, w.n_cells, p.second_wind_level
FROM result.wind_assigned w JOIN result.regional_estimate e USING (study_id) LEFT JOIN result.study_plan p USING (study_id)
-- The prior may be the inventory's own figure.
LEFT JOIN LATERAL (SELECT e.prior_t_yr, w.scale WHERE NOT EXISTS (TABLE result.withheld)) shown ON true
WHERE e.method = 'wind_assigned';

CALL engine.describe('api.wind_assigned', 'The fit behind each wind-assigned estimate.',
    'study_id', 'The study, as in api.study.',
    'emission_t_yr', 'The estimate, tonnes a year.',
    'sigma_t_yr', 'Its whole error, one standard deviation, tonnes a year.',
    'prior_t_yr', 'The prior''s total in the region, tonnes a year.',
    'scale', 'The estimate over the prior.',
    'r_squared', 'Squared correlation of the observed and modelled anomalies, with cells weighted as in the fit.',
    'published_t_yr', 'The estimate by the paper''s straight daytime cones and plain fit, tonnes a year.',
    'regime_from_deg', 'The first regime is wind from within 90 degrees of this direction.',
    'n_days_first', 'Number of days in the first regime.',
    'n_days_second', 'Number of days in the second regime.',
    'n_cells', 'Number of cells in the fit.',
    'second_wind_level', 'The level behind the wind_level term of the error. Null if there is none.');

CREATE OR REPLACE VIEW api.mass_balance AS
SELECT study_id, background_ratio, chosen, emission_t_yr, sigma_t_yr, buchwitz_t_yr, enhancement_ppb, wind_speed_m_s,
       altitude_slope_ppb_km, source_coverage, ring_coverage, ring_inventory_t_yr,
       CASE WHEN 'even_source' = ANY(p.flags) THEN 'even' ELSE 'facilities' END AS source_pattern
FROM result.mass_balance m LEFT JOIN (SELECT study_id, flags FROM result.study_plan) p USING (study_id);

CALL engine.describe('api.mass_balance',
    'Each mass balance against the size of its background. A drift with the ratio points to sources in the ring.',
    'study_id', 'The study, as in api.study.',
    'background_ratio', 'Width of the background area over that of the region.',
    'chosen', 'True for the study''s own ratio, which api.regional_estimate shows.',
    'emission_t_yr', 'The plume-corrected estimate, tonnes a year.',
    'sigma_t_yr', 'Its whole error, one standard deviation, tonnes a year.',
    'buchwitz_t_yr', 'The estimate of the Buchwitz method, tonnes a year.',
    'enhancement_ppb', 'The region''s excess over the ring, as a weighted mean over overpasses, ppb.',
    'wind_speed_m_s', 'The wind of the six hours before an overpass, with the same weights, m/s.',
    'altitude_slope_ppb_km', 'How the background changes with the ground''s altitude, ppb/km.',
    'source_coverage', 'Share, 0 to 1, of the region''s cells that hold a sounding. For the chosen ratio only.',
    'ring_coverage', 'The same for the ring.',
    'ring_inventory_t_yr', 'What the best inventory puts in the ring, tonnes a year.',
    'source_pattern', 'Where the methane is taken to come from: facilities, at their places, or even, over the region.');

CREATE OR REPLACE VIEW result.problem_studies (kind, subject, subject_id, message) AS
SELECT kind, 'study', study_id, message FROM result.study_finding;
