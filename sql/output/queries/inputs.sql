-- Run by output/inputs.py.

-- name: meanings
SELECT attname, col_description(attrelid, attnum) FROM pg_attribute WHERE attrelid = to_regclass('api.' || %s) AND attnum > 0;
