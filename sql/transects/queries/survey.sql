-- Run by products/transects/survey.py.

-- name: units
SELECT unit_id, ARRAY(SELECT ARRAY[ST_X(geom), ST_Y(geom)] FROM ST_DumpPoints(coalesce(l.geom, u.geom)) ORDER BY path),
       kind = 'line', height_m
FROM input.unit u LEFT JOIN result.unit_line l USING (unit_id)
WHERE facility_id = %(facility_id)s ORDER BY unit_id COLLATE "C";
