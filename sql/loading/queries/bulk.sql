-- Run by loading/bulk.py.

-- name: spatial_indexes
SELECT indexrelid::regclass::text, pg_get_indexdef(indexrelid)
FROM pg_index JOIN pg_class c ON c.oid = indexrelid JOIN pg_am am ON am.oid = c.relam
WHERE indrelid = %s::regclass AND am.amname = 'gist' AND NOT indisexclusion;

-- name: foreign_keys
SELECT conname, pg_get_constraintdef(oid) FROM pg_constraint WHERE conrelid = %s::regclass AND contype = 'f' ORDER BY 1;

-- name: is_ours
SELECT EXISTS (SELECT FROM pg_class c JOIN pg_trigger t ON t.tgrelid = c.oid
               WHERE c.oid = %s::regclass AND pg_has_role(relowner, 'USAGE')
                 AND tgname = 'queue_changes_insert');
