-- Run by products/measurements/attribution.py.

-- name: rows
SELECT p.plume_id, nearest.unit_id, nearest.distance_m
FROM input.plume p
LEFT JOIN LATERAL (
    SELECT unit_id, distance_m
    FROM (SELECT u.unit_id, ST_Distance(u.geom::geography, p.geom::geography) AS distance_m
          FROM engine.boxes_around(p.geom, %(attribution_radius_m)s) AS box JOIN input.unit u ON u.geom && box
          OFFSET 0) near
    WHERE distance_m <= %(attribution_radius_m)s
    ORDER BY distance_m, unit_id COLLATE "C" LIMIT 1) nearest ON true
WHERE p.plume_id = ANY(%(keys)s);

-- name: all_keys
SELECT plume_id FROM input.plume UNION ALL SELECT plume_id FROM result.attribution;

-- name: on_unit
SELECT p.plume_id
FROM unnest($1::geometry[]) AS place,
     engine.boxes_around(place, (SELECT value FROM api.parameter WHERE name = 'attribution_radius_m')) AS box,
     LATERAL (SELECT plume_id FROM input.plume WHERE geom && box OFFSET 0) p;
