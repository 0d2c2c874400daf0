-- Run by products/transects/survey.py.

-- name: units
SELECT unit_id, ARRAY(SELECT ARRAY[ST_X(geom), ST_Y(geom)] FROM ST_DumpPoints(coalesce(l.geom, u.geom)) ORDER BY path),
       kind, height_m, ST_AsBinary(a.geom)
FROM input.unit u LEFT JOIN result.unit_line l USING (unit_id) LEFT JOIN api.unit_area a USING (unit_id)
WHERE u.facility_id = %(facility_id)s ORDER BY unit_id COLLATE "C";
