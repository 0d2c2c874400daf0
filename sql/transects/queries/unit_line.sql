-- Run by products/transects/unit_line.py.

-- name: rows
SELECT unit_id, course
FROM input.unit, ST_LineInterpolatePoint(line, 0.5) AS middle,
     ST_Translate(line, ST_X(geom) - ST_X(middle), ST_Y(geom) - ST_Y(middle)) AS course
WHERE unit_id = ANY(%(keys)s) AND kind = 'line' AND ST_Length(line) > 0
  AND course @ ST_MakeEnvelope(-180, -90, 180, 90, 4326);

-- name: areas
SELECT unit_id, ground
FROM input.unit, ST_Centroid(outline) AS middle,
     ST_Translate(outline, ST_X(geom) - ST_X(middle), ST_Y(geom) - ST_Y(middle)) AS ground
WHERE unit_id = ANY(%(keys)s) AND kind = 'area' AND ST_Area(outline) > 0 AND ST_IsValid(ground)
  AND ground @ ST_MakeEnvelope(-180, -90, 180, 90, 4326);

-- name: all_keys
SELECT unit_id FROM input.unit WHERE kind IN ('line', 'area')
UNION SELECT unit_id FROM result.unit_line UNION SELECT unit_id FROM result.unit_area;
