-- Every observation's rate at a unit, and its means by quarter.

CREATE OR REPLACE VIEW api.estimate AS
SELECT observation_id, unit_id, observed_at, method, rate_kg_h, sigma_kg_h, preferred, flags, source, counted
FROM result.estimate;

CALL engine.describe('api.estimate', 'A unit''s emission rate at a moment, by each method that gave one.',
    'observation_id', 'The plume, scene or transect. For a non-detection, its scene.',
    'method', 'How the rate was found: published for a provider''s own, not_detected for a zero, or a solver.',
    'preferred', 'True for one method of each unit and observation.',
    'flags', 'Cautions, such as sigma_assumed, or duplicate for an overpass that counts through another row.',
    'source', 'The input table that holds the observation.',
    'counted', 'True if the rate enters the unit''s quarter: it is preferred, and no duplicate.');

CREATE OR REPLACE VIEW api.unit_emission AS
SELECT unit_id, period, rate_kg_h, sigma_kg_h, n_days, n_observations FROM result.unit_emission;

CALL engine.describe('api.unit_emission', 'A unit''s mean rate in a quarter: the mean of its daily means.',
    'n_days', 'Number of UTC days with an observation.',
    'n_observations', 'Number of observations, non-detections included.');

CREATE OR REPLACE VIEW api.facility_emission AS
SELECT facility_id, period, ventilation_kg_h, gob_well_kg_h, rate_kg_h, sigma_kg_h, shaft_coverage, complete,
       ventilation_sigma_kg_h, gob_well_sigma_kg_h, n_units
FROM result.facility_emission;

CALL engine.describe('api.facility_emission', 'The sum of a facility''s observed units in a quarter.',
    'ventilation_kg_h', 'From ventilation shafts, kg/h. Null if none was observed.',
    'gob_well_kg_h', 'From gob wells, kg/h. Null if none was observed.',
    'shaft_coverage', 'Share, 0 to 1, of the shafts that was observed.',
    'complete', 'True if enough of a mine''s shafts, or a plant''s units, were seen for the quarter to enter a factor.',
    'ventilation_sigma_kg_h', 'Error of the shafts'' rate, one standard deviation, kg/h.',
    'gob_well_sigma_kg_h', 'Error of the wells'' rate, one standard deviation, kg/h.',
    'n_units', 'Number of units observed.');

-- Every view named observed_* says which input row an estimate's observation is, for api.explain.
CREATE OR REPLACE VIEW result.observed_surveys (source, observation_id, unit_id, row_fid, file_id, file_row) AS
SELECT 'plume', plume_id, NULL::text, fid, file_id, file_row FROM input.plume
UNION ALL
SELECT 'overpass', scene_id, unit_id, fid, file_id, file_row FROM input.overpass;

CREATE OR REPLACE VIEW result.problem_estimates (kind, subject, subject_id, message) AS
SELECT 'incomplete_survey', 'facility', facility_id,
       format('The survey of %s in %s saw too little of it to enter an emission factor%s.', facility_id, period,
              ' (' || round(100 * shaft_coverage) || '% of its shafts)')
FROM result.facility_emission WHERE NOT complete
UNION ALL
SELECT 'overpass_contradicted', 'unit', unit_id,
       format('Scene %s has both a plume and a non-detection at unit %s. The plume counts.', scene_id, unit_id)
FROM input.overpass o JOIN result.estimate e USING (unit_id)
WHERE e.observation_id = o.scene_id AND e.source = 'overpass' AND NOT e.counted
  AND NOT EXISTS (SELECT FROM result.solved_rate s
                  WHERE (s.observation_id, s.unit_id) = (o.scene_id, o.unit_id) AND s.method = 'not_detected')
UNION ALL
SELECT DISTINCT 'overpass_contradicted', 'unit', o.unit_id,
       format('Unit %s has a non-detection and the plume %s at the same moment, and both count. '
              'If they are one overpass, give the plume the scene_id %s.', o.unit_id, e.observation_id, o.scene_id)
FROM input.overpass o JOIN result.estimate e USING (unit_id, observed_at)
JOIN input.plume p ON p.plume_id = e.observation_id
WHERE o.outcome = 'not_detected' AND e.source = 'plume' AND e.counted AND p.scene_id IS NULL;
