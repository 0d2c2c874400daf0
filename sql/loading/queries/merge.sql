-- Run by loading/merge.py.

-- name: insert
INSERT INTO {table} ({columns}, file_id, file_row, listed_by)
SELECT {filled}, {file_id}, file_row, ARRAY[{file_id}] FROM incoming i
WHERE {all_new} OR NOT EXISTS (SELECT FROM {table} t WHERE {same_key})
{order};

-- name: merged_value
CASE WHEN {replace} AND (t.file_id = ANY({earlier}) OR t.fid = ANY({filled}::integer[]))
     THEN {given} ELSE coalesce(i.{name}, t.{name}) END;

-- name: update
UPDATE {table} t
SET ({values}) = ROW({merged}), file_id = {file_id}, file_row = i.file_row,
    listed_by = CASE WHEN t.listed_by && {earlier} THEN t.listed_by ELSE t.listed_by || {file_id} END
FROM incoming i
WHERE {same_key} AND ROW({merged}) IS DISTINCT FROM ROW({stored});

-- name: relist
UPDATE {table} t SET listed_by = t.listed_by || {file_id}
FROM incoming i
WHERE {same_key} AND (t.listed_by && ({earlier} || {file_id})) IS NOT TRUE;
