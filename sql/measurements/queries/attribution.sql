-- Run by products/measurements/attribution.py.

-- name: plumes
SELECT array_agg(plume_id)::text, string_agg(substr(ST_AsBinary(geom, 'XDR'), 6) || int4send(tile), '')
FROM unnest(%(keys)s::integer[]) AS tile,
     LATERAL (SELECT plume_id, geom FROM input.plume WHERE geom && engine.tile_box(tile) AND engine.tile_of(geom) = tile OFFSET 0) p;

-- name: units
-- No place in a tile is more than 40 km from its middle.
SELECT DISTINCT unit_id COLLATE "C", ST_X(geom), ST_Y(geom)
FROM unnest(%(keys)s::integer[]) AS tile,
     engine.boxes_around(ST_Centroid(engine.tile_box(tile)), 40000 + %(attribution_radius_m)s) AS box,
     LATERAL (SELECT unit_id, geom FROM input.unit WHERE geom && box OFFSET 0) u
ORDER BY 1;

-- name: rows
SELECT plume_id, unit_id, nullif(distance_m, 'NaN'), tile
FROM (SELECT unnest(%(plume_ids)s::text[]), unnest(%(unit)s::integer[]), unnest(%(distance_m)s::double precision[]),
             unnest(%(tile)s::integer[])) found (plume_id, unit, distance_m, tile)
LEFT JOIN unnest(%(unit_ids)s::text[]) WITH ORDINALITY u (unit_id, place) ON place = unit + 1;

-- name: all_keys
SELECT engine.tile_of(geom) FROM input.plume GROUP BY 1 UNION SELECT tile FROM result.attribution GROUP BY 1;

-- name: on_unit
SELECT DISTINCT engine.tile_of(p.geom)
FROM unnest($1::geometry[]) AS place,
     engine.boxes_around(place, (SELECT value FROM api.parameter WHERE name = 'attribution_radius_m')) AS box,
     LATERAL (SELECT geom FROM input.plume WHERE geom && box OFFSET 0) p;
