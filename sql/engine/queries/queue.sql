-- Run by db/queue.py.

-- name: listed
SELECT message FROM result.problem_build ORDER BY subject, subject_id;
