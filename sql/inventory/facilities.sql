-- Each facility's yearly emission by every method.

CREATE OR REPLACE VIEW api.factor AS SELECT region_id, factor, value, unit FROM input.factor;

CALL engine.describe('api.factor', 'Loaded factors. A facility takes its own region''s, or else its nearest ancestor''s.',
    'factor', 'gas_content or wastewater.',
    'value', 'The factor, in the unit given.',
    'unit', 'Unit of the value.');

CREATE OR REPLACE VIEW api.inventory_facility AS
SELECT facility_id, p.sector, i.year, i.method, i.emission_t, i.sigma_t, i.basis, i.source_method,
       i.activity_t, i.factor_kg_t, p.basin_id, p.country_id
FROM result.inventory_facility i JOIN result.facility_profile p USING (facility_id);

CALL engine.describe('api.inventory_facility',
    'Each facility''s yearly emission by each method that can give one. Post-mining emissions are outside it.');

CREATE OR REPLACE VIEW result.problem_facility_inventory (kind, subject, subject_id, message) AS
SELECT 'no_mc2m', 'facility', facility_id,
       format('MC2M gives no figure for %s: %s.', facility_id,
              CASE WHEN coal_rank = 'lignite' THEN 'it has no curve for lignite' ELSE 'a surface mine needs its depth' END)
FROM input.facility
WHERE sector LIKE 'coal%' AND (coal_rank = 'lignite' OR (sector = 'coal_surface' AND depth_m IS NULL))
UNION ALL
SELECT DISTINCT 'no_gas_content', 'region', region_ids[1],
       format('Neither %s nor a region above it has a gas content, so gas_content leaves out its mines.', region_ids[1])
FROM result.facility_profile p
WHERE sector = 'coal_underground' AND region_ids <> '{}' AND NOT EXISTS (
    SELECT FROM input.factor f WHERE f.factor = 'gas_content' AND f.region_id = ANY(p.region_ids))
UNION ALL
SELECT DISTINCT 'no_measured_factor', 'region', basin_or_country_id,
       format('%s has no complete survey of a producing %s facility%s, so measured leaves it out.', basin_or_country_id, sector,
              CASE WHEN basin_id IS NULL THEN ' outside its basins' END)
FROM result.facility_profile p
WHERE CASE sector WHEN 'coal_underground' THEN basin_id WHEN 'wastewater' THEN basin_or_country_id END IS NOT NULL AND NOT EXISTS (
    SELECT FROM result.emission_factor f WHERE (f.region_id, f.sector) = (p.basin_or_country_id, p.sector));
