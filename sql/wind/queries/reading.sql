-- Run by products/wind/reading.py.

-- name: grids
SELECT west, south, east, north, n_rows, n_columns, date_part('epoch', valid_at), step_s, coalesce(file_id, 0), uv_m_s
FROM unnest(%(firsts)s::float8[], %(lasts)s::float8[]) AS span (first_s, last_s),
LATERAL (SELECT * FROM input.wind
         WHERE level = %(level)s AND valid_at BETWEEN to_timestamp(first_s) AND to_timestamp(last_s) OFFSET 0) w
WHERE south <= %(north)s AND north >= %(south)s
  AND EXISTS (SELECT FROM unnest('{-360, 0, 360}'::float8[]) turn
              WHERE west <= %(east)s + turn AND east >= %(west)s + turn)
ORDER BY west, south, east, north, n_rows, n_columns, valid_at;
