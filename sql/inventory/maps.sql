-- The inventory as a map layer.

CREATE OR REPLACE VIEW api.facility_map AS
SELECT f.fid, f.facility_id, f.name, f.sector, f.basin_id, f.country_id, i.year, i.emission_t, i.sigma_t,
       i.source_method, f.simulated, f.geom, i.lower_t, i.upper_t, i.method
FROM api.facility f
LEFT JOIN api.reference_year y ON (y.region_id, y.sector) = (f.country_id, f.sector)
LEFT JOIN LATERAL (
    SELECT * FROM result.inventory_facility i
    WHERE i.facility_id = f.facility_id AND i.chosen AND coalesce(i.year = y.year, true)
    ORDER BY i.year DESC LIMIT 1) i ON true
WHERE f.geom IS NOT NULL;

CALL engine.describe('api.facility_map', 'Facilities that have a location, with their figure in the inventory where there is one.',
    'year', 'The country''s reference year, or the facility''s latest if it lies in no country.');
