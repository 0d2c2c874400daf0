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
