-- Run by output/figures/scene.py.

-- name: scene
SELECT pixels, lattice_deg, s.units, to_char(s.observed_at AT TIME ZONE 'UTC', 'YYYY-MM-DD HH24:MI'), s.simulated,
       s.plume_only, r.wind_speed_m_s, r.wind_from_deg
FROM input.scene s JOIN input.scene_image USING (scene_id) LEFT JOIN result.scene_summary r USING (scene_id)
WHERE scene_id = %(scene_id)s;

-- name: units
SELECT ST_X(geom), ST_Y(geom), unit_id,
       CASE WHEN method = 'unusable' OR 'rejected' = ANY(e.flags) THEN 'X' WHEN method = 'not_detected' THEN 'v' ELSE 'o' END
FROM result.solved_rate r JOIN input.unit USING (unit_id)
     LEFT JOIN result.estimate e USING (source, observation_id, unit_id, method)
WHERE (source, observation_id) = ('scene', %(scene_id)s) AND (r.preferred OR r.rate_kg_h IS NULL)
UNION ALL
SELECT ST_X(geom), ST_Y(geom), 'candidate ' || number, '*' FROM result.plume_candidate WHERE scene_id = %(scene_id)s;

-- name: plumes
SELECT p.unit_id, p.rate_kg_h, p.sigma_kg_h, coalesce(e.flags, p.flags), top_row, left_column, shares
FROM result.plume_outline p
     LEFT JOIN result.estimate e ON (e.source, e.observation_id, e.unit_id) = ('scene', p.scene_id, p.unit_id) AND preferred
WHERE scene_id = %(scene_id)s
UNION ALL
SELECT 'candidate ' || number, rate_kg_h, sigma_kg_h, flags, top_row, left_column, shares
FROM result.plume_candidate WHERE scene_id = %(scene_id)s
ORDER BY rate_kg_h DESC, 1;
