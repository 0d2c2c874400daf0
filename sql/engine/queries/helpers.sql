-- Run by db/helpers.py.

-- name: open
SELECT pg_advisory_lock(hashtext('firedamp run'), hashtext(%s));

-- name: close
SELECT pg_advisory_unlock(hashtext('firedamp run'), hashtext(%s));

-- name: is_open
SELECT NOT pg_try_advisory_xact_lock_shared(hashtext('firedamp run'), hashtext(%s));

-- name: shared_product
-- A batch stays in the queue while it is built. A product's only batch is left to the build, whose process is warm.
SELECT product FROM engine.queue WHERE scope = 'batch' GROUP BY product HAVING count(*) > 1 ORDER BY max(id) DESC LIMIT 1;
