-- Which unit each plume belongs to.

-- Longitude and latitude boxes that together hold everything within `radius_m` of a point. There are two
-- beside the antimeridian, and near a pole the box goes all the way round. No degree is shorter than 110.5 km
-- times the cosine of the latitude.
CREATE OR REPLACE FUNCTION engine.boxes_around(place geometry, radius_m double precision) RETURNS SETOF geometry
LANGUAGE sql IMMUTABLE PARALLEL SAFE ROWS 1
BEGIN ATOMIC
    SELECT ST_Expand(ST_SetSRID(ST_MakePoint(ST_X(place) + turn, ST_Y(place)), 4326), across, up)
    FROM (SELECT radius_m / 110500) AS latitude (up),
         LATERAL (SELECT least(360, up / cosd(least(abs(ST_Y(place)) + up, 89.9999999)))) AS longitude (across),
         (VALUES (0), (-360), (360)) AS turns (turn)
    WHERE abs(ST_X(place) + turn) - across <= 180;
END;

-- Tiles are half a degree on a side, and numbered in rows of a thousand from the south-west.
CREATE OR REPLACE FUNCTION engine.tile_of(place geometry) RETURNS integer
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN 1000 * least(floor(2 * ST_Y(place)) + 180, 359) + least(floor(2 * ST_X(place)) + 360, 719);

CREATE OR REPLACE FUNCTION engine.tile_box(tile integer) RETURNS geometry
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN ST_Expand(ST_Point(tile % 1000 * 0.5 - 179.75, tile / 1000 * 0.5 - 89.75, 4326), 0.25);

-- Nothing further from a plume bears on it. A mine's rival counts up to one and a half times as far.
CREATE OR REPLACE VIEW result.longest_reach (reach_m) AS
SELECT greatest(1000, max(value * CASE name WHEN 'attribution_radius_m' THEN 1 ELSE 1.5 END))
FROM api.parameter WHERE name IN ('attribution_radius_m', 'mine_radius_m', 'unnamed_mine_radius_m');

CREATE OR REPLACE FUNCTION engine.tiles_near(places geometry[]) RETURNS SETOF integer
LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT tile
    FROM (SELECT DISTINCT 1000 * y + x AS tile
          FROM unnest(places) AS place, engine.boxes_around(place, (TABLE result.longest_reach)) AS box,
               generate_series(greatest(floor(2 * ST_XMin(box)) + 360, 0)::integer, least(floor(2 * ST_XMax(box)) + 360, 719)::integer) AS x,
               generate_series(greatest(floor(2 * ST_YMin(box)) + 180, 0)::integer, least(floor(2 * ST_YMax(box)) + 180, 359)::integer) AS y) tiles
    WHERE EXISTS (SELECT FROM input.plume WHERE geom && engine.tile_box(tile) AND engine.tile_of(geom) = tile OFFSET 0);
END;

CREATE OR REPLACE VIEW api.plume AS
SELECT p.fid, plume_id, a.unit_id, a.distance_m, p.observed_at, p.rate_kg_h, p.uncertainty_kg_h, p.quality,
       p.scene_id, p.provider, ST_Y(p.geom) AS latitude, ST_X(p.geom) AS longitude, p.geom,
       p.instrument, p.wind_speed_m_s, p.wind_from_deg, coalesce(a.facility_id, u.facility_id) AS counts_for, p.sector AS published_sector
FROM input.plume p LEFT JOIN result.attribution a USING (plume_id) LEFT JOIN input.unit u USING (unit_id);

CALL engine.describe('api.plume', 'Plumes as their providers list them, each with its unit.',
    'plume_id', 'Identifier, as loaded.',
    'unit_id', 'The nearest unit within its instrument''s reach. Null where none is near.',
    'counts_for', 'The facility of that unit, or else the mine that it is plainly from.',
    'published_sector', 'The sector that its publisher gives it to, in the publisher''s words.',
    'distance_m', 'Geodesic distance to that unit, m.',
    'uncertainty_kg_h', 'The provider''s error of the rate, one standard deviation, kg/h.',
    'quality', 'pass, or hide for a plume that counts for nothing.',
    'scene_id', 'The image or flight line that it was seen in.',
    'provider', 'Who published it.',
    'instrument', 'The instrument that saw it, in the provider''s words.',
    'wind_speed_m_s', 'The wind speed behind the provider''s rate, m/s.',
    'wind_from_deg', 'Where that wind came from, degrees clockwise from north.');

CREATE OR REPLACE VIEW api.overpass AS
SELECT unit_id, scene_id, observed_at, outcome, uncertainty_kg_h, instrument FROM input.overpass;

CALL engine.describe('api.overpass', 'Looks at a unit that found no plume.',
    'scene_id', 'The image or flight line.',
    'outcome', 'not_detected, which is an empty look, or unusable, which counts for nothing.',
    'uncertainty_kg_h', 'Half of its detection limit, kg/h.',
    'instrument', 'The instrument that looked, as loaded.');

CREATE OR REPLACE VIEW result.problem_attribution (kind, subject, subject_id, message) AS
SELECT 'plume_near_no_unit', 'plume', plume_id,
       format('Plume %s is at no unit of its sector, so %s.', plume_id,
              coalesce('it counts only in best, for ' || facility_id, 'it is in no total'))
FROM result.attribution WHERE unit_id IS NULL
UNION ALL
SELECT 'plume_without_rate', 'plume', plume_id, format('Plume %s has no rate, so it enters no mean. In best it is a detection.', plume_id)
FROM input.plume WHERE rate_kg_h IS NULL AND quality = 'pass';
