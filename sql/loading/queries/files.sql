-- Run by loading/files.py.

-- name: namesakes
SELECT name, array_agg(file_id) FROM ledger.file
WHERE kind = %(kind)s AND name <> %(listed_as)s
  AND (name = %(name)s OR (%(listed_as)s = %(name)s AND starts_with(name, %(name)s || ' [')))
GROUP BY name ORDER BY name;

-- name: rows_written
-- By this session of late, whichever loader wrote them and however. A load's own are the difference across it.
SELECT coalesce(pg_partition_root(relid), relid)::regclass::text, sum(n_tup_ins + n_tup_upd + n_tup_del)::bigint
FROM pg_stat_xact_user_tables WHERE schemaname = 'input' GROUP BY 1;

-- name: announce
INSERT INTO engine.unannounced_load VALUES (%s, %s, %s);

-- name: register
INSERT INTO ledger.file (kind, name, sha256, selection, replaces) VALUES (%s, %s, %s, %s, %s) RETURNING file_id;
