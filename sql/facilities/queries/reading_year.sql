-- Run by products/facilities/reading_year.py.

-- name: days
-- The inventory's density is that at 20 °C and 1 atm, at which a flow is taken to be unless it says otherwise.
SELECT unit_id, date_part('year', day)::integer, date_part('doy', day)::integer, count(*),
       avg(flow_m3_s * ch4_percent / 100 * coalesce(293.15 / (273.15 + temperature_c), 1) * coalesce(pressure_hpa / 1013.25, 1)
           ORDER BY observed_at) * %(methane_density_kg_m3)s * 86.4
FROM input.reading, LATERAL (SELECT (observed_at AT TIME ZONE 'UTC')::date) AS utc (day)
WHERE unit_id = ANY(%(keys)s) GROUP BY unit_id, day ORDER BY unit_id, day;

-- name: all_keys
SELECT unit_id FROM input.unit u WHERE EXISTS (SELECT FROM input.reading r WHERE r.unit_id = u.unit_id)
UNION SELECT unit_id FROM result.reading_year;
