-- Every look at a unit or a mine, with or without a plume, and what a year's looks come to.

-- The chance that a scene holds the shafts of a mine that has none on record, as its share of the ground within 5 km.
-- Half of the shafts on Global Energy Monitor's map lie over 3 km from their mine's location, so a narrow strip misses most.
CREATE OR REPLACE FUNCTION engine.share_of_mine_in(scene geometry, location geometry) RETURNS double precision
LANGUAGE sql IMMUTABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT least(round((sum(ST_Area(ST_ClipByBox2D(scene, box))) / max(ST_Area(box)))::numeric, 3), 1)
    FROM engine.boxes_around(location, 5000) AS box;
END;

-- The looks that give a unit no estimate: plumes without a rate, plumes at a mine but at none of its units, and the scenes
-- over a mine that has no unit on record.
CREATE OR REPLACE VIEW result.other_look AS
WITH setting AS (SELECT (SELECT value FROM api.parameter WHERE name = 'same_overpass_s') AS same_overpass_s,
                        (SELECT value FROM api.parameter WHERE name = 'plume_relative_sigma') AS relative_sigma,
                        (SELECT value FROM api.parameter WHERE name = 'non_detection_sigma_kg_h') AS aircraft_kg_h)
SELECT own.facility_id, own.unit_id, 'plume' AS source, plume_id AS observation_id, p.observed_at, i.instrument, p.rate_kg_h,
       coalesce(p.uncertainty_kg_h, relative_sigma * p.rate_kg_h) AS sigma_kg_h,
       coalesce(i.half_detection_kg_h, aircraft_kg_h) AS half_detection_kg_h, NULL::double precision AS cloud_fraction,
       EXISTS (SELECT FROM input.footprint f
               WHERE ST_Intersects(f.geom, p.geom)
                 AND (f.scene_id = p.scene_id OR (engine.same_pass(f.observed_at, p.observed_at, i.by_satellite, same_overpass_s)
                                                  AND i.instrument = (SELECT instrument FROM engine.instrument(f.instrument))))) AS in_footprint,
       p.geom
FROM (SELECT facility_id, unit_id, plume_id FROM result.attribution WHERE facility_id IS NOT NULL
      UNION ALL
      SELECT u.facility_id, unit_id, plume_id
      FROM input.plume JOIN result.attribution a USING (plume_id) JOIN input.unit u USING (unit_id) WHERE rate_kg_h IS NULL) own
JOIN input.plume p USING (plume_id), setting, engine.instrument(p.instrument) i
WHERE p.quality = 'pass' AND (own.unit_id IS NOT NULL OR NOT EXISTS (
    -- One overpass counts once. Another provider's plume comes first if it is at a unit, and else by name.
    SELECT FROM input.plume other JOIN result.attribution a USING (plume_id) LEFT JOIN input.unit u USING (unit_id)
    WHERE other.geom && ST_Expand(p.geom, 0.05) AND coalesce(a.facility_id, u.facility_id) = own.facility_id
      AND other.provider IS DISTINCT FROM p.provider AND other.quality = 'pass' AND other.rate_kg_h IS NOT NULL
      AND (other.scene_id = p.scene_id OR engine.same_pass(other.observed_at, p.observed_at, false, same_overpass_s))
      AND (a.unit_id IS NOT NULL OR engine.plume_rank(other.provider, 1) COLLATE "C" < engine.plume_rank(p.provider, p.rate_kg_h))))
UNION ALL
SELECT site.facility_id, NULL, 'footprint', f.scene_id, f.observed_at, i.instrument, 0, NULL,
       coalesce(i.half_detection_kg_h, aircraft_kg_h),
       CASE WHEN held = 1 THEN f.cloud_fraction ELSE 1 - held * (1 - coalesce(f.cloud_fraction, 0)) END, true, site.geom
FROM input.facility site JOIN engine.sector s ON s.name = site.sector
JOIN input.footprint f ON ST_Intersects(f.geom, site.geom),
     setting, engine.instrument(f.instrument) i, engine.share_of_mine_in(f.geom, site.geom) AS held
WHERE s.is_mine AND NOT i.is_coarse AND date_part('year', f.observed_at AT TIME ZONE 'UTC') >= coalesce(site.opened, 0)
  AND NOT EXISTS (SELECT FROM input.unit u WHERE u.facility_id = site.facility_id)
  AND NOT EXISTS (SELECT FROM result.attribution a JOIN input.plume p USING (plume_id)
                  WHERE possible_ids IS NOT NULL AND possible_ids @> ARRAY[site.facility_id]
                    AND (p.scene_id = f.scene_id OR engine.same_pass(f.observed_at, p.observed_at, i.by_satellite, same_overpass_s)));

-- An estimate that is no look of its own is another method's, a duplicate, a fragment, or was rejected. Nor is a plume that
-- may be no unit's, since one wrong plume of tens of tonnes an hour would outweigh a whole basin.
CREATE OR REPLACE VIEW result.unit_look AS
SELECT * FROM result.estimate
WHERE (counted OR (preferred AND NOT flags && '{duplicate, rejected, several_plumes}')) AND 'off_unit' <> ALL(flags);

CREATE OR REPLACE VIEW api.look AS
SELECT unit_id, facility_id, observed_at, instrument, source, observation_id, detected, CASE WHEN detected THEN rate_kg_h END AS rate_kg_h,
       CASE WHEN detected THEN sigma_kg_h END AS sigma_kg_h,
       -- What is stored for a plume that Firedamp solved is its upper limit, which says nothing of what could be seen.
       CASE WHEN NOT (detected AND source IN ('scene', 'transect')) THEN half_detection_kg_h END AS half_detection_kg_h, cloud_fraction
FROM (SELECT unit_id, facility_id, observed_at, instrument, source, observation_id, rate_kg_h > 0 AS detected, rate_kg_h,
             sigma_kg_h, half_detection_kg_h, cloud_fraction
      FROM result.unit_look JOIN input.unit USING (unit_id)
      UNION ALL
      SELECT unit_id, facility_id, observed_at, instrument, source, observation_id, source = 'plume', rate_kg_h,
             sigma_kg_h, half_detection_kg_h, cloud_fraction
      FROM result.other_look) looks;

CALL engine.describe('api.look', 'Every look at a unit or a mine, with or without a plume, as best takes them.',
    'unit_id', 'The unit. Null for a plume at a mine but at none of its units, and for a look at a mine that has none on record.',
    'instrument', 'As in api.instrument. Null for a team''s own survey.',
    'source', 'The input table that it comes from: plume, overpass, footprint, scene or transect.',
    'observation_id', 'The plume, scene or transect.',
    'detected', 'False for an empty look, which says that the rate was probably under half_detection_kg_h.',
    'rate_kg_h', 'The rate that was seen, kg/h. Null for an empty look, and for a plume whose rate is hidden.',
    'half_detection_kg_h', 'The rate that this look would have detected half of the time, kg/h. Null for a plume in an image or a ground survey.',
    'cloud_fraction', 'The chance, 0 to 1, that cloud hid the unit. For a mine without units, it includes the chance that its shafts lay outside the scene.');

CREATE OR REPLACE VIEW api.survey_year AS
SELECT facility_id, year, component, rate_kg_h, sigma_kg_h, sampling_relative_sigma, n_looks, n_units_seen, n_units, n_plumes, recorded
FROM result.survey_year;

CALL engine.describe('api.survey_year', 'Each year''s looks at a component. best takes their likelihood, of which this is a summary.',
    'component', 'ventilation, gob_well, other_units, or total.',
    'rate_kg_h', 'The plain mean, with empty looks as nothing, raised for the units that were not seen, kg/h.',
    'sampling_relative_sigma', 'Relative error from seeing only some days, quarters and units, one standard deviation.',
    'n_looks', 'Number of days of observation, summed over the units.',
    'n_units_seen', 'Number of units observed in the year.',
    'n_units', 'Number of units that were in use, or the official count if that is higher.',
    'n_plumes', 'Number of those looks that found a plume.',
    'recorded', 'False for the plumes of a list without its empty looks.');

CREATE OR REPLACE VIEW api.proposed_unit AS
SELECT unit_id, facility_id, CASE WHEN s.unit_components = '{}' THEN 'gob_well' ELSE 'ventilation_shaft' END AS kind, latitude, longitude, n_days
FROM result.proposed_unit JOIN input.facility f USING (facility_id) JOIN engine.sector s ON s.name = f.sector;

CALL engine.describe('api.proposed_unit', 'Places at which a mine''s plumes keep returning and no unit is on record. They load as units.',
    'unit_id', 'A name for it, from its mine and its place.',
    'kind', 'A guess: a shaft at an underground mine, and a well at the surface.',
    'n_days', 'Number of days on which a plume was seen there.');

CREATE OR REPLACE VIEW result.problem_looks (kind, subject, subject_id, message) AS
SELECT 'unit_proposed', 'facility', facility_id,
       format('%s had plumes on %s days at %s, %s, where no unit is on record. See api.proposed_unit.', facility_id, n_days,
              round(latitude::numeric, 4), round(longitude::numeric, 4))
FROM result.proposed_unit;
