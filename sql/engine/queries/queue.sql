-- Run by db/queue.py.

-- name: listed
SELECT message FROM result.problem_build ORDER BY subject, subject_id;

-- name: to_build
WITH queued AS MATERIALIZED (
    SELECT product, engine.needs_build(product) AS is_needed, CASE WHEN engine.needs_build(product) THEN engine.is_stale(product) END AS is_stale
    FROM (SELECT DISTINCT product FROM engine.queue) products),
forgotten AS (DELETE FROM engine.queue WHERE product IN (SELECT product FROM queued WHERE NOT is_stale)),
stale AS (SELECT product FROM queued WHERE is_stale UNION SELECT product FROM engine.failure)
TABLE stale UNION SELECT product FROM queued WHERE NOT is_needed AND EXISTS (TABLE stale);
