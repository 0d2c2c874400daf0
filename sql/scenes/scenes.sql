-- Plume images, and the rates, outlines and candidates found in them.

-- The image of a plume alone is cropped so closely that its source may lie just outside.
CREATE OR REPLACE FUNCTION engine.scene_holds(footprint geometry, plume_only boolean, place geometry, radius_m float8)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN plume_only THEN ST_DWithin(footprint::geography, place::geography, radius_m)
            ELSE ST_Intersects(footprint, place) END;

-- A date without a time is read as midnight: in UTC, or in a zone given with it, and so near the place's own midnight.
CREATE OR REPLACE FUNCTION engine.lacks_time(observed_at timestamptz, footprint geometry)
RETURNS boolean LANGUAGE sql STABLE PARALLEL SAFE
RETURN extract(epoch FROM observed_at) % 86400 = 0
    OR extract(epoch FROM observed_at) % 900 = 0
       AND cosd(extract(epoch FROM observed_at) / 240 + ST_X(ST_PointOnSurface(footprint))) > cosd(50);

-- Whether a unit's feature has much the same outline in another scene, whose wind differs by over 60°.
CREATE OR REPLACE FUNCTION engine.stays_put(scene text, unit text) RETURNS boolean LANGUAGE sql STABLE PARALLEL SAFE
RETURN EXISTS (
    SELECT FROM result.plume_outline own JOIN result.plume_outline other USING (unit_id)
    WHERE own.scene_id = scene AND unit_id = unit
      AND CASE WHEN cosd(own.wind_from_deg - other.wind_from_deg) < 0.5 THEN
               3 * ST_Area(ST_Intersection(own.geom, other.geom)) > ST_Area(own.geom) + ST_Area(other.geom) END);

-- A source is at the head of its plume in every wind, and a silent unit near it only in some. So a plume of doubtful
-- origin is not a unit's if, on more days of that year, the plume beside the unit was no unit's than was its own.
CREATE OR REPLACE FUNCTION engine.begins_elsewhere(unit text, seen_at timestamptz) RETURNS boolean LANGUAGE sql STABLE PARALLEL SAFE
RETURN (
    SELECT count(DISTINCT day) FILTER (WHERE 'beside_unlisted' = ANY(flags)) > count(DISTINCT day) FILTER (WHERE rate_kg_h > 0)
    FROM result.solved_rate, date_trunc('day', observed_at, 'UTC') AS day
    WHERE source = 'scene' AND unit_id = unit AND flags && '{short_plume, analyst_mask, beside_unlisted}'
      AND date_trunc('year', observed_at, 'UTC') = date_trunc('year', seen_at, 'UTC'));

-- The flags by which a unit's other scenes stop a rate from counting. Null if they do not.
CREATE OR REPLACE FUNCTION engine.rejected_by_other_scenes(scene text, unit text, seen_at timestamptz, flags text[])
RETURNS text[] LANGUAGE sql STABLE PARALLEL SAFE
RETURN CASE WHEN 'rejected' = ANY(flags) THEN NULL
            WHEN engine.stays_put(scene, unit) THEN '{stays_put, rejected}'::text[]
            WHEN 'off_unit' = ANY(flags) AND engine.begins_elsewhere(unit, seen_at) THEN '{begins_elsewhere, rejected}' END;

CREATE OR REPLACE VIEW api.scene AS
SELECT s.fid, scene_id, s.observed_at, s.instrument, s.units, i.n_rows, i.n_columns, r.pixel_m, r.noise_kg_m2, r.mass_kg,
       r.wind_source, r.wind_speed_m_s, r.wind_from_deg, r.n_units, r.n_detected, r.n_candidates, s.simulated, i.geom
FROM input.scene s JOIN input.scene_image i USING (scene_id) LEFT JOIN result.scene_summary r USING (scene_id);

CALL engine.describe('api.scene', 'Images of methane enhancement. Their rates are in api.estimate.',
    'scene_id', 'Identifier, as loaded.',
    'instrument', 'What took the image.',
    'units', 'Units of its pixels: kg/m2, mol/m2, ppm m or ppb.',
    'n_rows', 'Number of rows of pixels.',
    'n_columns', 'Number of columns of pixels.',
    'pixel_m', 'Side of a square as large on the ground as the middle pixel, m.',
    'noise_kg_m2', 'Noise of one pixel, raised where neighbours err together, kg/m².',
    'mass_kg', 'Methane in all its clear plumes, kg.',
    'wind_source', 'Where the wind speed came from: scene or era5. Null while the scene waits for wind.',
    'wind_speed_m_s', 'The wind at 10 m, m/s. Of an image of coarse pixels, that at its westmost unit.',
    'wind_from_deg', 'Where that wind comes from, degrees clockwise from true north. Null if nothing gave it.',
    'n_units', 'Number of units in the footprint.',
    'n_detected', 'Number of them with a plume.',
    'n_candidates', 'Number of plumes and rejected features at no known unit.',
    'geom', 'Footprint in WGS 84, degrees (EPSG:4326), nodata included.');

CREATE OR REPLACE VIEW api.plume_outline AS
SELECT p.fid, scene_id, p.unit_id, s.observed_at, p.rate_kg_h, p.sigma_kg_h, p.mass_kg, p.area_m2, p.overlap_index,
       p.flags, s.simulated, p.geom, r.lower_kg_h, r.upper_kg_h
FROM result.plume_outline p JOIN input.scene s USING (scene_id)
LEFT JOIN result.solved_rate r ON (r.source, r.observation_id, r.unit_id) = ('scene', scene_id, p.unit_id) AND r.preferred;

CREATE OR REPLACE VIEW api.plume_candidate AS
SELECT p.fid, scene_id, p.number, s.observed_at, p.rate_kg_h, p.sigma_kg_h, p.mass_kg, p.area_m2, p.overlap_index,
       p.flags, ST_Y(p.geom) AS latitude, ST_X(p.geom) AS longitude, s.simulated, p.geom
FROM result.plume_candidate p JOIN input.scene s USING (scene_id);

DO $$
DECLARE
    shared text[] := ARRAY[
        'scene_id', 'The image, as in api.scene.',
        'mass_kg', 'Its own share of the methane inside its outline, kg.',
        'area_m2', 'Area inside its outline, m².',
        'overlap_index', 'Other sources'' methane inside its outline, over its own.',
        'flags', 'Cautions, as in api.estimate.'];
    outline text[] := shared || ARRAY['geom', 'Outline in WGS 84, degrees (EPSG:4326). Outlines may overlap.',
        'lower_kg_h', 'The lower 95% limit of rate_kg_h, kg/h.', 'upper_kg_h', 'The upper 95% limit, kg/h.'];
    candidate text[] := shared || ARRAY['number', 'Its number within the scene.'];
BEGIN
    CALL engine.describe('api.plume_outline', 'Each unit''s plume in each scene, with the preferred rate.',
        VARIADIC outline);
    CALL engine.describe('api.plume_candidate', 'Where clear plumes begin at no known unit. They are in no total.',
        VARIADIC candidate);
END $$;

CREATE OR REPLACE VIEW result.observed_scenes (source, observation_id, unit_id, row_fid, file_id, file_row) AS
SELECT 'scene', scene_id, NULL::text, fid, file_id, file_row FROM input.scene;

CREATE OR REPLACE VIEW result.problem_scenes (kind, subject, subject_id, message) AS
SELECT 'scene_without_wind', 'scene', scene_id,
       CASE WHEN engine.lacks_time(s.observed_at, i.geom)
            THEN format('Scene %s has a date but no time of day, or lies at midnight, so it takes no wind from ERA5. '
                        'Give it its time, or a wind_speed_m_s.', scene_id)
            ELSE format('Scene %s waits for wind. Give it a wind_speed_m_s, or load ERA5''s 10 m wind for its time.', scene_id) END
FROM result.scene_summary JOIN input.scene s USING (scene_id) JOIN input.scene_image i USING (scene_id)
WHERE wind_source IS NULL
UNION ALL
SELECT 'scene_without_image', 'scene', scene_id,
       format('Scene %s %s. Load it from its file.', scene_id,
              CASE WHEN pixels IS NULL THEN 'has no pixels' ELSE 'names a mask that is not stored' END)
FROM input.scene LEFT JOIN input.scene_image USING (scene_id)
WHERE pixels IS NULL OR (mask_path IS NOT NULL AND plume_mask IS NULL) OR (exclude_path IS NOT NULL AND ground_mask IS NULL)
UNION ALL
SELECT 'plume_at_no_unit', 'scene', scene_id,
       format('Scene %s shows about %s kg/h at %s, %s, where no unit is in view, so it is in no total. '
              'See api.plume_candidate.', scene_id, round(rate_kg_h), round(ST_Y(geom)::numeric, 5),
              round(ST_X(geom)::numeric, 5))
FROM result.plume_candidate WHERE NOT flags && '{no_head, keeps_width, ends_abruptly, ignores_wind}'
UNION ALL
SELECT 'unit_unusable', 'unit', unit_id,
       format('Unit %s or the start of its plume is under nodata or a ground mask, or off the edge of scene %s, which is unusable for it.',
              unit_id, observation_id)
FROM result.solved_rate WHERE source = 'scene' AND rate_kg_h IS NULL
UNION ALL
SELECT 'plume_of_doubtful_origin', 'unit', unit_id,
       format('Scene %s shows about %s kg/h at unit %s, but the plume may be a neighbour''s, so its lower limit is 0. '
              'It enters neither the best estimate nor a factor.', observation_id, round(rate_kg_h), unit_id)
FROM result.flagged_estimate WHERE counted AND 'off_unit' = ANY(flags)
UNION ALL
SELECT CASE WHEN method = 'not_detected' THEN 'unit_unusable' ELSE 'scene_rate_rejected' END, 'unit', unit_id,
       format('Scene %s is unusable for unit %s, so its %s does not count: %s.', observation_id, unit_id,
              CASE WHEN method = 'not_detected' THEN 'non-detection' ELSE round(rate_kg_h) || ' kg/h' END, cause)
FROM result.flagged_estimate JOIN (VALUES
    ('no_head', 'the feature does not begin at the unit and stand above the ground around it, as a plume would'),
    ('keeps_width', 'the feature keeps its width as a road does, where a plume would spread'),
    ('ends_abruptly', 'the feature ends as a pad does, where a plume would carry on'),
    ('ignores_wind', 'the feature lies over 60° off the wind; if the wind is wrong, correct or clear wind_from_deg'),
    ('stays_put', 'the feature is there again in another scene, under another wind'),
    ('gains_gas', 'the plume gains gas downwind, from the ground or from a source that is no unit'),
    ('in_wake', 'it lies in another source''s plume, and may have been given a puff of that; if that source is a candidate, add a unit there'),
    ('plume_nearby', 'a plume or feature nearby could be this unit''s'),
    ('begins_elsewhere', 'on most days of that year the plume here began at no unit; add a unit at its source'),
    ('crowded', 'more than ten plumes meet, which cannot be separated'),
    ('no_clear_air', 'the plume fills the image, which leaves no background; if it was cut to its plume, set plume_only'),
    ('partly_hidden', 'exclude_path hides over a tenth of its plume, whose mass is then too low'),
    ('extended_unit', 'the unit is a line or an area, too large to be solved as a point; give the scene a mask_path that follows its plume well beyond it'),
    ('other_facility', 'its plume cannot be told from that of another facility''s unit'),
    ('no_wind', 'the loaded wind does not reach the unit')) AS causes (flag, cause) ON flag = ANY(flags)
WHERE source = 'scene' AND preferred AND 'rejected' = ANY(flags);
