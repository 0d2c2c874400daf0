-- Run by products/measurements/attribution.py.

-- name: rows
-- Plumes meet units in the cells of a grid, which is several times as fast as searching the index for each plume.
WITH plume AS MATERIALIZED (
    SELECT plume_id, geom, floor(ST_X(geom) / side)::integer AS x, floor(ST_Y(geom) / side)::integer AS y
    FROM input.plume, engine.cell_side_deg(%(attribution_radius_m)s) AS side WHERE plume_id = ANY(%(keys)s)),
-- The index is searched once for each square of 64 cells a side that holds a plume.
near AS (
    SELECT DISTINCT u.unit_id
    FROM (SELECT DISTINCT x >> 6, y >> 6 FROM plume) squares (x, y), engine.cell_side_deg(%(attribution_radius_m)s) AS side,
         LATERAL (SELECT ST_Point(64 * side * (x + 0.5), greatest(least(64 * side * (y + 0.5), 90), -90))) AS middle (place),
         engine.boxes_around(place, 48 * 111700 * side) AS box,
         LATERAL (SELECT unit_id FROM input.unit WHERE geom && box OFFSET 0) u),
reached AS MATERIALIZED (
    SELECT unit_id, geom, x, y
    FROM near JOIN input.unit USING (unit_id), engine.cell_side_deg(%(attribution_radius_m)s) AS side,
         engine.boxes_around(geom, %(attribution_radius_m)s) AS box,
         generate_series(floor(greatest(ST_XMin(box), -180) / side)::integer, floor(least(ST_XMax(box), 180) / side)::integer) AS x,
         generate_series(floor(ST_YMin(box) / side)::integer, floor(ST_YMax(box) / side)::integer) AS y),
pair AS (
    -- FULL rules out a nested loop, which a poor row estimate would make quadratic. Rounded, equal distances are equal.
    SELECT plume_id, unit_id,
           round(1e8 * ST_DistanceSpheroid(u.geom, p.geom, 'SPHEROID["WGS 84",6378137,298.257223563]')) / 1e8 AS distance_m
    FROM plume p FULL JOIN reached u USING (x, y) OFFSET 0)
SELECT DISTINCT ON (plume_id COLLATE "C") plume_id,
       CASE WHEN distance_m <= %(attribution_radius_m)s THEN unit_id END,
       CASE WHEN distance_m <= %(attribution_radius_m)s THEN distance_m END
FROM pair WHERE plume_id IS NOT NULL ORDER BY plume_id COLLATE "C", distance_m, unit_id COLLATE "C";

-- name: all_keys
SELECT plume_id FROM input.plume UNION ALL SELECT plume_id FROM result.attribution;

-- name: on_unit
SELECT p.plume_id
FROM unnest($1::geometry[]) AS place,
     engine.boxes_around(place, (SELECT value FROM api.parameter WHERE name = 'attribution_radius_m')) AS box,
     LATERAL (SELECT plume_id FROM input.plume WHERE geom && box OFFSET 0) p;
