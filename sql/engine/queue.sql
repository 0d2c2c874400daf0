-- What is stale, and why. See "Incremental builds" in docs/architecture.md.
--
-- A row of engine.queue holds keys of one scope:
--   'key'    keys of the product itself
--   'batch'  the same, sorted and cut to size by a build
--   'all'    every key
--   other    keys of a watched table, which that watch's lookup turns into the product's keys
-- Lookups run when the queue is read, not in the trigger. A trigger cannot see rows that another
-- transaction has yet to commit, and would miss them for good.

CREATE OR REPLACE FUNCTION engine.queue_all(product text) RETURNS void
LANGUAGE sql SET search_path FROM CURRENT AS $$
    INSERT INTO engine.queue (product, scope, keys) VALUES (product, 'all', '{}');
$$;

-- A new fingerprint makes all of the product stale, and raises the version that editions record.
CREATE OR REPLACE PROCEDURE engine.define_product(name text, fingerprint text, all_keys text)
LANGUAGE sql SET search_path FROM CURRENT AS $$
    SELECT engine.queue_all($1) WHERE NOT EXISTS (SELECT FROM engine.product p WHERE (p.name, p.fingerprint) = ($1, $2));
    INSERT INTO engine.product AS p (name, version, fingerprint, all_keys) VALUES ($1, 1, $2, $3)
    ON CONFLICT ON CONSTRAINT product_pkey
    DO UPDATE SET version = p.version + (p.fingerprint <> $2)::integer, fingerprint = $2, all_keys = $3;
$$;

-- Fires `routine` after every statement that changes `source`, with the rows as old_rows and new_rows.
CREATE OR REPLACE PROCEDURE engine.attach(source regclass, routine regproc)
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    change record;
BEGIN
    FOR change IN SELECT * FROM (VALUES
        ('AFTER', 'insert', 'REFERENCING NEW TABLE AS new_rows'),
        ('AFTER', 'update', 'REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows'),
        ('AFTER', 'delete', 'REFERENCING OLD TABLE AS old_rows'),
        ('BEFORE', 'truncate', '')) AS changes (timing, event, tables)
    LOOP
        EXECUTE format('CREATE OR REPLACE TRIGGER %I %s %s ON %s %s FOR EACH STATEMENT EXECUTE FUNCTION %s()',
            split_part(routine::text, '.', 2) || '_' || change.event,
            change.timing, change.event, source, change.tables, routine);
    END LOOP;
END $$;

CREATE OR REPLACE FUNCTION engine.queue_changes() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT
-- A key must read the same whatever the editor's session settings.
SET timezone = 'UTC' SET datestyle = 'ISO' SET extra_float_digits = 1 AS $$
DECLARE
    watch engine.watch;
    changed text;
BEGIN
    IF TG_OP = 'INSERT' THEN
        PERFORM FROM new_rows LIMIT 1;
    ELSIF TG_OP <> 'TRUNCATE' THEN
        PERFORM FROM old_rows LIMIT 1;
    END IF;
    IF TG_OP <> 'TRUNCATE' AND NOT FOUND THEN
        RETURN NULL;
    END IF;

    FOR watch IN SELECT * FROM engine.watch WHERE source = TG_TABLE_SCHEMA || '.' || TG_TABLE_NAME LOOP
        IF TG_OP = 'TRUNCATE' THEN
            PERFORM engine.queue_all(watch.product);
            CONTINUE;
        END IF;
        changed := format(CASE TG_OP
            WHEN 'INSERT' THEN 'SELECT (%1$s)::text FROM new_rows'
            WHEN 'DELETE' THEN 'SELECT (%1$s)::text FROM old_rows'
            -- Old and new keys, of the rows whose watched columns differ.
            ELSE 'SELECT key FROM (SELECT (%1$s)::text AS key, ROW(%2$s)::text AS watched, -1 AS side FROM old_rows
                                   UNION ALL SELECT (%1$s)::text, ROW(%2$s)::text, 1 FROM new_rows) sides
                  GROUP BY key, watched HAVING sum(side) <> 0'
        END, watch.key_expression, watch.columns);
        EXECUTE format('INSERT INTO engine.queue (product, scope, keys)
                        SELECT $1, $2, array_agg(key)
                        FROM (SELECT key, row_number() OVER () / 50000 AS chunk
                              FROM (SELECT DISTINCT key FROM (%s) changed (key) WHERE key IS NOT NULL) keys) chunks
                        GROUP BY chunk', changed)
        USING watch.product, CASE WHEN watch.lookup IS NULL THEN 'key' ELSE watch.scope END;
    END LOOP;
    RETURN NULL;
END $$;

-- Makes `product` stale where `source` changes. The arguments are those of Watch, in db/product.py.
CREATE OR REPLACE PROCEDURE engine.watch(
    product text, source regclass, key text, columns text DEFAULT NULL, lookup text DEFAULT NULL)
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    columns := coalesce(columns, (
        SELECT string_agg(quote_ident(attname), ', ' ORDER BY attnum) FROM pg_attribute
        WHERE attrelid = source AND attnum > 0 AND NOT attisdropped
          AND attname NOT IN ('fid', 'file_id', 'file_row', 'listed_by')));
    -- A slip should fail here, not in a user's edit.
    EXECUTE format('SELECT (%s)::text, %s FROM %s LIMIT 0', key, columns, source);
    IF lookup IS NOT NULL THEN
        EXECUTE format('SELECT FROM (%s) keys LIMIT 0', lookup) USING '{}'::text[];
    END IF;
    INSERT INTO engine.watch VALUES (product, source::text, format('%s: %s', source, key), key, columns, lookup);
    CALL engine.attach(source, 'engine.queue_changes');
END $$;

-- The keys that a build would rebuild now. A key may come more than once.
CREATE OR REPLACE FUNCTION engine.stale_keys(stale_product text) RETURNS SETOF text
LANGUAGE plpgsql STABLE SET search_path FROM CURRENT SET timezone = 'UTC' SET jit = off AS $$
DECLARE
    hint record;
BEGIN
    RETURN QUERY SELECT unnest(keys) FROM engine.queue WHERE product = stale_product AND scope IN ('key', 'batch');
    -- A scope without a watch is 'all', or was queued before an upgrade dropped its watch.
    IF EXISTS (SELECT FROM engine.queue q LEFT JOIN engine.watch w USING (product, scope)
               WHERE q.product = stale_product AND q.scope NOT IN ('key', 'batch') AND w.lookup IS NULL) THEN
        RETURN QUERY EXECUTE format('SELECT key::text FROM (%s) keys (key) WHERE key IS NOT NULL',
            (SELECT all_keys FROM engine.product WHERE name = stale_product));
        RETURN;
    END IF;
    FOR hint IN
        SELECT w.lookup, array_agg(DISTINCT key) AS keys
        FROM engine.queue q JOIN engine.watch w USING (product, scope), unnest(q.keys) AS key
        WHERE q.product = stale_product GROUP BY w.lookup
    LOOP
        RETURN QUERY EXECUTE format('SELECT key::text FROM (%s) keys (key) WHERE key IS NOT NULL', hint.lookup)
        USING hint.keys;
    END LOOP;
END $$;

CREATE OR REPLACE FUNCTION engine.count_stale(stale_product text) RETURNS bigint
LANGUAGE sql STABLE SECURITY DEFINER SET search_path FROM CURRENT AS $$
    SELECT count(*) FROM (SELECT engine.stale_keys(stale_product)
                          UNION SELECT key FROM engine.failure WHERE product = stale_product) keys;
$$;

-- api.problem is up to date without a build, so its stored rows can wait for one that has other work.
CREATE OR REPLACE FUNCTION engine.needs_build(product text) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN product <> 'problem';

-- Far quicker than counting, after a large load or `build --full`.
CREATE OR REPLACE FUNCTION engine.is_stale(stale_product text) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path FROM CURRENT SET jit = off AS $$
DECLARE
    has_keys boolean;
BEGIN
    IF EXISTS (SELECT FROM engine.queue WHERE product = stale_product AND scope = 'all') THEN
        EXECUTE format('SELECT EXISTS (SELECT FROM (%s) keys (key) WHERE key IS NOT NULL)',
                       (SELECT all_keys FROM engine.product WHERE name = stale_product)) INTO has_keys;
    END IF;
    RETURN has_keys IS TRUE OR EXISTS (SELECT engine.stale_keys(stale_product));
END $$;

-- Wakes `firedamp build --watch` when the transaction commits.
CREATE OR REPLACE FUNCTION engine.announce_stale() RETURNS trigger
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    PERFORM pg_notify('firedamp_stale', '') FROM new_rows WHERE scope <> 'batch' LIMIT 1;
    RETURN NULL;
END $$;

CREATE OR REPLACE TRIGGER announce_stale AFTER INSERT ON engine.queue REFERENCING NEW TABLE AS new_rows
FOR EACH STATEMENT EXECUTE FUNCTION engine.announce_stale();
