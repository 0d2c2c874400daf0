-- Run by loading/kinds/wind.py.

-- name: stage
CREATE TEMP TABLE incoming_wind AS
SELECT level, valid_at, west, south, east, north, n_columns, n_rows, step_s, uv_m_s FROM input.wind LIMIT 0;

-- name: contradicts_itself
SELECT true FROM incoming_wind GROUP BY level, valid_at, west, south, east, north, n_columns, n_rows
HAVING count(DISTINCT uv_m_s) > 1 LIMIT 1;

-- name: update
UPDATE input.wind w SET uv_m_s = i.uv_m_s, step_s = i.step_s, file_id = %s FROM incoming_wind i
WHERE (w.level, w.valid_at, w.west, w.south, w.east, w.north, w.n_columns, w.n_rows)
    = (i.level, i.valid_at, i.west, i.south, i.east, i.north, i.n_columns, i.n_rows)
  AND (w.uv_m_s <> i.uv_m_s OR w.step_s > i.step_s);

-- name: insert
INSERT INTO input.wind (level, valid_at, west, south, east, north, n_columns, n_rows, step_s, uv_m_s, file_id)
SELECT *, %s FROM incoming_wind ON CONFLICT DO NOTHING;

-- name: withdraw
DELETE FROM input.wind w WHERE file_id = ANY(%s) AND NOT EXISTS (
    SELECT FROM incoming_wind i
    WHERE (w.level, w.valid_at, w.west, w.south, w.east, w.north, w.n_columns, w.n_rows)
        = (i.level, i.valid_at, i.west, i.south, i.east, i.north, i.n_columns, i.n_rows));

-- name: store
SELECT count(*), string_agg(DISTINCT level, ', '), min(valid_at), max(valid_at) FROM incoming_wind;
