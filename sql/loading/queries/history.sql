-- Run by loading/history.py.

-- name: edited_rows
-- From api.edit, since an editor may not read ledger.edit.
SELECT t.fid, t.listed_by, e.edits FROM {table} t,
LATERAL (SELECT jsonb_agg(jsonb_build_array(file_name, old_values, new_values) ORDER BY edit_id) AS edits
         FROM api.edit WHERE table_name = {name} AND row_fid = t.fid AND new_values IS NOT NULL) e
WHERE t.fid IN ({fids}) AND e.edits IS NOT NULL;
