-- Run by db/builder.py.

-- name: plan
WITH taken AS (DELETE FROM engine.queue WHERE product = %(product)s),
retried AS (DELETE FROM engine.failure WHERE product = %(product)s AND %(retry)s RETURNING key),
stale AS (SELECT DISTINCT key COLLATE "C" FROM (SELECT engine.stale_keys(%(product)s) UNION ALL TABLE retried) queued (key))
INSERT INTO engine.queue (product, scope, keys)
SELECT %(product)s, 'batch', array_agg(key ORDER BY place)
FROM (SELECT key, row_number() OVER (ORDER BY key) - 1 AS place FROM stale) sorted
GROUP BY place / %(size)s ORDER BY place / %(size)s;

-- name: forget_failures
DELETE FROM engine.failure WHERE product = %s AND key = ANY(%s);

-- name: claim
-- With the keys that have failed, and the product's parameters.
WITH claimed AS (
    DELETE FROM engine.queue WHERE id = (
        SELECT id FROM engine.queue WHERE product = %(product)s AND scope = 'batch' ORDER BY id LIMIT 1 FOR UPDATE SKIP LOCKED)
    RETURNING keys)
SELECT keys, ARRAY(SELECT key FROM engine.failure WHERE product = %(product)s), governing.*
FROM claimed, (SELECT array_agg(name), array_agg(value) FROM api.parameter WHERE %(product)s = ANY(products)) governing;

-- name: busy
SELECT ARRAY(SELECT product FROM engine.queue UNION SELECT product FROM engine.failure
             UNION SELECT product FROM engine.build_step JOIN engine.build USING (build_id) WHERE run_id = %s);

-- name: standing
SELECT EXISTS (SELECT FROM engine.queue WHERE product = %(product)s),
       coalesce(sum(keys_rebuilt), 0), coalesce(sum(keys_failed), 0), coalesce(sum(rows_changed), 0)::bigint, coalesce(sum(seconds), 0)
FROM engine.build_step JOIN engine.build USING (build_id) WHERE run_id = %(run_id)s AND product = %(product)s;

-- name: log
WITH begun AS (
    INSERT INTO engine.build (run_id) SELECT %(run_id)s
    WHERE NOT EXISTS (SELECT FROM engine.build WHERE run_id = %(run_id)s)
    ON CONFLICT DO NOTHING RETURNING build_id)
INSERT INTO engine.build_step
    (build_id, product, keys_rebuilt, keys_failed, rows_changed, seconds, worker)
SELECT build_id, %(product)s, %(keys_rebuilt)s, %(keys_failed)s, %(rows_changed)s,
       %(seconds)s, %(worker)s
FROM (TABLE begun UNION ALL SELECT build_id FROM engine.build WHERE run_id = %(run_id)s) build;
