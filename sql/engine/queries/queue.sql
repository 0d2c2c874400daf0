-- Run by db/queue.py.

-- name: listed
SELECT message FROM result.problem_build ORDER BY subject, subject_id;

-- name: to_build
WITH queued AS MATERIALIZED (
    SELECT product, engine.needs_build(product) AS is_needed, CASE WHEN engine.needs_build(product) THEN engine.is_stale(product) END AS is_stale
    FROM (SELECT DISTINCT product FROM engine.queue) products),
forgotten AS (DELETE FROM engine.queue WHERE product IN (SELECT product FROM queued WHERE NOT is_stale)),
stale AS (SELECT product FROM queued WHERE is_stale UNION SELECT product FROM engine.failure)
-- What needs no build goes along with one, or has its own once it slows the reading.
TABLE stale UNION SELECT product FROM queued
WHERE CASE WHEN NOT is_needed THEN EXISTS (TABLE stale) OR engine.count_stale(product) > 1000 END;
