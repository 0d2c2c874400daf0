-- Run by output/figures/scene.py.

-- name: scene
SELECT pixels, lattice_deg, s.units, to_char(s.observed_at AT TIME ZONE 'UTC', 'YYYY-MM-DD HH24:MI'), s.simulated,
       s.plume_only, r.wind_speed_m_s, r.wind_from_deg
FROM input.scene s JOIN input.scene_image USING (scene_id) LEFT JOIN result.scene_summary r USING (scene_id)
WHERE scene_id = %(scene_id)s;

-- name: units
SELECT ST_X(geom), ST_Y(geom), unit_id,
       CASE method WHEN 'not_detected' THEN 'v' WHEN 'unusable' THEN 'X' ELSE 'o' END
FROM result.solved_rate JOIN input.unit USING (unit_id)
WHERE (source, observation_id) = ('scene', %(scene_id)s) AND (preferred OR rate_kg_h IS NULL)
UNION ALL
SELECT ST_X(geom), ST_Y(geom), 'candidate ' || number, '*' FROM result.plume_candidate WHERE scene_id = %(scene_id)s;

-- name: plumes
SELECT unit_id, rate_kg_h, sigma_kg_h, flags, top_row, left_column, shares
FROM result.plume_outline WHERE scene_id = %(scene_id)s
UNION ALL
SELECT 'candidate ' || number, rate_kg_h, sigma_kg_h, flags, top_row, left_column, shares
FROM result.plume_candidate WHERE scene_id = %(scene_id)s
ORDER BY rate_kg_h DESC, 1;
