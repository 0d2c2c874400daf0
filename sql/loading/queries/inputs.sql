-- Run by loading/inputs. They read api.edit, since an editor may not read ledger.edit.

-- name: last_edit
SELECT edited_by, to_char(edited_at, 'YYYY-MM-DD HH24:MI "UTC"') FROM api.edit
WHERE table_name = %s AND row_fid = %s ORDER BY edit_id DESC LIMIT 1;

-- name: changes
-- A row may take two statements: one that empties cells, and one that fills others.
SELECT table_name, row_fid, (array_agg(old_values ORDER BY edit_id))[1], (array_agg(new_values ORDER BY edit_id DESC))[1]
FROM api.edit WHERE edit_id > %s AND edited_at = now() AND table_name = ANY(%s)
GROUP BY table_name, row_fid ORDER BY min(edit_id);

-- name: overwritten
-- The rows of the sheet that were taken for new, and whose key turned out to be stored.
SELECT (new_values ->> 'file_row')::integer FROM api.edit
WHERE edit_id > %(since)s AND table_name = %(table)s AND operation = 'update'
  AND (new_values ->> 'file_id')::integer = %(file_id)s AND (old_values ->> 'file_id')::integer IS DISTINCT FROM %(file_id)s
  AND row_fid NOT IN (SELECT unnest(%(edited)s::integer[]));
