-- Run by products/facilities/reading_year.py.

-- name: days
-- Flows are converted to 20 °C and 1 atm, where the inventory's density holds. A flow without a temperature or a
-- pressure is taken to be at those already. A reading of no methane while air flows, in a year in which the unit
-- otherwise reads methane, is taken for a failed sensor and left out.
WITH reading AS (
    SELECT unit_id, observed_at, flow_m3_s, ch4_percent, temperature_c, pressure_hpa, (observed_at AT TIME ZONE 'UTC')::date AS day
    FROM input.reading WHERE unit_id = ANY(%(keys)s)),
emitting AS MATERIALIZED (
    SELECT DISTINCT unit_id, date_part('year', observed_at AT TIME ZONE 'UTC') AS year FROM input.reading
    WHERE unit_id = ANY(%(keys)s) AND ch4_percent > 0)
SELECT unit_id, kind = 'gob_well', date_part('year', day)::integer, date_part('doy', day)::integer, count(*),
       avg(flow_m3_s * ch4_percent / 100 * coalesce(293.15 / (273.15 + temperature_c), 1) * coalesce(pressure_hpa / 1013.25, 1)
           ORDER BY observed_at) * %(methane_density_kg_m3)s * 86.4
FROM reading JOIN input.unit USING (unit_id)
WHERE ch4_percent > 0 OR flow_m3_s = 0 OR (unit_id, date_part('year', day)) NOT IN (TABLE emitting)
GROUP BY unit_id, kind, day ORDER BY unit_id, day;

-- name: on_unit
SELECT unit_id FROM result.reading_year WHERE unit_id = ANY($1);

-- name: all_keys
SELECT unit_id FROM input.unit u WHERE EXISTS (SELECT FROM input.reading r WHERE r.unit_id = u.unit_id)
UNION SELECT unit_id FROM result.reading_year;
