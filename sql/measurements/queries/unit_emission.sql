-- Run by products/measurements/unit_emission.py.

-- name: rows
-- Sums are ordered here and in every product, so that a rebuild gives the same last digit.
WITH day AS (
    SELECT unit_id, (observed_at AT TIME ZONE 'UTC')::date AS day, count(*) AS n,
           sum(rate_kg_h ORDER BY rate_kg_h) / count(*) AS rate_kg_h,
           sum(sigma_kg_h * sigma_kg_h - common_kg_h ^ 2 ORDER BY sigma_kg_h * sigma_kg_h - common_kg_h ^ 2) / count(*) ^ 2 AS variance,
           coalesce(sum(common_kg_h ORDER BY common_kg_h) FILTER (WHERE common_kg_h > 0), 0) / count(*) AS common_kg_h
    FROM result.estimate,
         -- The part of the error that all rates of the method share. It adds up, where the rest averages away.
         LATERAL (SELECT CASE source WHEN 'scene' THEN least(sigma_kg_h, abs(rate_kg_h) * %(scene_transport_relative_sigma)s)
                                     WHEN 'transect' THEN least(sigma_kg_h, rate_kg_h * %(transect_wind_relative_sigma)s)
                                     ELSE 0 END) AS method_error (common_kg_h)
    WHERE unit_id = ANY(%(keys)s) AND counted
    GROUP BY 1, 2),
quarter AS (
    SELECT unit_id, engine.quarter_of(day) AS period, sum(rate_kg_h ORDER BY day) / count(*) AS rate_kg_h,
           sum(variance ORDER BY day) / count(*) ^ 2 AS variance, sum(common_kg_h ORDER BY day) / count(*) AS common_kg_h,
           var_pop(rate_kg_h ORDER BY day) * count(*) AS squares, count(*) AS n_days, sum(n) AS n
    FROM day GROUP BY 1, 2)
SELECT unit_id, period, rate_kg_h, sqrt(abs(variance) + common_kg_h ^ 2), n_days, n, common_kg_h,
       -- The days' own scatter, drawn towards the usual one as if that came from three days.
       sqrt((squares + 2 * (%(survey_day_sigma)s * rate_kg_h) ^ 2) / (n_days + 1) / n_days)
FROM quarter;

-- name: all_keys
SELECT unit_id FROM result.estimate UNION SELECT unit_id FROM result.unit_emission;
