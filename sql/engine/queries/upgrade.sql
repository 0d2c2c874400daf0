-- Run by db/upgrade.py.

-- name: pin_search_path
SELECT set_config('search_path', format('pg_catalog, %s, pg_temp', extnamespace::regnamespace), true)
FROM pg_extension WHERE extname = 'postgis';
