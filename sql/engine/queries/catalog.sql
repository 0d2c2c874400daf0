-- Run by db/catalog.py.

-- name: define_parameter
CALL engine.define_parameter(%s, %s::float8, %s, description => %s, minimum => %s::float8, maximum => %s::float8,
                             products => %s::text[]);

-- name: forget_others
WITH watches AS (DELETE FROM engine.watch),
queued AS (DELETE FROM engine.queue WHERE product <> ALL(%(names)s)),
failed AS (DELETE FROM engine.failure WHERE product <> ALL(%(names)s))
DELETE FROM engine.product WHERE name <> ALL(%(names)s);

-- name: define_product
CALL engine.define_product(%s, %s, %s);

-- name: watch
CALL engine.watch(%s, %s, %s, %s, %s);

-- name: drop_changed_sectors
DELETE FROM engine.sector s WHERE to_jsonb(s) NOT IN (SELECT jsonb_array_elements(%s));

-- name: add_sectors
INSERT INTO engine.sector SELECT * FROM jsonb_populate_recordset(NULL::engine.sector, %s) ON CONFLICT DO NOTHING;

-- name: drop_changed_categories
DELETE FROM engine.category c WHERE to_jsonb(c) NOT IN (SELECT jsonb_array_elements(%s));

-- name: add_categories
INSERT INTO engine.category SELECT * FROM jsonb_populate_recordset(NULL::engine.category, %s) ON CONFLICT DO NOTHING;
