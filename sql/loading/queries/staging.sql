-- Run by loading/staging.py.

-- name: drop_rows
DELETE FROM incoming WHERE file_row = ANY(%s) RETURNING file_row, concat_ws(', ', {key});

-- name: default
SELECT pg_get_expr(adbin, adrelid) FROM pg_attrdef
JOIN pg_attribute ON (attrelid, attnum) = (adrelid, adnum)
WHERE adrelid = %s::regclass AND attname = %s;
