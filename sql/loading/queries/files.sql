-- Run by loading/files.py.

-- name: namesakes
SELECT name, array_agg(file_id) FROM ledger.file
WHERE kind = %(kind)s AND name <> %(listed_as)s
  AND (name = %(name)s OR (%(listed_as)s = %(name)s AND starts_with(name, %(name)s || ' [')))
GROUP BY name ORDER BY name;
