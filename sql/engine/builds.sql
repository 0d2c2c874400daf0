-- What is stale, what builds did, and which keys failed.

CREATE OR REPLACE VIEW api.stale AS
WITH counted AS MATERIALIZED (
    SELECT name AS product, engine.count_stale(name) AS n_keys
    FROM engine.product
    WHERE name IN (SELECT product FROM engine.queue WHERE engine.needs_build(product) UNION SELECT product FROM engine.failure))
SELECT product, n_keys, (SELECT count(*) FROM engine.failure f WHERE f.product = counted.product) AS n_failed
FROM counted WHERE n_keys > 0;

CALL engine.describe('api.stale',
    'Products that await a build. Those downstream appear once these are rebuilt. No rows when all is fresh.',
    'n_keys', 'Number of keys (plumes, units, facilities, basins and so on) to rebuild.',
    'n_failed', 'Number of those that failed when last tried; api.problem says why.');

CREATE OR REPLACE FUNCTION engine.log_step(
    run text, product text, worker text, keys_rebuilt bigint, keys_failed bigint, rows_changed bigint, seconds double precision)
RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    WITH begun AS (
        INSERT INTO engine.build (run_id) SELECT run WHERE NOT EXISTS (SELECT FROM engine.build WHERE run_id = run)
        ON CONFLICT DO NOTHING RETURNING build_id)
    INSERT INTO engine.build_step (build_id, product, worker, keys_rebuilt, keys_failed, rows_changed, seconds)
    SELECT build_id, $2, $3, $4, $5, $6, $7
    FROM (TABLE begun UNION ALL SELECT build_id FROM engine.build WHERE run_id = run) build;
END $$;

-- Cuts a product's stale keys into batches, and returns how many there are. It waits for the batches that are being built.
CREATE OR REPLACE FUNCTION engine.plan_batches(run text, planned text, worker text, size bigint, retry_failed boolean)
RETURNS integer LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    started timestamptz;
    n_batches integer;
BEGIN
    PERFORM pg_advisory_xact_lock(hashtext('firedamp product'), hashtext(planned)), set_config('synchronous_commit', 'off', true);
    started := clock_timestamp();
    -- One statement has one snapshot, so it deletes just what it has read.
    WITH taken AS (DELETE FROM engine.queue WHERE product = planned),
    retried AS (DELETE FROM engine.failure WHERE product = planned AND retry_failed RETURNING key),
    stale AS (SELECT DISTINCT key COLLATE "C" FROM (SELECT engine.stale_keys(planned) UNION ALL TABLE retried) queued (key))
    INSERT INTO engine.queue (product, scope, keys)
    SELECT planned, 'batch', array_agg(key ORDER BY place)
    FROM (SELECT key, row_number() OVER (ORDER BY key) - 1 AS place FROM stale) sorted
    GROUP BY place / size ORDER BY place / size;
    GET DIAGNOSTICS n_batches = ROW_COUNT;
    IF n_batches > 0 THEN
        PERFORM engine.log_step(run, planned, worker, 0, 0, 0, date_part('epoch', clock_timestamp() - started));
    END IF;
    RETURN n_batches;
END $$;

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
