-- Run by loading/replacing.py.

-- name: listed
SELECT FROM {table} t WHERE t.listed_by && {ids}::integer[] LIMIT 1;

-- name: shared
SELECT FROM {table} t
WHERE t.listed_by && {ids}::integer[] AND EXISTS (SELECT FROM incoming i WHERE {same_key})
LIMIT 1;

-- name: take_over
UPDATE {table}
SET listed_by = ARRAY(SELECT id FROM unnest(listed_by) id WHERE id <> ALL({earlier}) UNION SELECT {file_id})
WHERE listed_by && {ids}::integer[];

-- name: blanked
SELECT t.fid FROM {table} t JOIN incoming i ON {same_key} WHERE t.listed_by && {earlier} AND ({blank});

-- name: fill_blanks
-- t is each stored row that has a patch, and r the same with the patch applied.
UPDATE incoming i SET {filled}
FROM jsonb_each({patches}) p
JOIN {table} t ON t.fid = p.key::integer, jsonb_populate_record(t, p.value) r
WHERE {same_key};

-- name: restore
UPDATE {table} u SET ({traced}) = ROW({old})
FROM jsonb_each({patches}) p
JOIN {table} t ON t.fid = p.key::integer, jsonb_populate_record(t, p.value) r
WHERE u.fid = t.fid;

-- name: dropped
SELECT fid FROM {table} t
WHERE t.listed_by && {earlier} AND NOT EXISTS (SELECT FROM incoming i WHERE {same_key});

-- name: leaving
CREATE TEMP TABLE leaving ON COMMIT DROP AS
SELECT fid, {key} FROM {table} t
WHERE t.listed_by && {earlier} AND NOT EXISTS (SELECT FROM incoming i WHERE {same_key})
  AND t.listed_by <@ {earlier};

-- name: users
SELECT o.{column}, count(*) FROM {other} o JOIN leaving l ON l.{ours} = o.{column}
WHERE {stays}
GROUP BY 1 ORDER BY 1;

-- name: unlist
UPDATE {table} t SET listed_by = ARRAY(SELECT id FROM unnest(listed_by) id WHERE id <> ALL({earlier}))
WHERE t.listed_by && {earlier} AND NOT EXISTS (SELECT FROM incoming i WHERE {same_key});
