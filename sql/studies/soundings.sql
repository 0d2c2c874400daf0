-- Soundings: their monthly partitions, and finding those of one place and day.

-- The key under which a change to input.sounding is queued.
CREATE OR REPLACE FUNCTION engine.sounding_key(dataset text, patch integer) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (patch >> 14)::text || ' ' || dataset;

CREATE OR REPLACE FUNCTION engine.sounding_changes(keys text[]) RETURNS TABLE (dataset text, day date)
LANGUAGE sql IMMUTABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT substr(key, strpos(key, ' ') + 1), date '1970-01-01' + split_part(key, ' ', 1)::integer FROM unnest(keys) key;
END;

-- A statement on a partition fires none of the parent's triggers. The loader writes there, because COPY
-- into a partitioned table with such triggers goes row by row.
CREATE OR REPLACE FUNCTION engine.queue_partition_changes() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
DECLARE
    keys text[] := '{}';
BEGIN
    IF TG_OP = 'TRUNCATE' THEN
        PERFORM engine.queue_all(product) FROM engine.watch WHERE source = 'input.sounding';
        RETURN NULL;
    END IF;
    IF TG_OP <> 'DELETE' THEN
        keys := ARRAY(SELECT engine.sounding_key(dataset, min(patch)) FROM new_rows GROUP BY patch >> 14, dataset);
    END IF;
    IF TG_OP <> 'INSERT' THEN
        keys := keys || ARRAY(SELECT engine.sounding_key(dataset, min(patch)) FROM old_rows GROUP BY patch >> 14, dataset);
    END IF;
    INSERT INTO engine.queue (product, scope, keys)
    SELECT product, scope, queued FROM engine.watch, LATERAL (SELECT keys) k (queued)
    WHERE source = 'input.sounding' AND queued <> '{}';
    RETURN NULL;
END $$;

-- The table for a day's month, made if need be, but not yet a partition: the loader fills a new one first, since
-- an index is built three times faster than it is kept up.
CREATE OR REPLACE FUNCTION engine.sounding_table(day date, OUT name text, OUT is_new boolean)
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
BEGIN
    name := 'input.sounding__' || to_char(day::timestamp, 'YYYY_MM');
    is_new := to_regclass(name) IS NULL;
    IF is_new THEN
        EXECUTE format('CREATE TABLE %s (LIKE input.sounding INCLUDING CONSTRAINTS INCLUDING GENERATED)', name);
        IF to_regrole('firedamp_editor') IS NOT NULL THEN
            EXECUTE format('GRANT SELECT, INSERT, UPDATE, DELETE ON %s TO firedamp_editor', name);
        END IF;
    END IF;
END $$;

-- The partition for a day's month, made if need be. `dataset` is that of any rows that its table holds already.
-- Attaching, unlike CREATE TABLE ... PARTITION OF, neither waits for readers nor blocks them, so a load cannot
-- deadlock with a build.
CREATE OR REPLACE FUNCTION engine.sounding_partition(day date, dataset text DEFAULT NULL) RETURNS text
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT SET timezone = 'UTC' SET datestyle = 'ISO' AS $$
DECLARE
    month timestamptz := date_trunc('month', day::timestamptz);
    partition text := (engine.sounding_table(day)).name;
BEGIN
    IF NOT EXISTS (SELECT FROM pg_inherits WHERE inhrelid = partition::regclass) THEN
        EXECUTE format('ALTER TABLE input.sounding ATTACH PARTITION %s FOR VALUES FROM (%L) TO (%L)',
                       partition, month, month + interval '1 month');
        CALL engine.attach(partition::regclass, 'engine.queue_partition_changes');
        CALL engine.attach(partition::regclass, 'ledger.record_bulk_edit');
        EXECUTE format($queue$
            INSERT INTO engine.queue (product, scope, keys)
            SELECT product, scope, array_agg(engine.sounding_key($1, first_patch))
            FROM engine.watch, generate_series($2 * 16384, ($2 + 30) * 16384, 16384) AS first_patch
            WHERE source = 'input.sounding'
              AND (SELECT min(patch) FROM %s WHERE patch >= first_patch) < first_patch + 16384
            GROUP BY product, scope $queue$, partition)
        USING dataset, month::date - date '1970-01-01';
    END IF;
    RETURN partition;
END $$;

DO $$
BEGIN
    IF to_regrole('firedamp_editor') IS NOT NULL THEN
        GRANT EXECUTE ON FUNCTION engine.sounding_table, engine.sounding_partition TO firedamp_editor;
    END IF;
END $$;

-- A dataset's soundings on one UTC day in a box, through the index. `east` may lie beyond 180.
CREATE OR REPLACE FUNCTION engine.soundings_in(
    dataset text, day date, west double precision, south double precision, east double precision, north double precision)
RETURNS SETOF input.sounding LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT s.*
    FROM (VALUES (west, least(east, 180)), (-180, east - 360)) AS side (first_deg, last_deg),
         generate_series(floor(south * 0.4999999 + 45)::integer, floor(north * 0.4999999 + 45)::integer) AS patch_row,
         LATERAL (SELECT (day - date '1970-01-01') * 16384 + patch_row * 181) AS row_start (patch),
         LATERAL (SELECT * FROM input.sounding s
                  WHERE s.observed_at >= timezone('UTC', day::timestamp) AND s.observed_at < timezone('UTC', (day + 1)::timestamp)
                    AND s.patch BETWEEN row_start.patch + floor(first_deg * 0.5 + 90)::integer
                                    AND row_start.patch + floor(last_deg * 0.5 + 90)::integer
                  OFFSET 0) s
    WHERE first_deg <= last_deg AND s.dataset = soundings_in.dataset
      AND ST_X(s.geom) BETWEEN first_deg AND last_deg AND ST_Y(s.geom) BETWEEN south AND north;
END;
