-- Run by loading/outcome.py.

-- name: forget
DELETE FROM ledger.file_problem p USING ledger.file f
WHERE f.file_id = p.file_id AND (f.kind, f.name) = (%(kind)s, %(name)s) AND (%(replace)s OR selection = %(selection)s)
RETURNING selection, p.kind, file_row, message;

-- name: implausible
SELECT message, count(*) OVER () FROM result.implausible_value
WHERE file_kind = %(kind)s AND file_id = ANY(%(file_ids)s) ORDER BY message LIMIT %(most)s;
