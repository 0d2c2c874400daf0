-- Run by loading/bulk.py.

-- name: spatial_indexes
SELECT indexrelid::regclass::text, pg_get_indexdef(indexrelid)
FROM pg_index JOIN pg_class c ON c.oid = indexrelid JOIN pg_am am ON am.oid = c.relam
WHERE indrelid = %s::regclass AND am.amname = 'gist' AND NOT indisexclusion;

-- name: foreign_keys
SELECT conname, pg_get_constraintdef(oid) FROM pg_constraint WHERE conrelid = %s::regclass AND contype = 'f' ORDER BY 1;

-- name: keys_and_checks
-- Not those that a view, another table or replication relies on, nor any where a trigger might look up each row.
SELECT conname, pg_get_constraintdef(c.oid) FROM pg_constraint c LEFT JOIN pg_index ON indexrelid = conindid
WHERE conrelid = %s::regclass AND contype IN ('p', 'u', 'c') AND convalidated AND indisreplident IS NOT TRUE
  AND NOT EXISTS (SELECT FROM pg_depend WHERE deptype = 'n' AND (refclassid, refobjid) IN (
      ('pg_constraint'::regclass, c.oid), ('pg_class'::regclass, conindid)))
  AND NOT EXISTS (SELECT FROM pg_trigger WHERE tgrelid = conrelid AND NOT tgisinternal AND tgtype & 5 = 5)
ORDER BY c.oid;

-- name: trigger
SELECT pg_get_triggerdef(oid) FROM pg_trigger WHERE (tgrelid, tgname, tgenabled) = (%s::regclass, %s, 'O');

-- name: is_ours
SELECT EXISTS (SELECT FROM pg_class c JOIN pg_trigger t ON t.tgrelid = c.oid
               WHERE c.oid = %s::regclass AND pg_has_role(relowner, 'USAGE')
                 AND tgname = 'queue_changes_insert');
