-- Run by loading/adding_up.py. A subject is a row's key without its period.

-- name: days_of_periods
UPDATE incoming i SET first_day = start, last_day = start + make_interval(months => n_months, days => -1)
FROM (SELECT DISTINCT period, CASE length(period) WHEN 4 THEN 12 ELSE 3 END AS n_months,
             make_date(left(period, 4)::integer, coalesce(3 * nullif(substr(period, 6), '')::integer - 2, 1), 1) AS start
      FROM incoming WHERE period IS NOT NULL) p
WHERE p.period = i.period;

-- name: drop_repeats
DELETE FROM incoming WHERE ctid IN (
    SELECT ctid FROM (SELECT ctid, row_number() OVER (PARTITION BY {columns}, first_day, last_day, unread ORDER BY file_row) AS copy
                      FROM incoming WHERE first_day IS NOT NULL) copies
    WHERE copy > 1)
RETURNING file_row;

-- name: parts_of_bad_rows
-- A bad row whose days are unknown may be a part of any period.
WITH bad AS (SELECT unnest(%s::integer[]) AS file_row)
SELECT i.file_row, min(t.file_row), NULL
FROM incoming t JOIN bad USING (file_row) JOIN incoming i ON {same_subject}
WHERE daterange(i.first_day, i.last_day, '[]') && daterange(t.first_day, t.last_day, '[]')
  AND i.file_row NOT IN (TABLE bad)
GROUP BY 1;

-- name: sums
-- A row that names a year or quarter stays in it. Any other is shared among the quarters that it touches, by days.
DROP TABLE IF EXISTS pg_temp.summed;
CREATE TEMP TABLE summed ON COMMIT DROP AS
SELECT {subject}, target AS period, {first_of_others}, min(file_row) AS file_row, array_agg(file_row) AS file_rows,
       sum(value * ((upper(days) - lower(days))::float8 / (last_day - first_day + 1)) ORDER BY first_day, value) AS value,
       range_agg(days) @> whole AS is_whole,
       count(*) > 2 AND max(value) > 0 AND abs(2 * max(value) - sum(value)) <= 1e-4 * max(value) AS holds_a_total,
       range_agg(days) AS covered, sum(upper(days) - lower(days)) AS n_days,
       count(DISTINCT ROW({others})) > 1 AS is_unlike
FROM incoming, daterange(first_day, last_day, '[]') AS span,
     generate_series(date_trunc('quarter', first_day::timestamp),
                     CASE WHEN period IS NULL THEN last_day ELSE first_day END::timestamp, '3 months') AS start,
     LATERAL (SELECT coalesce(period, to_char(start, 'YYYY"Q"Q')) AS target,
                     CASE WHEN period IS NULL THEN daterange(start::date, (start + interval '3 months')::date)
                          ELSE span END AS whole) quarter,
     LATERAL (SELECT span * whole AS days) part
WHERE first_day IS NOT NULL
GROUP BY {subject}, target, whole;

-- name: overlapping
SELECT unnest(file_rows), period, NULL FROM summed
WHERE n_days > (SELECT sum(upper(days) - lower(days)) FROM unnest(covered) AS days) ORDER BY 1, 2;

-- name: unlike
SELECT unnest(file_rows), period, NULL FROM summed WHERE is_unlike ORDER BY 1, 2;

-- name: totals
SELECT file_row, concat_ws(' ', {key}), NULL FROM summed WHERE holds_a_total AND n_days > 93 ORDER BY 1, 2;

-- name: incomplete
SELECT file_row, concat_ws(' ', {key}), concat_ws(' ', value::numeric::real::numeric, unit) FROM summed
WHERE NOT is_whole ORDER BY 1, 2;

-- name: store_sums
WITH parts AS (DELETE FROM incoming WHERE first_day IS NOT NULL)
INSERT INTO incoming (file_row, {columns}) SELECT file_row, {columns} FROM summed WHERE is_whole ORDER BY {key};
