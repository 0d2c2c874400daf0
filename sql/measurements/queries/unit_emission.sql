-- Run by products/measurements/unit_emission.py.

-- name: rows
-- Rows are summed in a fixed order here and in every product, so that a rebuild gives the same last digit.
WITH observation AS (
    SELECT unit_id COLLATE "C", (observed_at AT TIME ZONE 'UTC')::date AS day, rate_kg_h, sigma_kg_h,
           -- The part of the error that all rates of the method share. It adds up, where the rest averages away.
           CASE source WHEN 'scene' THEN least(sigma_kg_h, abs(rate_kg_h) * %(scene_transport_relative_sigma)s)
                       WHEN 'transect' THEN least(sigma_kg_h, rate_kg_h * %(transect_wind_relative_sigma)s)
                       ELSE 0 END AS common_kg_h
    FROM result.estimate WHERE unit_id = ANY(%(keys)s) AND counted ORDER BY 1, 2, 3, 4, 5),
day AS (
    SELECT unit_id, day, count(*) AS n, avg(rate_kg_h) AS rate_kg_h, avg(common_kg_h) AS common_kg_h,
           avg(sigma_kg_h * sigma_kg_h - common_kg_h * common_kg_h) / count(*) AS variance
    FROM observation GROUP BY 1, 2 ORDER BY 1, 2),
quarter AS (
    SELECT unit_id, engine.quarter_of(min(day)) AS period, avg(rate_kg_h) AS rate_kg_h,
           avg(variance) / count(*) AS variance, avg(common_kg_h) AS common_kg_h,
           var_pop(rate_kg_h) * count(*) AS squares, count(*) AS n_days, sum(n) AS n
    FROM (SELECT *, date_trunc('quarter', day::timestamp) AS start FROM day ORDER BY unit_id, start, day) days
    GROUP BY unit_id, start)
SELECT unit_id COLLATE "default", period, rate_kg_h, sqrt(abs(variance) + common_kg_h ^ 2), n_days, n, common_kg_h,
       -- The days' own scatter, drawn towards the usual one as if that came from three days.
       sqrt((squares + 2 * (%(survey_day_sigma)s * rate_kg_h) ^ 2) / (n_days + 1) / n_days)
FROM quarter;

-- name: all_keys
SELECT unit_id FROM result.estimate GROUP BY 1 UNION SELECT unit_id FROM result.unit_emission GROUP BY 1;
