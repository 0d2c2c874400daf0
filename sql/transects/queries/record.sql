-- Run by products/transects/record.py and survey.py.

-- name: units
SELECT unit_id, ARRAY(SELECT ARRAY[ST_X(geom), ST_Y(geom)] FROM ST_DumpPoints(coalesce(l.geom, u.geom)) ORDER BY path),
       kind, height_m, ST_AsBinary(a.geom)
FROM input.unit u LEFT JOIN result.unit_line l USING (unit_id) LEFT JOIN api.unit_area a USING (unit_id)
WHERE u.facility_id = %(facility_id)s ORDER BY unit_id COLLATE "C";

-- name: solved
SELECT to_jsonb(t) FROM input.transect t WHERE transect_id = ANY(%(keys)s);

-- name: spans
SELECT to_jsonb(t), date_part('epoch', began), date_part('epoch', ended)
FROM input.transect t,
     LATERAL (SELECT min(observed_at), max(observed_at) FROM input.transect_reading r
              WHERE r.transect_id = t.transect_id AND log = 'analyser') AS span (began, ended)
WHERE facility_id = %(facility_id)s AND began IS NOT NULL ORDER BY transect_id COLLATE "C";

-- name: readings
SELECT date_part('epoch', observed_at), ch4_ppm, longitude, latitude, wind_speed_m_s, wind_from_deg, temperature_c, pressure_hpa,
       height_m
FROM input.transect_reading
WHERE transect_id = %(transect_id)s AND log = %(log)s ORDER BY observed_at, number;
