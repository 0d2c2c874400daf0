-- Basin emission factors, fitted to complete surveys.

CREATE OR REPLACE VIEW api.emission_factor AS
SELECT region_id, sector, component, ef_kg_t, sigma_kg_t, n_facilities, n_quarters, few_facilities,
       bootstrap_sigma_kg_t, measurement_sigma_kg_t, leave_one_out_kg_t,
       leave_one_out_kg_t / nullif(ef_kg_t, 0) AS leave_one_out_relative
FROM result.emission_factor;

CALL engine.describe('api.emission_factor', 'Each basin''s measured factors, pooled over all years.',
    'region_id', 'The basin, or the country for wastewater plants that lie in no basin.',
    'component', 'ventilation or gob_well for coal; total for wastewater.',
    'sigma_kg_t', 'Error of the factor, one standard deviation, kg/t: the larger of the next two.',
    'n_quarters', 'Number of facility-quarters in the fit.',
    'few_facilities', 'True if it rests on too few facilities for the error to be trusted.',
    'bootstrap_sigma_kg_t', 'Scatter of the factor over draws of whole facilities, kg/t.',
    'measurement_sigma_kg_t', 'The observations'' own errors, propagated, kg/t.',
    'leave_one_out_kg_t', 'Root mean square error in predicting a facility left out of the fit, kg/t. Null with one facility.',
    'leave_one_out_relative', 'The same as a share of the factor.');

CREATE OR REPLACE VIEW api.factor_sample AS
SELECT region_id, sector, component, facility_id, period, activity_t, emission_kg, sigma_kg FROM result.factor_sample;

CALL engine.describe('api.factor_sample', 'The facility-quarters that each factor is fitted to.',
    'region_id', 'The basin, or the country for wastewater plants that lie in no basin.',
    'component', 'As in api.emission_factor.',
    'activity_t', 'Activity in the quarter, tonnes.',
    'emission_kg', 'Methane emitted in the quarter, kg.',
    'sigma_kg', 'Its error, one standard deviation, kg.');

CREATE OR REPLACE VIEW result.problem_emission_factors (kind, subject, subject_id, message) AS
SELECT 'factor_on_few_facilities', 'region', region_id,
       format('The %s %s factor of %s rests on %s of its facilities, too few to trust its error.',
              sector, component, region_id, n_facilities)
FROM result.emission_factor WHERE few_facilities
UNION ALL
SELECT 'survey_without_production', 'facility', e.facility_id,
       format('%s was surveyed in %s but has no %s for it, so the survey enters no emission factor.',
              e.facility_id, e.period, CASE p.sector WHEN 'wastewater' THEN 'COD load' ELSE 'production' END)
FROM result.facility_emission e
JOIN result.facility_profile p USING (facility_id)
LEFT JOIN result.activity_year a
    ON (a.facility_id, a.quantity, a.year) = (e.facility_id, engine.activity_of(p.sector), left(e.period, 4)::integer)
WHERE engine.activity_of(p.sector) IS NOT NULL AND coalesce(a.quarters_t[right(e.period, 1)::integer], 0) = 0
UNION ALL
SELECT DISTINCT 'survey_outside_basins', 'facility', facility_id,
       format('%s was surveyed but lies in no basin%s, so its surveys enter no emission factor.', facility_id,
              CASE sector WHEN 'wastewater' THEN ' or country' END)
FROM result.facility_emission JOIN result.facility_profile USING (facility_id)
WHERE complete AND CASE sector WHEN 'wastewater' THEN basin_or_country_id IS NULL WHEN 'other' THEN false ELSE basin_id IS NULL END;
