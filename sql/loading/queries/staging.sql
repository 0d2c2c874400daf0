-- Run by loading/staging.py.

-- name: default
SELECT pg_get_expr(adbin, adrelid) FROM pg_attrdef
JOIN pg_attribute ON (attrelid, attnum) = (adrelid, adnum)
WHERE adrelid = %s::regclass AND attname = %s;
