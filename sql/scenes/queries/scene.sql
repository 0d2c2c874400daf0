-- Run by products/scenes/scene.py.

-- name: all_keys
SELECT scene_id FROM input.scene UNION SELECT scene_id FROM result.scene_summary;

-- name: on_unit
SELECT DISTINCT scene_id
FROM (SELECT value FROM api.parameter WHERE name = 'scene_source_radius_m') AS reach (radius_m),
     unnest($1::geometry[]) AS place, engine.boxes_around(place, radius_m) AS box,
     LATERAL (SELECT scene_id, geom FROM input.scene_image WHERE geom && box OFFSET 0) i
     JOIN input.scene s USING (scene_id)
-- The second test is made once, and spares a database without scenes the rest.
WHERE engine.scene_holds(i.geom, s.plume_only, place, radius_m) AND EXISTS (SELECT FROM input.scene_image);

-- name: on_wind
SELECT DISTINCT scene_id FROM input.scene JOIN input.scene_image USING (scene_id), engine.changed_wind($1) w
WHERE (wind_speed_m_s IS NULL OR wind_from_deg IS NULL) AND w.level = '10m' AND geom && w.box AND w.during @> observed_at;
