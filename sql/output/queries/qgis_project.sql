-- Run by output/qgis/project.py.

-- name: extent
-- Real facilities if there are any, since simulated ones lie in mid-ocean.
SELECT ST_XMin(box), ST_YMin(box), ST_XMax(box), ST_YMax(box)
FROM (SELECT ST_Expand(ST_Extent(geom), 1) AS box FROM api.facility WHERE geom IS NOT NULL
      GROUP BY simulated ORDER BY simulated LIMIT 1) found;

-- name: spatial
SELECT f_table_schema || '.' || f_table_name, type FROM geometry_columns WHERE f_geometry_column = 'geom';

-- name: reference_years
SELECT DISTINCT ON (y.sector) y.sector, year, method
FROM api.reference_year y JOIN result.chosen_national USING (region_id, sector, year)
JOIN api.region r USING (region_id)
ORDER BY y.sector, r.simulated, emission_t DESC;

-- name: fields
SELECT attname FROM pg_attribute a JOIN pg_class c ON c.oid = attrelid
WHERE relnamespace::regnamespace || '.' || relname = %s AND attnum > 0 AND NOT attisdropped ORDER BY attnum;

-- name: years
SELECT facility_id, year, round(i.emission_t) AS emission_t, round(i.lower_t) AS lower_t, round(i.upper_t) AS upper_t,
       i.method, i.source_method, i.basis, round(i.activity_t) AS activity_t, i.factor_kg_t,
       (SELECT round(b.emission_t) FROM api.inventory_facility b
        WHERE (b.facility_id, b.year, b.method) = (i.facility_id, i.year, 'best')) AS best_t
FROM api.inventory_facility i WHERE i.chosen;

-- name: units
SELECT facility_id, unit_id, kind, latitude, longitude, height_m, opened, closed FROM api.unit WHERE facility_id IS NOT NULL;

-- name: looks
SELECT facility_id, to_char(observed_at AT TIME ZONE 'UTC', 'YYYY-MM-DD HH24:MI') AS observed_utc, unit_id, detected,
       rate_kg_h, sigma_kg_h, instrument, half_detection_kg_h, concat_ws(' ', source, observation_id, 'at ' || unit_id) AS look
FROM api.look WHERE facility_id IS NOT NULL;
