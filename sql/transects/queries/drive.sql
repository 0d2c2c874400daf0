-- Run by products/transects/drive.py.

-- name: readings
SELECT date_part('epoch', observed_at), ch4_ppm, longitude, latitude, wind_speed_m_s, wind_from_deg, temperature_c, pressure_hpa,
       height_m
FROM input.transect_reading
WHERE transect_id = %(transect_id)s AND log = %(log)s ORDER BY observed_at, number;
