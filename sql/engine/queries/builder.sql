-- Run by db/builder.py.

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
SELECT ARRAY(SELECT product FROM engine.queue UNION SELECT product FROM engine.failure);

-- name: standing
SELECT EXISTS (SELECT FROM engine.queue WHERE product = %(product)s),
       coalesce(sum(keys_rebuilt), 0), coalesce(sum(keys_failed), 0), coalesce(sum(rows_changed), 0)::bigint, coalesce(sum(seconds), 0)
FROM engine.build_step JOIN engine.build USING (build_id) WHERE run_id = %(run_id)s AND product = %(product)s;
