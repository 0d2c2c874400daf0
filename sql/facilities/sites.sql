-- Regions, facilities and units.

CREATE OR REPLACE VIEW result.region_ancestry AS
WITH RECURSIVE climb (region_id, ancestor_id, kind, simulated, parent_id, steps) AS (
    SELECT region_id, region_id, kind, simulated, parent_id, 0 FROM input.region
    UNION ALL
    SELECT c.region_id, r.region_id, r.kind, r.simulated, r.parent_id, c.steps + 1
    FROM climb c JOIN input.region r ON r.region_id = c.parent_id
) CYCLE ancestor_id SET in_loop USING path
SELECT region_id,
       array_agg(ancestor_id ORDER BY steps) AS region_ids,
       (array_agg(ancestor_id ORDER BY steps) FILTER (WHERE kind = 'basin'))[1] AS basin_id,
       (array_agg(ancestor_id ORDER BY steps) FILTER (WHERE kind = 'country'))[1] AS country_id,
       bool_or(simulated) AS simulated,
       bool_or(in_loop AND ancestor_id = region_id) AS in_loop
FROM climb GROUP BY region_id;

CREATE OR REPLACE VIEW result.region_name AS
SELECT DISTINCT region_id, kind, btrim(spelling) AS name
FROM input.region, unnest(ARRAY[region_id, name] || string_to_array(aliases, '|')) AS spelling;

CREATE OR REPLACE FUNCTION engine.refuse_region_loop() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
DECLARE
    loop_path text;
BEGIN
    -- Without the lock, two editors could each add half of a loop.
    PERFORM pg_advisory_xact_lock(hashtext('firedamp regions'));
    SELECT array_to_string(region_ids, ' > ') INTO loop_path FROM result.region_ancestry WHERE in_loop LIMIT 1;
    IF FOUND THEN
        RAISE check_violation USING MESSAGE = 'parent_id makes a loop of regions: ' || loop_path;
    END IF;
    RETURN NULL;
END $$;

CREATE OR REPLACE TRIGGER refuse_loop AFTER INSERT OR UPDATE OF parent_id, region_id ON input.region
FOR EACH STATEMENT EXECUTE FUNCTION engine.refuse_region_loop();

CREATE OR REPLACE VIEW api.region AS
SELECT r.fid, region_id, r.name, r.kind, r.parent_id, r.aliases,
       -- A real region that holds a simulated facility has simulated totals.
       a.simulated OR region_id IN (
           SELECT unnest(region_ids) FROM result.facility_profile
           WHERE region_ids && ARRAY(SELECT region_id FROM input.region WHERE simulated)) AS simulated,
       r.geom
FROM input.region r JOIN result.region_ancestry a USING (region_id);

CALL engine.describe('api.region', 'Countries, basins, subbasins and study areas.',
    'region_id', 'Identifier, as loaded.',
    'kind', 'country, basin, subbasin or area.',
    'parent_id', 'The region that holds this one.',
    'simulated', 'True if it is simulated, or holds a simulated facility.',
    'aliases', 'Other names, such as states, separated by |.',
    'geom', 'Outline in WGS 84, degrees (EPSG:4326). Null if none was loaded.');

CREATE OR REPLACE VIEW api.facility AS
SELECT f.fid, facility_id, f.name, f.sector, coalesce(f.region_id, p.region_ids[1]) AS region_id,
       ST_Y(f.geom) AS latitude, ST_X(f.geom) AS longitude, f.depth_m, f.coal_rank, f.longwall_width_m,
       f.shaft_count, f.gob_well_count, f.vents_gob_gas, f.msha_id,
       coalesce(f.ghgrp_id, (SELECT min(c.ghgrp_id) FROM input.crosswalk c
                             WHERE c.msha_id = f.msha_id AND c.ghgrp_id <> '')) AS ghgrp_id,
       p.basin_id, p.country_id,
       p.vents_gob_gas AS counts_gob_gas,
       EXISTS (SELECT FROM input.region r WHERE r.simulated AND r.region_id = ANY(p.region_ids)) AS simulated,
       f.geom, f.gem_id, f.country, f.state, f.opened, f.closed, f.flooded, f.pre_drained, f.treatment, f.industrial
FROM input.facility f LEFT JOIN result.facility_profile p USING (facility_id);

CALL engine.describe('api.facility', 'Mines and plants.',
    'facility_id', 'Identifier, as loaded.',
    'region_id', 'The region as loaded, or else the finest that its state, its place or its country gives.',
    'depth_m', 'Mining depth, m.',
    'coal_rank', 'anthracite, bituminous, subbituminous or lignite.',
    'longwall_width_m', 'Width of the longwall face, m.',
    'shaft_count', 'Official number of ventilation shafts.',
    'gob_well_count', 'Official number of gob wells.',
    'vents_gob_gas', 'Whether the mine vents gob gas, where that is known.',
    'msha_id', 'Identifier at the US Mine Safety and Health Administration.',
    'ghgrp_id', 'Identifier in the US Greenhouse Gas Reporting Program, as loaded or else from the crosswalk.',
    'gem_id', 'Identifier in Global Energy Monitor''s coal mine tracker.',
    'country', 'The country, as loaded.',
    'state', 'The state or province, as loaded.',
    'opened', 'The first year in which it operated, where that is known.',
    'closed', 'The last year in which it operated, where it has closed.',
    'flooded', 'True for a closed mine that is fully flooded.',
    'pre_drained', 'True for a mine whose seams are drained before they are mined.',
    'treatment', 'A wastewater plant''s type, as loaded.',
    'industrial', 'True for a plant that treats a factory''s own wastewater.',
    'counts_gob_gas', 'Whether the inventory takes the mine to vent gob gas.');

CREATE OR REPLACE VIEW api.unit AS
SELECT fid, unit_id, kind, facility_id, ST_Y(geom) AS latitude, ST_X(geom) AS longitude, height_m, geom, opened, closed
FROM input.unit;

CALL engine.describe('api.unit', 'Ventilation shafts, gob wells and other places that emit.',
    'unit_id', 'Identifier, as loaded.',
    'kind', 'ventilation_shaft, gob_well, point, line or area.',
    'opened', 'The first year in which it was in use, where that is known.',
    'closed', 'The last year in which it was in use, where it has been closed.',
    'height_m', 'Height of the release above ground, m. For a shaft, the height that its plume rises to.');

CREATE OR REPLACE VIEW result.unit_check_facility (kind, subject, subject_id, message) AS
SELECT 'unit_without_facility', 'unit', unit_id,
       format('Unit %s belongs to no facility, so its emission is in no total.', unit_id)
FROM input.unit WHERE facility_id IS NULL;

CREATE OR REPLACE VIEW result.facility_check_region (kind, subject, subject_id, message) AS
SELECT 'facility_without_country', 'facility', facility_id,
       format('Facility %s lies in no country, so it is in no national total. %s', facility_id,
              CASE WHEN region_ids = '{}' THEN 'Give it a region_id.' ELSE 'Give its region a parent_id.' END)
FROM result.facility_profile WHERE country_id IS NULL
UNION ALL
SELECT 'state_in_several_basins', 'facility', facility_id,
       format('Facility %s is in %s, which is split between basins, so it counts only for its country. '
              'Give it a region_id.', facility_id, f.state)
FROM input.facility f JOIN result.facility_profile p USING (facility_id)
WHERE f.region_id IS NULL AND p.basin_id IS NULL AND (p.country_id, lower(f.state)) IN (
    SELECT a.country_id, lower(split_part(n.name, ' (', 1))
    FROM result.region_name n JOIN result.region_ancestry a USING (region_id) WHERE a.basin_id IS NOT NULL);

CREATE OR REPLACE VIEW result.problem_regions (kind, subject, subject_id, message) AS
SELECT 'basin_inside_basin', 'region', r.region_id,
       format('Basin %s lies inside basin %s, whose total leaves it out. Make it a subbasin to include it.',
              r.region_id, a.basin_id)
FROM input.region r JOIN result.region_ancestry a ON a.region_id = r.parent_id
WHERE r.kind = 'basin' AND a.basin_id IS NOT NULL;
