-- Problems that would take a reading of every facility, unit or plume to find. The product `problem` stores them, and
-- api.problem looks afresh only where something has changed since. So it is always up to date, and quick at any size.
--
-- A key is a check and what it is run on: facility:ID runs result.check_facility on one facility. A check that compares
-- facilities with each other is run on all, and its key ends with the colon.

CALL engine.unite('result.check_facility', 'result.facility_check_*', 'kind, subject, subject_id, message');
CALL engine.unite('result.check_unit', 'result.unit_check_*', 'kind, subject, subject_id, message');

CREATE OR REPLACE FUNCTION engine.run_checks(keys text[])
RETURNS TABLE (key text, kind text, subject text, subject_id text, message text)
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path FROM CURRENT SET timezone = 'UTC' SET extra_float_digits = 1 SET jit = off AS $$
DECLARE
    name text;
    ids text[];
BEGIN
    FOR name, ids IN
        SELECT split_part(given, ':', 1), array_agg(substr(given, strpos(given, ':') + 1)) FROM unnest(keys) AS given GROUP BY 1
    LOOP
        RETURN QUERY EXECUTE format(
            CASE WHEN ids = '{""}' THEN 'SELECT $1, * FROM %s' ELSE 'SELECT $1 || subject_id, * FROM %s WHERE subject_id = ANY($2)' END,
            to_regclass(replace('result.check_*', '*', name)))
        USING name || ':', ids;
    END LOOP;
END $$;

CREATE OR REPLACE FUNCTION engine.unchecked_keys() RETURNS text[]
LANGUAGE sql STABLE SECURITY DEFINER SET search_path FROM CURRENT
RETURN ARRAY(SELECT DISTINCT engine.stale_keys('problem'));

CREATE OR REPLACE VIEW result.problem_checked (kind, subject, subject_id, message) AS
WITH changed (keys) AS MATERIALIZED (SELECT engine.unchecked_keys())
SELECT kind, subject, subject_id, message FROM result.stored_problem stored
WHERE key NOT IN (SELECT unnest(keys) FROM changed)
UNION ALL
SELECT kind, subject, subject_id, message FROM changed, engine.run_checks(keys);
