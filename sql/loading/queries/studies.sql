-- Run by loading/kinds/studies.py.

-- name: relisted
UPDATE input.study SET listed_by = listed_by || %(file_id)s::integer
WHERE study_id = %(study_id)s AND (listed_by && %(earlier)s::integer[]) IS NOT TRUE;

-- name: withdraw
DELETE FROM input.study WHERE study_id <> %(study_id)s AND listed_by && %(earlier)s::integer[]
  AND listed_by <@ %(earlier)s::integer[];

-- name: unlist
UPDATE input.study
SET listed_by = ARRAY(SELECT unnest(listed_by) EXCEPT SELECT unnest(%(earlier)s::integer[]))
WHERE study_id <> %(study_id)s AND listed_by && %(earlier)s::integer[];

-- name: update
UPDATE input.study SET ({0}, file_id) = ({1}, %(file_id)s)
WHERE study_id = %(study_id)s AND ({0}) IS DISTINCT FROM ({1});

-- name: insert
INSERT INTO input.study ({0}, file_id, listed_by)
SELECT {1}, %(file_id)s, ARRAY[%(file_id)s::integer]
WHERE NOT EXISTS (SELECT FROM input.study WHERE study_id = %(study_id)s);
