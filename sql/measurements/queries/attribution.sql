-- Run by products/measurements/attribution.py.

-- name: plumes
-- A row for each instrument and published sector.
SELECT CASE WHEN NOT is_coarse THEN coalesce(position_m, %(attribution_radius_m)s) END, sector, plume_ids, packed
FROM (SELECT instrument AS given, sector, array_agg(plume_id)::text AS plume_ids,
             string_agg(substr(ST_AsBinary(geom, 'XDR'), 6) || int4send(tile) || float8send(date_part('year', observed_at)), '') AS packed
      FROM unnest(%(keys)s::integer[]) AS tile,
           LATERAL (SELECT plume_id, instrument, sector, observed_at, geom FROM input.plume
                    WHERE geom && engine.tile_box(tile) AND engine.tile_of(geom) = tile OFFSET 0) p
      GROUP BY 1, 2) lists, engine.instrument(given);

-- name: targets
-- No place in a tile is more than 40 km from its middle.
WITH near AS MATERIALIZED (
    SELECT box FROM unnest(%(keys)s::integer[]) AS tile,
         engine.boxes_around(ST_Centroid(engine.tile_box(tile)), 40000 + (TABLE result.longest_reach)) AS box)
SELECT DISTINCT unit_id COLLATE "C", facility_id COLLATE "C", sector, ST_X(geom), ST_Y(geom), coalesce(opened, 0), coalesce(closed, 9999)
FROM (SELECT unit_id, facility_id, sector, u.geom, u.opened, u.closed
      FROM near, LATERAL (SELECT unit_id, facility_id, geom, opened, closed FROM input.unit WHERE geom && box OFFSET 0) u
      LEFT JOIN input.facility USING (facility_id)
      UNION ALL
      SELECT NULL, facility_id, sector, geom, NULL, NULL
      FROM near, LATERAL (SELECT facility_id, sector, geom FROM input.facility WHERE geom && box OFFSET 0) f) targets
ORDER BY 1, 2;

-- name: rows
WITH listed AS (SELECT * FROM unnest(%(unit_ids)s::text[], %(facility_ids)s::text[]) WITH ORDINALITY t (unit_id, facility_id, target)),
possible AS (
    SELECT plume, array_agg(DISTINCT facility_id ORDER BY facility_id) AS facility_ids
    FROM unnest(%(possible_plume)s::integer[], %(possible_target)s::integer[]) pairs (plume, target) JOIN listed USING (target) GROUP BY plume)
SELECT plume_id, CASE WHEN distance_m <> 'NaN' THEN unit_id END, nullif(distance_m, 'NaN'), tile,
       CASE WHEN distance_m = 'NaN' THEN facility_id END, facility_ids
FROM (SELECT unnest(%(plume_ids)s::text[]), unnest(%(target)s::integer[]), unnest(%(distance_m)s::double precision[]),
             unnest(%(tile)s::integer[]), generate_series(1, cardinality(%(tile)s::integer[])))
     found (plume_id, target, distance_m, tile, plume)
LEFT JOIN listed USING (target) LEFT JOIN possible USING (plume);

-- name: all_keys
SELECT engine.tile_of(geom) FROM input.plume GROUP BY 1 UNION SELECT tile FROM result.attribution GROUP BY 1;

-- name: on_place
SELECT engine.tiles_near($1::geometry[]);

-- name: on_facility
SELECT engine.tiles_near(ARRAY(SELECT geom FROM input.unit WHERE facility_id = ANY($1)));
