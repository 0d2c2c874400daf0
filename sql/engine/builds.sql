-- What is stale, what builds did, and which keys failed.

CREATE OR REPLACE VIEW api.stale AS
WITH counted AS MATERIALIZED (
    SELECT name AS product, engine.count_stale(name) AS n_keys
    FROM engine.product
    WHERE name IN (SELECT product FROM engine.queue UNION SELECT product FROM engine.failure))
SELECT product, n_keys, (SELECT count(*) FROM engine.failure f WHERE f.product = counted.product) AS n_failed
FROM counted WHERE n_keys > 0;

CALL engine.describe('api.stale',
    'Products that await a build. Those downstream appear once these are rebuilt. No rows when all is fresh.',
    'n_keys', 'Number of keys (plumes, units, facilities, basins and so on) to rebuild.',
    'n_failed', 'Number of those that failed when last tried; api.problem says why.');

CREATE OR REPLACE VIEW api.build_log AS
SELECT build_id, product, sum(keys_rebuilt) AS keys_rebuilt, sum(seconds) AS seconds,
       sum(keys_failed) AS keys_failed, sum(rows_changed)::bigint AS rows_changed, started_at, run_id
FROM engine.build_step JOIN engine.build USING (build_id)
GROUP BY build_id, product, started_at, run_id
HAVING sum(keys_rebuilt + keys_failed) > 0;

CALL engine.describe('api.build_log', 'The work of each build, by product. A product with nothing stale has no row.',
    'build_id', 'Number of the build, rising.',
    'keys_rebuilt', 'Number of keys computed again.',
    'seconds', 'The product''s own time, summed over workers and without Dagster''s, seconds.',
    'keys_failed', 'Number of keys that failed.',
    'rows_changed', 'Number of result rows that were added, changed or removed.',
    'started_at', 'When the build began.',
    'run_id', 'The Dagster run.');

CREATE OR REPLACE VIEW result.problem_build (kind, subject, subject_id, message) AS
SELECT 'build_failed', product, key, format('%s failed for %s, which has no result: %s', product, key, message)
FROM engine.failure;
