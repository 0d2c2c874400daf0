-- Run by db/queue.py.

-- name: listed
SELECT message FROM api.problem WHERE kind = 'build_failed' ORDER BY subject, subject_id;
