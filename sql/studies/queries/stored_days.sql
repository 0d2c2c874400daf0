-- Run by products/studies/stored_days.py.

-- name: days
SELECT day, n_soundings, n_with_wind, n_with_short_wind, n_with_pressure, n_at_night, n_at_midnight_utc, cells, sums
FROM result.study_day WHERE study_id = %(study_id)s AND method = %(method)s ORDER BY day;
