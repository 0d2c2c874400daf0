-- firedamp_reader reads api. firedamp_editor also edits input. A role that does not exist is passed over.

REVOKE ALL ON ALL ROUTINES IN SCHEMA api, engine, ledger FROM PUBLIC;

DO $$
DECLARE
    member text;
    harmless regprocedure;
BEGIN
    FOR member IN SELECT rolname FROM pg_roles WHERE rolname IN ('firedamp_reader', 'firedamp_editor') LOOP
        EXECUTE format('GRANT USAGE ON SCHEMA api, engine TO %I', member);
        EXECUTE format('GRANT SELECT ON engine.alembic_version, engine.installation TO %I', member);
        -- Not ALL TABLES: a user's own view in api may have another owner.
        EXECUTE (SELECT format('GRANT SELECT ON %s TO %I', string_agg(oid::regclass::text, ', '), member)
                 FROM pg_class WHERE relnamespace = 'api'::regnamespace AND relkind = 'v'
                   AND pg_has_role(relowner, 'USAGE'));
        -- A view calls its functions with the reader's rights. None of these can write.
        FOR harmless IN
            SELECT oid FROM pg_proc
            WHERE pronamespace IN ('api'::regnamespace, 'engine'::regnamespace) AND provolatile <> 'v'
        LOOP
            EXECUTE format('GRANT EXECUTE ON FUNCTION %s TO %I', harmless, member);
        END LOOP;
    END LOOP;

    IF to_regrole('firedamp_editor') IS NOT NULL THEN
        -- A load looks up which mines are one, and which reports are linked.
        GRANT USAGE ON SCHEMA input, ledger, result TO firedamp_editor;
        GRANT SELECT ON result.mine_key, result.msha_of, result.outside_census, result.ghgrp_link, result.ghgrp_country,
                        result.region_name, result.region_ancestry, result.implausible_value, result.open_file_problem,
                        result.usual_range, engine.parameter TO firedamp_editor;
        GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA input TO firedamp_editor;
        GRANT USAGE ON ALL SEQUENCES IN SCHEMA input TO firedamp_editor;
        GRANT SELECT, INSERT (kind, name, sha256, selection, replaces) ON ledger.file TO firedamp_editor;
        GRANT EXECUTE ON FUNCTION engine.begin_rehearsal TO firedamp_editor;
        REVOKE ALL ON ledger.file_problem FROM firedamp_editor;
        GRANT INSERT ON ledger.file_problem, engine.unannounced_load TO firedamp_editor;
    END IF;
END $$;
