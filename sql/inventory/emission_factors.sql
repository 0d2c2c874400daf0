-- Basin emission factors, fitted to complete surveys.

CREATE OR REPLACE VIEW api.emission_factor AS
SELECT region_id, sector, component, ef_kg_t, sigma_kg_t, n_facilities, n_quarters, few_facilities,
       bootstrap_sigma_kg_t, measurement_sigma_kg_t, leave_one_out_kg_t,
       leave_one_out_kg_t / nullif(ef_kg_t, 0) AS leave_one_out_relative, sampling_sigma_kg_t
FROM result.emission_factor WHERE (region_id, sector) NOT IN (SELECT region_id, subject FROM result.withheld_detail);

CALL engine.describe('api.emission_factor', 'Each basin''s measured factors, pooled over all years.',
    'region_id', 'The basin, or the country for plants, and for mines seen by satellites, that lie in no basin.',
    'component', 'ventilation or gob_well for coal; total for wastewater.',
    'sigma_kg_t', 'Error of the factor, one standard deviation, kg/t: the bootstrap''s, or the measurement and sampling errors in quadrature if larger.',
    'sampling_sigma_kg_t', 'The error from surveying only some facilities on some days, kg/t.',
    'n_quarters', 'Number of facility-quarters in the fit.',
    'few_facilities', 'True if it rests on too few facilities for the error to be trusted.',
    'bootstrap_sigma_kg_t', 'Scatter of the factor over draws of whole facilities, kg/t.',
    'measurement_sigma_kg_t', 'The observations'' own errors, propagated, kg/t.',
    'leave_one_out_kg_t', 'Root mean square error in predicting a facility left out of the fit, kg/t. Null with one facility.',
    'leave_one_out_relative', 'The same as a share of the factor.');

CREATE OR REPLACE VIEW api.factor_sample AS
SELECT region_id, sector, component, facility_id, period, activity_t, emission_kg, sigma_kg FROM result.factor_sample;

CALL engine.describe('api.factor_sample', 'The facility-quarters that each factor is fitted to.',
    'region_id', 'The basin, or the country for plants, and for mines seen by satellites, that lie in no basin.',
    'component', 'As in api.emission_factor.',
    'activity_t', 'Activity in the quarter, tonnes.',
    'emission_kg', 'Methane emitted in the quarter, kg. From satellites, it is corrected for what they missed and where they were pointed.',
    'sigma_kg', 'Its error, one standard deviation, kg.');

CREATE OR REPLACE VIEW result.problem_emission_factors (kind, subject, subject_id, message) AS
SELECT 'factor_on_few_facilities', 'region', region_id,
       format('The %s %s factor of %s rests on %s of its facilities, too few to trust its error.',
              sector, component, region_id, n_facilities)
FROM result.emission_factor WHERE few_facilities;

CREATE OR REPLACE VIEW result.facility_check_factors (kind, subject, subject_id, message) AS
SELECT 'survey_without_production', 'facility', e.facility_id,
       format('%s was surveyed in %s but has no %s for it, so the survey enters no emission factor.',
              e.facility_id, e.period, s.activity)
FROM result.facility_emission e JOIN result.facility_profile p USING (facility_id) JOIN engine.sector s ON s.name = p.sector
LEFT JOIN result.activity_year a ON (a.facility_id, a.quantity, a.year) = (e.facility_id, s.activity, left(e.period, 4)::integer)
WHERE s.activity IS NOT NULL AND coalesce(a.quarters_t[right(e.period, 1)::integer], 0) = 0
UNION ALL
SELECT DISTINCT 'survey_outside_basins', 'facility', facility_id,
       format('%s was surveyed but lies in no basin%s, so its surveys enter no emission factor.', facility_id,
              CASE WHEN NOT s.is_mine THEN ' or country' END)
FROM result.facility_emission JOIN result.facility_profile p USING (facility_id) JOIN engine.sector s ON s.name = p.sector
WHERE complete AND s.activity IS NOT NULL AND CASE WHEN s.is_mine THEN basin_id ELSE basin_or_country_id END IS NULL;

CREATE OR REPLACE VIEW result.check_factors (kind, subject, subject_id, message) AS
SELECT DISTINCT 'no_measured_factor', 'region', basin_or_country_id,
       format('%s has no complete survey of a producing %s facility%s, so measured leaves it out.', basin_or_country_id,
              sector, CASE WHEN basin_id IS NULL THEN ' outside its basins' END)
FROM result.facility_profile p JOIN engine.sector s ON s.name = p.sector
WHERE s.fitted_components <> '{}' AND CASE WHEN s.is_mine THEN basin_id ELSE basin_or_country_id END IS NOT NULL
  AND NOT EXISTS (SELECT FROM result.emission_factor f WHERE (f.region_id, f.sector) = (p.basin_or_country_id, p.sector))
UNION ALL
SELECT DISTINCT 'measured_leaves_out_gob_gas', 'region', basin_id,
       format('%s has no gob_well factor, so measured leaves out the gob gas of its mines. best estimates it.', basin_id)
FROM result.facility_profile p JOIN result.emission_factor f ON (f.region_id, f.sector) = (p.basin_id, p.sector)
WHERE p.vents_gob_gas AND f.component = 'ventilation' AND NOT EXISTS (
    SELECT FROM result.emission_factor g WHERE (g.region_id, g.component) = (p.basin_id, 'gob_well'));
