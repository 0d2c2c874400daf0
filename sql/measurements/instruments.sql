-- The instruments that look for plumes, and the scenes that they took.

CREATE OR REPLACE VIEW api.instrument AS
SELECT fid, instrument, half_detection_kg_h, aliases, detection_width, half_detection_sigma, plume_sigma, day_sigma, programme_sigma,
       position_m, source, pointed_ratio
FROM input.plume_instrument;

CALL engine.describe('api.instrument', 'What each instrument can see, and how far its rates are off. The errors are of logarithms.',
    'instrument', 'Its name.',
    'half_detection_kg_h', 'The rate that it detects half of the time, kg/h. At 50 or less it counts as an aircraft.',
    'aliases', 'Publishers'' spellings of it, separated by |. Letter case, spaces and punctuation do not matter.',
    'detection_width', 'The width of its detection curve, in the logarithm of the rate.',
    'half_detection_sigma', 'The error of half_detection_kg_h over other ground than the test site''s.',
    'plume_sigma', 'The least error of one plume''s rate, whatever its publisher states.',
    'day_sigma', 'A further error that the plumes of one day share.',
    'programme_sigma', 'A further error that all its plumes share.',
    'position_m', 'How far a plume may lie from its unit, m. Null for attribution_radius_m. Beyond 1,000 no plume is attributed.',
    'source', 'Where its figures come from.',
    'pointed_ratio', 'How many times as gassy the facilities that it is pointed at are as those that it passes over. Null if it maps all.');

CREATE OR REPLACE FUNCTION engine.spelling(name text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN regexp_replace(lower(name), '[[:space:][:punct:]]', '', 'g');

-- Always one row. No name is a team's own survey, which has only the errors that it states. A name that is not in the
-- table is taken for a satellite that sees little.
CREATE OR REPLACE FUNCTION engine.instrument(given text)
RETURNS TABLE (instrument text, is_known boolean, by_satellite boolean, is_coarse boolean, half_detection_kg_h double precision,
               position_m double precision, detection_width double precision, plume_sigma double precision,
               day_sigma double precision, programme_sigma double precision, half_detection_sigma double precision)
LANGUAGE sql STABLE PARALLEL SAFE ROWS 1
BEGIN ATOMIC
    SELECT instrument, is_known, coalesce(half_detection_kg_h > 50, false), coalesce(position_m > 1000, false), half_detection_kg_h,
           position_m, detection_width, plume_sigma, day_sigma, programme_sigma, half_detection_sigma
    FROM (SELECT fid, 1 + (engine.spelling(instrument) <> engine.spelling(given))::integer AS rank, true AS is_known, instrument,
                 half_detection_kg_h, position_m, detection_width, plume_sigma, day_sigma, programme_sigma, half_detection_sigma
          FROM api.instrument, unnest(instrument || string_to_array(aliases, '|')) AS alias
          -- Some publishers add the agency after a dash.
          WHERE engine.spelling(alias) IN (engine.spelling(given), engine.spelling(split_part(given, ' - ', 1)))
          UNION ALL SELECT 0, 0, true, NULL, NULL, NULL, 0.35, 0, 0, 0, 0 WHERE coalesce(btrim(given), '') = ''
          UNION ALL SELECT 0, 3, false, given, 3000, NULL, 1, 0.45, 0.22, 0.3, 1) candidates
    -- A team's own row is later than ours.
    ORDER BY rank, fid DESC LIMIT 1;
END;

-- Catalogues time one pass of a satellite by its start or by a tile's own moment, while an aircraft returns within minutes.
CREATE OR REPLACE FUNCTION engine.same_pass(one timestamptz, other timestamptz, by_satellite boolean, same_overpass_s double precision)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN abs(date_part('epoch', one - other)) <= CASE WHEN by_satellite THEN 1800 ELSE same_overpass_s END;

CREATE OR REPLACE VIEW api.footprint AS
SELECT fid, scene_id, observed_at, instrument, cloud_fraction, provider, geom FROM input.footprint;

CALL engine.describe('api.footprint', 'The ground that each scene covered. A unit inside one, with no plume in that scene, is an empty look.',
    'scene_id', 'The image or flight line.',
    'instrument', 'The instrument that took it, in the provider''s words.',
    'cloud_fraction', 'Share, 0 to 1, of the scene that was under cloud. Null is taken as clear.',
    'provider', 'Who published it.',
    'geom', 'Outline in WGS 84, degrees (EPSG:4326).');

CREATE OR REPLACE VIEW result.problem_instruments (kind, subject, subject_id, message) AS
WITH RECURSIVE of_plumes (given) AS (
    -- An index gives each name in turn, without a reading of every plume.
    SELECT min(instrument) FROM input.plume
    UNION ALL SELECT (SELECT min(instrument) FROM input.plume WHERE instrument > given) FROM of_plumes WHERE given IS NOT NULL),
of_scenes (given) AS (SELECT DISTINCT instrument FROM input.footprint)
SELECT 'unknown_instrument', 'instrument', given,
       format('The instrument %s is not in api.instrument, so it is taken for a satellite that detects only %s kg/h. '
              'Load it as instruments, or add it to the aliases of one.', given, half_detection_kg_h)
FROM (TABLE of_plumes UNION TABLE of_scenes
      UNION SELECT instrument FROM result.flagged_estimate WHERE 'unknown_instrument' = ANY(flags)) named, engine.instrument(given)
WHERE NOT is_known
UNION ALL
SELECT 'instrument_too_coarse', 'instrument', given,
       format('A pixel of %s holds several mines, so its plumes and scenes count for none.', given)
FROM (TABLE of_plumes UNION TABLE of_scenes) named, engine.instrument(given) WHERE is_coarse;
