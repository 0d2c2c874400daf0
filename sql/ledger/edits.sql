-- Which file each row came from, and who changed it since.

-- Inside a trigger, current_user is the owner.
CREATE OR REPLACE FUNCTION ledger.editor() RETURNS text LANGUAGE sql STABLE
RETURN coalesce(nullif(current_setting('role'), 'none'), session_user);

-- The file that this transaction loads, if any.
CREATE OR REPLACE FUNCTION ledger.loading_file() RETURNS integer LANGUAGE sql STABLE
RETURN (SELECT max(file_id) FROM ledger.file WHERE transaction_id = txid_current() AND loaded_at = now());

-- Whoever edits in SQL may say why: SET LOCAL firedamp.reason = '...'.
CREATE OR REPLACE FUNCTION ledger.stated_reason() RETURNS text LANGUAGE sql STABLE
RETURN nullif(current_setting('firedamp.reason', true), '');

CREATE OR REPLACE FUNCTION ledger.record_edits() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT
-- Rows must compare and read the same whatever the editor's session settings.
SET timezone = 'UTC' SET datestyle = 'ISO' SET extra_float_digits = 1 SET bytea_output = 'hex' AS $$
DECLARE
    changes text;
    -- `load inputs` has a reason for each row: by its fid, or for a new row by its place in the sheet.
    reasons jsonb := nullif(current_setting('firedamp.row_reasons', true), '')::jsonb -> TG_TABLE_NAME::text;
BEGIN
    changes := CASE TG_OP
        -- A loaded row names its own file, but has no place for a reason.
        WHEN 'INSERT' THEN 'SELECT fid, NULL::jsonb, to_jsonb(n) FROM new_rows n WHERE ($4 = file_id) IS NOT TRUE OR $5 IS NOT NULL'
        WHEN 'UPDATE' THEN 'SELECT fid, to_jsonb(o), to_jsonb(n) FROM old_rows o FULL JOIN new_rows n USING (fid)'
        WHEN 'DELETE' THEN 'SELECT fid, to_jsonb(o), NULL::jsonb FROM old_rows o'
        ELSE format('SELECT fid, to_jsonb(o), NULL::jsonb FROM %s o', TG_RELID::regclass)
    END;
    EXECUTE format($insert$
        INSERT INTO ledger.edit (edited_at, edited_by, table_name, operation, row_fid, old_values, new_values, file_id, reason)
        SELECT now(), $1, $2, $3, fid, before - 'listed_by', after - 'listed_by', $4,
               coalesce($5 ->> CASE $3 WHEN 'insert' THEN 'row ' || (after ->> 'file_row') ELSE fid::text END, $6)
        FROM (%s) changes (fid, before, after)
        WHERE before - 'listed_by' IS DISTINCT FROM after - 'listed_by'
        ORDER BY fid $insert$, changes)
    USING ledger.editor(), TG_TABLE_NAME, lower(TG_OP), ledger.loading_file(), reasons, ledger.stated_reason();
    RETURN NULL;
END $$;

-- Bulk data, such as pixels and soundings, is too large to keep twice. A load of it is traced by its file, and any other
-- statement by one edit that has the number of rows and the first few.
CREATE OR REPLACE FUNCTION ledger.record_bulk_edit() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT
SET timezone = 'UTC' SET datestyle = 'ISO' SET extra_float_digits = 1 SET bytea_output = 'hex' AS $$
DECLARE
    summary text := $summary$
        SELECT jsonb_build_object('n_rows', count(*), 'first_rows', (
            SELECT jsonb_agg((SELECT jsonb_object_agg(key, value) FROM jsonb_each(to_jsonb(r)) WHERE length(value::text) <= 200))
            FROM (TABLE %1$s LIMIT 10) r))
        FROM %1$s HAVING count(*) > 0 $summary$;
    before jsonb;
    after jsonb;
BEGIN
    IF ledger.loading_file() IS NOT NULL THEN
        RETURN NULL;
    END IF;
    IF TG_OP <> 'INSERT' THEN
        EXECUTE format(summary, CASE TG_OP WHEN 'TRUNCATE' THEN TG_RELID::regclass::text ELSE 'old_rows' END) INTO before;
    END IF;
    IF TG_OP IN ('INSERT', 'UPDATE') THEN
        EXECUTE format(summary, 'new_rows') INTO after;
    END IF;
    INSERT INTO ledger.edit (edited_at, edited_by, table_name, operation, old_values, new_values, reason)
    SELECT now(), ledger.editor(), TG_TABLE_NAME, lower(TG_OP), before, after, ledger.stated_reason()
    WHERE coalesce(before, after) IS NOT NULL;
    RETURN NULL;
END $$;

DO $$
DECLARE
    edited record;
BEGIN
    FOR edited IN
        SELECT oid, EXISTS (SELECT FROM pg_attribute WHERE attrelid = c.oid AND attname = 'listed_by') AS by_row
        FROM pg_class c WHERE relnamespace = 'input'::regnamespace AND relkind IN ('r', 'p') AND pg_has_role(relowner, 'USAGE')
    LOOP
        CALL engine.attach(edited.oid, CASE WHEN edited.by_row THEN 'ledger.record_edits' ELSE 'ledger.record_bulk_edit' END::regproc);
    END LOOP;
END $$;

CREATE OR REPLACE VIEW api.file AS SELECT file_id, kind, name, sha256, loaded_at, loaded_by FROM ledger.file;

CALL engine.describe('api.file', 'Every load that changed something.',
    'file_id', 'Number of the load, as in the input tables'' file_id.',
    'kind', 'What it was loaded as.',
    'name', 'The file''s name, without its folder.',
    'sha256', 'SHA-256 of its bytes, in hexadecimal.',
    'loaded_at', 'When it was loaded.',
    'loaded_by', 'The database role that loaded it.');

CREATE OR REPLACE VIEW api.edit AS
SELECT e.edit_id, e.edited_at, e.edited_by, e.table_name, e.operation, e.row_fid, e.old_values, e.new_values,
       f.name AS file_name, e.reason
FROM ledger.edit e LEFT JOIN ledger.file f USING (file_id);

CALL engine.describe('api.edit', 'Every change to an input row, other than its arrival from a file. Rows added in a workbook of inputs are listed.',
    'edit_id', 'Number of the edit, rising.',
    'edited_at', 'When its transaction began.',
    'edited_by', 'The database role that made it.',
    'table_name', 'The table in the input schema.',
    'operation', 'insert, update, delete or truncate.',
    'row_fid', 'The row''s fid. Null for bulk data, such as soundings, whose values are the number of rows and the first ten.',
    'old_values', 'The row before, by column, in the columns'' own units. Null for an insert.',
    'new_values', 'The row after. Null for a deletion.',
    'file_name', 'The file whose load made the change. Null for an edit in SQL or a GIS.',
    'reason', 'Why: as given in a workbook of inputs, or by SET LOCAL firedamp.reason. Null if none was given.');

CREATE OR REPLACE FUNCTION ledger.refuse_rewriting() RETURNS trigger
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    RAISE insufficient_privilege USING MESSAGE = format('ledger.%s only grows: its rows cannot be changed or deleted.', TG_TABLE_NAME);
END $$;

CREATE OR REPLACE TRIGGER refuse_rewriting BEFORE UPDATE OR DELETE OR TRUNCATE ON ledger.file
FOR EACH STATEMENT EXECUTE FUNCTION ledger.refuse_rewriting();

CREATE OR REPLACE TRIGGER refuse_rewriting BEFORE UPDATE OR DELETE OR TRUNCATE ON ledger.edit
FOR EACH STATEMENT EXECUTE FUNCTION ledger.refuse_rewriting();

CREATE OR REPLACE TRIGGER refuse_rewriting BEFORE UPDATE OR DELETE OR TRUNCATE ON ledger.file_problem
FOR EACH STATEMENT EXECUTE FUNCTION ledger.refuse_rewriting();
