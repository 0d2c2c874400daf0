-- Run by loading/bulk.py. Each shortcut gives a statement to run before the rows are written, and one to run after.

-- name: spatial_indexes
SELECT 'DROP INDEX ' || indexrelid::regclass, pg_get_indexdef(indexrelid)
FROM pg_index JOIN pg_class c ON c.oid = indexrelid JOIN pg_am am ON am.oid = c.relam
WHERE indrelid = %(table)s::regclass AND am.amname = 'gist' AND NOT indisexclusion;

-- name: foreign_keys
-- The server checks a new constraint by one scan, sort or join, and an existing one row by row.
SELECT format('ALTER TABLE %%s DROP CONSTRAINT %%I', conrelid::regclass, conname),
       format('ALTER TABLE %%s ADD CONSTRAINT %%I %%s', conrelid::regclass, conname, pg_get_constraintdef(oid))
FROM pg_constraint WHERE conrelid = %(table)s::regclass AND contype = 'f' ORDER BY conname DESC;

-- name: reference_triggers
-- This spares the scan of the whole table too, but only a superuser may do it.
SELECT format('ALTER TABLE %%s DISABLE TRIGGER %%I', tgrelid::regclass, tgname),
       format('ALTER TABLE %%s ENABLE TRIGGER %%I', tgrelid::regclass, tgname)
FROM pg_trigger WHERE (tgrelid, tgfoid, tgenabled) = (%(table)s::regclass, '"RI_FKey_check_ins"'::regproc, 'O');

-- name: keys_and_checks
-- Not those that a view, another table or replication relies on, nor any where a trigger might look up each row.
-- In one statement, all the checks share a scan.
SELECT format('ALTER TABLE %%s %%s', conrelid::regclass, string_agg(format('DROP CONSTRAINT %%I', conname), ', ')),
       format('ALTER TABLE %%s %%s', conrelid::regclass,
              string_agg(format('ADD CONSTRAINT %%I %%s', conname, pg_get_constraintdef(c.oid)), ', ' ORDER BY c.oid))
FROM pg_constraint c LEFT JOIN pg_index ON indexrelid = conindid
WHERE conrelid = %(table)s::regclass AND contype IN ('p', 'u', 'c') AND convalidated AND indisreplident IS NOT TRUE
  AND NOT EXISTS (SELECT FROM pg_depend WHERE deptype = 'n' AND (refclassid, refobjid) IN (
      ('pg_constraint'::regclass, c.oid), ('pg_class'::regclass, conindid)))
  AND NOT EXISTS (SELECT FROM pg_trigger WHERE tgrelid = conrelid AND NOT tgisinternal AND tgtype & 5 = 5)
GROUP BY conrelid;

-- name: numbering
SELECT format('ALTER TABLE %%s ALTER fid SET CACHE 1000', %(table)s::regclass),
       format('ALTER TABLE %%s ALTER fid SET CACHE 1', %(table)s::regclass);

-- name: ledger_trigger
-- The ledger passes over a loaded row, which names its own file. The trigger is dropped, since the server copies
-- each new row even for one that is disabled.
SELECT 'DROP TRIGGER record_edits_insert ON ' || tgrelid::regclass, pg_get_triggerdef(oid)
FROM pg_trigger WHERE (tgrelid, tgname, tgenabled) = (%(table)s::regclass, 'record_edits_insert', 'O');

-- name: queue_trigger
-- Whole products are marked stale, and not each key.
SELECT 'DROP TRIGGER queue_changes_insert ON ' || tgrelid::regclass,
       pg_get_triggerdef(oid) || format('; SELECT engine.queue_all(product) FROM engine.watch WHERE source = %%L', %(table)s::text)
FROM pg_trigger WHERE (tgrelid, tgname, tgenabled) = (%(table)s::text::regclass, 'queue_changes_insert', 'O');

-- name: referred
SELECT ARRAY(SELECT DISTINCT confrelid::regclass::text FROM pg_constraint WHERE conrelid = %s::regclass AND contype = 'f' ORDER BY 1);

-- name: is_ours
SELECT EXISTS (SELECT FROM pg_class c JOIN pg_trigger t ON t.tgrelid = c.oid
               WHERE c.oid = %s::regclass AND pg_has_role(relowner, 'USAGE')
                 AND tgname = 'queue_changes_insert');
