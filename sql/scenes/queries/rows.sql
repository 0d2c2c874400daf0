-- Run by products/scenes/rows.py.

-- name: scene
SELECT pixels, lattice_deg, CASE WHEN mask_path IS NOT NULL THEN plume_mask END,
       CASE WHEN exclude_path IS NOT NULL THEN ground_mask END, weather, observed_at, engine.lacks_time(observed_at, geom),
       units, instrument, plume_only, surface_pressure_hpa, temperature_k, wind_speed_m_s, wind_from_deg, wind_sigma_m_s
FROM input.scene JOIN input.scene_image USING (scene_id)
WHERE scene_id = %(scene_id)s AND (mask_path IS NULL OR plume_mask IS NOT NULL) AND (exclude_path IS NULL OR ground_mask IS NOT NULL);

-- name: units
-- In the order of their places, so that renaming a unit changes no figure.
SELECT DISTINCT ST_X(u.geom), ST_Y(u.geom), u.unit_id COLLATE "C", u.facility_id,
       coalesce(ST_Length(ST_LongestLine(u.shape, u.shape)::geography), 0), coalesce(u.height_m, 0)
FROM input.scene s JOIN input.scene_image i USING (scene_id), ST_Dump(i.geom) AS part,
     LATERAL (SELECT %(scene_source_radius_m)s / 110500
                     / cosd(least(89.9, greatest(ST_YMax(part.geom), -ST_YMin(part.geom)) + 0.05))) AS reach (degrees),
     unnest('{-360, 0, 360}'::float8[]) AS turn,
     LATERAL (SELECT unit_id, facility_id, geom, height_m, coalesce(line, outline) AS shape FROM input.unit
              WHERE geom && ST_Translate(ST_Expand(ST_Envelope(part.geom), degrees), turn, 0) OFFSET 0) u
WHERE scene_id = %(scene_id)s AND engine.scene_holds(i.geom, s.plume_only, u.geom, %(scene_source_radius_m)s)
ORDER BY 1, 2, 3;
