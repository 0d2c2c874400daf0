-- Run by products/transects/unit_line.py.

-- name: rows
SELECT unit_id, course
FROM input.unit, ST_LineInterpolatePoint(line, 0.5) AS middle,
     ST_Translate(line, ST_X(geom) - ST_X(middle), ST_Y(geom) - ST_Y(middle)) AS course
WHERE unit_id = ANY(%(keys)s) AND kind = 'line' AND ST_Length(line) > 0
  AND course @ ST_MakeEnvelope(-180, -90, 180, 90, 4326);

-- name: all_keys
SELECT unit_id FROM input.unit WHERE kind = 'line' UNION SELECT unit_id FROM result.unit_line;
