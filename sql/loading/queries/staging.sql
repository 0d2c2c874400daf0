-- Run by loading/staging.py.

-- name: create
-- For amounts, it adds the days of a row that is no year or quarter, and a digest of the cells that are not read.
CREATE TEMP TABLE incoming ON COMMIT DROP AS
SELECT file_row, {}, NULL::date AS first_day, NULL::date AS last_day, NULL::bigint AS unread FROM {} LIMIT 0;
SET LOCAL timezone = 'UTC'; SET LOCAL work_mem = '64MB'; SET LOCAL jit = off;

-- name: analyze
-- A tenth of the usual sample tells the planner enough.
SET LOCAL default_statistics_target = 10; ANALYZE incoming ({key}); RESET default_statistics_target;

-- name: drop_rows
-- A row with a column for each period has many keys, and none of them is the faulty one in particular.
WITH dropped AS (DELETE FROM incoming WHERE file_row = ANY(%s) RETURNING file_row, concat_ws(', ', {key}) AS key)
SELECT file_row, min(key) FROM dropped GROUP BY file_row HAVING count(DISTINCT key) = 1;

-- name: default
SELECT pg_get_expr(adbin, adrelid) FROM pg_attrdef
JOIN pg_attribute ON (attrelid, attnum) = (adrelid, adnum)
WHERE adrelid = %s::regclass AND attname = %s;

-- name: unknown
SELECT file_row, {column} FROM incoming i
WHERE {column} IS NOT NULL AND NOT EXISTS (SELECT FROM {target} t WHERE t.{its_key} = i.{column});
