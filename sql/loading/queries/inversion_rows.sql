-- Run by loading/inversion/rows.py.

-- name: delete
DELETE FROM {table} WHERE study_id = {study} AND ({key}) NOT IN (SELECT {key} FROM given);

-- name: update
UPDATE {table} t SET ({columns}{traced}) = ({of_given}{file_id}) FROM given g
WHERE ({key_of_t}) = ({key_of_given}) AND ({of_t}) IS DISTINCT FROM ({of_given});

-- name: insert
INSERT INTO {table} ({columns}{traced}) SELECT {of_given}{file_id} FROM given g
WHERE NOT EXISTS (SELECT FROM {table} t WHERE ({key_of_t}) = ({key_of_given}));
