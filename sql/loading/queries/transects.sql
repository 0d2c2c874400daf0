-- Run by loading/kinds/transects.py.

-- name: stored
SELECT coalesce((SELECT to_jsonb(t) FROM input.transect t WHERE transect_id = %s), '{}');

-- name: store_readings
CREATE TEMP TABLE incoming_reading ON COMMIT DROP AS TABLE input.transect_reading LIMIT 0;

-- name: differing
SELECT ARRAY(SELECT DISTINCT transect_id
             FROM (SELECT * FROM input.transect_reading WHERE transect_id = ANY(%s)) stored
             FULL JOIN incoming_reading i USING (transect_id, log, number)
             WHERE ROW(stored.*) IS DISTINCT FROM ROW(i.*));

-- name: store_readings_transect_reading
INSERT INTO input.transect_reading SELECT * FROM incoming_reading WHERE transect_id = ANY(%s);

-- name: merged
SELECT ARRAY(SELECT transect_id FROM input.transect WHERE file_id = %s);

-- name: windless
SELECT transect_id FROM input.transect t
WHERE file_id = %s AND (wind_speed_m_s IS NULL OR wind_from_deg IS NULL) AND NOT EXISTS (
    SELECT FROM input.transect_reading r
    WHERE r.transect_id = t.transect_id AND r.wind_speed_m_s IS NOT NULL AND r.wind_from_deg IS NOT NULL)
ORDER BY 1;
