-- A trial build, by which an editor sees what a correction would do to the totals.

-- Editors may not write results. This lends them that right for one transaction, which it also bars from committing.
-- So nobody else ever sees the right or what was written with it, and both end with the rollback.
CREATE OR REPLACE FUNCTION engine.begin_rehearsal() RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
BEGIN
    INSERT INTO engine.rehearsal (is_on) VALUES (true), (true);
    -- These are the locks of db/builder.py, all at the start and in one order, so that no two builds wait for each other.
    PERFORM pg_advisory_xact_lock(hashtext('firedamp product'), hashtext(name)) FROM (SELECT name FROM engine.product ORDER BY name) sorted;
    IF to_regrole('firedamp_editor') IS NOT NULL THEN
        GRANT SELECT ON ALL TABLES IN SCHEMA engine, ledger TO firedamp_editor;
        GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA result TO firedamp_editor;
        -- The engine's other tables hold queries that run with the owner's rights, so they stay closed.
        GRANT INSERT, UPDATE, DELETE ON engine.queue, engine.failure, engine.build, engine.build_step TO firedamp_editor;
        EXECUTE (SELECT format('GRANT EXECUTE ON ROUTINE %s TO firedamp_editor', string_agg(oid::regprocedure::text, ', '))
                 FROM pg_catalog.pg_proc WHERE pronamespace = 'engine'::regnamespace AND NOT prosecdef);
    END IF;
END $$;
