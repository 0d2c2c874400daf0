-- Loaded wind, and how a product goes stale when it changes.

-- The levels, times and places that a change to input.wind concerns, from the keys that products/wind/changes.py
-- queues. Each day counts with the six hours either side, the longest gap that is interpolated across.
CREATE OR REPLACE FUNCTION engine.changed_wind(keys text[])
RETURNS TABLE (level text, box geometry, during tstzmultirange)
LANGUAGE sql STABLE SET search_path FROM CURRENT SET timezone = 'UTC' ROWS 10 AS $$
    SELECT part[1],
           ST_Expand(ST_MakeEnvelope(part[3]::float8 - turn, part[4]::float8, part[5]::float8 - turn, part[6]::float8,
                                     4326), 1e-3),
           range_agg(tstzrange(part[2]::date - interval '6 hours', part[2]::date + interval '30 hours', '[]'))
    FROM unnest(keys) AS key, string_to_array(key, ' ') AS part, unnest('{-360, 0, 360}'::integer[]) AS turn
    WHERE part[3]::float8 - turn <= 180 AND part[5]::float8 - turn >= -180
    GROUP BY 1, 2;
$$;

CREATE OR REPLACE VIEW api.wind AS
SELECT level, west, south, east, north, min(valid_at) AS first_at, max(valid_at) AS last_at, count(*) AS n_steps
FROM input.wind GROUP BY level, west, south, east, north;

CALL engine.describe('api.wind', 'The wind that is loaded, by level and grid. A large grid is listed tile by tile.',
    'level', 'Height above ground or pressure level, such as 10m or 975hPa.',
    'west', 'Longitude of the westernmost nodes, degrees.',
    'south', 'Latitude of the southernmost nodes, degrees.',
    'east', 'Longitude of the easternmost nodes, degrees. Beyond 180 across the antimeridian.',
    'north', 'Latitude of the northernmost nodes, degrees.',
    'first_at', 'The first moment loaded.',
    'last_at', 'The last moment loaded.',
    'n_steps', 'Number of moments loaded. There may be gaps between them.');
