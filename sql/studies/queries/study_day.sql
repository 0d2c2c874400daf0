-- Run by products/studies/study_day.py.

-- name: all_keys
SELECT day_key FROM result.study_day_key;

-- name: on_study_plan
SELECT day_key FROM result.study_day_key WHERE study_id = ANY($1);

-- name: on_period
-- A new period keeps the days that it shares with the old one.
SELECT engine.day_key(study_id, p.start_date + step)
FROM result.study_plan p, generate_series(0, end_date - start_date) AS step
WHERE ready AND study_id IN (SELECT substr(key, 23) FROM unnest($1) key)
  AND NOT EXISTS (SELECT FROM result.study_day WHERE day_key = engine.day_key(p.study_id, p.start_date + step))
UNION ALL
SELECT day_key FROM result.study_day JOIN result.study_plan USING (study_id)
WHERE study_id IN (SELECT substr(key, 23) FROM unnest($1) key) AND day NOT BETWEEN start_date AND end_date;

-- name: on_study_source
SELECT day_key FROM result.study_day WHERE study_id = ANY($1);

-- name: on_sounding
-- The queue knows only the dataset and the day. The fingerprint says whether the change lay in the study's box.
SELECT engine.day_key(p.study_id, c.day)
FROM engine.sounding_changes($1) c
JOIN result.study_plan p ON p.soundings = c.dataset AND c.day BETWEEN p.start_date AND p.end_date
WHERE p.ready
  AND (SELECT fingerprint FROM result.study_day WHERE day_key = engine.day_key(p.study_id, c.day)) IS DISTINCT FROM
      (SELECT sum(hash) FROM engine.study_soundings(p.soundings, c.day, west, south, east, north, min_qa));

-- name: on_wind
-- A day reads the 36 hours before its soundings, and their local daytime.
SELECT DISTINCT day_key FROM result.study_day JOIN result.study_plan USING (study_id), engine.changed_wind($1) w
WHERE w.level IN (wind_level, second_wind_level) AND engine.box(west, south, east, north) && w.box
  AND w.during && tstzrange(day::timestamptz - interval '36 hours', day::timestamptz + interval '44 hours', '[]');
