-- Run by products/measurements/unit_emission.py.

-- name: rows
-- Sums are ordered here and in every product, so that a rebuild gives the same last digit.
WITH day AS (
    SELECT unit_id, (observed_at AT TIME ZONE 'UTC')::date AS day, count(*) AS n,
           sum(rate_kg_h ORDER BY rate_kg_h) / count(*) AS rate_kg_h,
           sum(sigma_kg_h * sigma_kg_h ORDER BY sigma_kg_h) / count(*) ^ 2 AS variance
    FROM result.estimate WHERE unit_id = ANY(%(keys)s) AND counted
    GROUP BY 1, 2)
SELECT unit_id, engine.quarter_of(day), sum(rate_kg_h ORDER BY day) / count(*),
       sqrt(sum(variance ORDER BY day)) / count(*), count(*), sum(n)
FROM day GROUP BY 1, 2;

-- name: all_keys
SELECT unit_id FROM result.estimate UNION SELECT unit_id FROM result.unit_emission;
