-- Run by loading/outcome.py.

-- name: open_remarks
SELECT selection, kind, file_row, message FROM result.open_file_problem WHERE (file_kind, name) = (%s, %s);

-- name: implausible
SELECT message, count(*) OVER () FROM result.implausible_value
WHERE file_kind = %(kind)s AND file_id = ANY(%(file_ids)s) ORDER BY message LIMIT %(most)s;
