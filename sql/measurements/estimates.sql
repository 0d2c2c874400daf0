-- Every observation's rate at a unit, and its means by quarter.

-- The component that each unit adds to. Where a mine has no shaft on record, its points stand for its ventilation.
CREATE OR REPLACE VIEW result.unit_component AS
SELECT facility_id, unit_id, u.kind,
       CASE WHEN u.kind = 'gob_well' OR f.shaft_count > 0 OR EXISTS (
                SELECT FROM input.unit shaft WHERE shaft.facility_id = u.facility_id AND shaft.kind = 'ventilation_shaft')
            THEN coalesce(s.unit_components ->> u.kind, s.components[1]) ELSE s.components[1] END AS component,
       CASE u.kind WHEN 'ventilation_shaft' THEN f.shaft_count WHEN 'gob_well' THEN f.gob_well_count END AS official_count,
       u.opened, u.closed, u.geom
FROM input.unit u JOIN input.facility f USING (facility_id) JOIN engine.sector s ON s.name = f.sector;

CREATE OR REPLACE VIEW api.estimate AS
SELECT observation_id, unit_id, observed_at, method, rate_kg_h, sigma_kg_h, preferred, flags, source, counted, lower_kg_h, upper_kg_h
FROM result.estimate;

CALL engine.describe('api.estimate', 'A unit''s emission rate at a moment, by each method that gave one.',
    'observation_id', 'The plume, scene or transect. For a non-detection, its scene.',
    'method', 'How the rate was found: published for a provider''s own, not_detected for a zero, or a solver.',
    'preferred', 'True for one method of each unit and observation.',
    'flags', 'Cautions, such as sigma_assumed, or duplicate for an overpass that counts through another row.',
    'source', 'The input table that holds the observation.',
    'lower_kg_h', 'Lower 95% limit of a rate that Firedamp solved, kg/h.',
    'upper_kg_h', 'Its upper limit, kg/h. Null for a rate that is only a lower bound.',
    'counted', 'True if the rate enters the unit''s quarter: it is preferred, no duplicate, and could have seen the source.');

CREATE OR REPLACE VIEW api.unit_emission AS
SELECT unit_id, period, rate_kg_h, sigma_kg_h, n_days, n_observations, by_satellite, listed FROM result.unit_emission;

CALL engine.describe('api.unit_emission', 'A unit''s mean rate in a quarter: the mean of its daily means.',
    'by_satellite', 'True if only satellites saw it. Their empty looks count as half their limit, and at most as the unit''s plumes.',
    'listed', 'True if it rests on an aircraft''s plumes whose empty looks are not on record. It is then too high on average.',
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
    'complete', 'True if enough of a mine''s shafts, or a plant''s units, were surveyed for the quarter to enter a factor. A list of plumes is no survey.',
    'ventilation_sigma_kg_h', 'Error of the shafts'' rate, one standard deviation, kg/h.',
    'gob_well_sigma_kg_h', 'Error of the wells'' rate, one standard deviation, kg/h.',
    'n_units', 'Number of units observed.');

-- As products/measurements/survey_year.py reads it.
CREATE OR REPLACE FUNCTION engine.packed_look(observed_at timestamptz, rate_kg_h double precision, sigma_kg_h double precision,
    half_detection_kg_h double precision, detection_width double precision, cloud_fraction double precision, in_footprint boolean) RETURNS bytea
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN int4send((observed_at AT TIME ZONE 'UTC')::date - date '1970-01-01') || float8send(coalesce(rate_kg_h, 'NaN'))
    || float8send(coalesce(sigma_kg_h, 0)) || float8send(half_detection_kg_h) || float8send(coalesce(detection_width, 'NaN'))
    || float8send(1 - coalesce(cloud_fraction, 0)) || boolsend(in_footprint);

-- Every view named observed_* says which input row an estimate's observation is, for api.explain.
CREATE OR REPLACE VIEW result.observed_surveys (source, observation_id, unit_id, row_fid, file_id, file_row) AS
SELECT 'plume', plume_id, NULL::text, fid, file_id, file_row FROM input.plume
UNION ALL
SELECT 'overpass', scene_id, unit_id, fid, file_id, file_row FROM input.overpass
UNION ALL
SELECT 'footprint', scene_id, NULL, fid, file_id, file_row FROM input.footprint;

-- The condition is that of an index.
CREATE OR REPLACE VIEW result.flagged_estimate AS SELECT * FROM result.estimate WHERE flags <> '{}' AND flags <> '{sigma_assumed}';

CREATE OR REPLACE VIEW result.facility_check_surveys (kind, subject, subject_id, message) AS
SELECT 'incomplete_survey', 'facility', facility_id,
       format('The survey of %s in %s saw too little of it to enter an emission factor%s.', facility_id, period,
              ' (' || round(100 * shaft_coverage) || '% of its shafts)')
FROM result.facility_emission WHERE is_survey AND NOT complete;

CREATE OR REPLACE VIEW result.problem_estimates (kind, subject, subject_id, message) AS
SELECT 'below_detection_limit', 'unit', unit_id,
       format('%s could not have seen unit %s: its detection limit, %s kg/h, is above the unit''s known or plausible rate. '
              'It enters no quarterly mean.', observation_id, unit_id, round((2 * sigma_kg_h)::numeric, 1))
FROM result.flagged_estimate WHERE 'below_detection_limit' = ANY(flags) AND 'duplicate' <> ALL(flags) AND source <> 'footprint'
UNION ALL
SELECT 'several_plumes_at_unit', 'unit', unit_id,
       format('Scene %s has the plumes %s at unit %s. %s If they are separate sources, load a unit for each.', p.scene_id,
              string_agg(format('%s (%s kg/h)', plume_id, round(e.rate_kg_h)), ', ' ORDER BY plume_id), unit_id,
              CASE WHEN bool_and(counted) THEN 'They agree, so their mean counts.' ELSE 'The weaker do not count.' END)
FROM result.flagged_estimate e JOIN input.plume p ON p.plume_id = e.observation_id
WHERE 'several_plumes' = ANY(flags) AND 'duplicate' <> ALL(flags) GROUP BY unit_id, p.scene_id;

CREATE OR REPLACE VIEW result.unit_check_overpasses (kind, subject, subject_id, message) AS
SELECT 'overpass_contradicted', 'unit', unit_id,
       format('Scene %s has both a plume and a non-detection at unit %s. The plume counts.', scene_id, unit_id)
FROM input.overpass o JOIN result.flagged_estimate e USING (unit_id)
WHERE e.observation_id = o.scene_id AND e.source = 'overpass' AND 'duplicate' = ANY(e.flags)
  AND NOT EXISTS (SELECT FROM result.solved_rate s
                  WHERE (s.observation_id, s.unit_id) = (o.scene_id, o.unit_id) AND s.method = 'not_detected')
UNION ALL
SELECT DISTINCT 'overpass_contradicted', 'unit', o.unit_id,
       format('Unit %s has a non-detection and the plume %s at the same moment, and both count. '
              'If they are one overpass, give the plume the scene_id %s.', o.unit_id, e.observation_id, o.scene_id)
FROM input.overpass o JOIN result.estimate e USING (unit_id, observed_at)
JOIN input.plume p ON p.plume_id = e.observation_id
WHERE o.outcome = 'not_detected' AND e.source = 'plume' AND e.counted AND p.scene_id IS NULL;
