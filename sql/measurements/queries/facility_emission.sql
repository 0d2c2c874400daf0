-- Run by products/measurements/facility_emission.py.

-- name: rows
WITH site AS MATERIALIZED (
    SELECT facility_id, coalesce(f.shaft_count, count(*) FILTER (WHERE u.kind = 'ventilation_shaft')) AS n_shafts,
           f.sector, count(*) AS n_on_record
    FROM input.facility f JOIN input.unit u USING (facility_id)
    WHERE facility_id = ANY(%(keys)s) GROUP BY facility_id, f.shaft_count, f.sector),
-- A survey's share in its unit's quarter, which is the mean of daily means.
share AS MATERIALIZED (
    SELECT unit_id, observation_id, period, 1 / (n_that_day * n_days)::double precision AS share
    FROM (SELECT unit_id, observation_id, source, engine.quarter_of(day) AS period,
                 count(*) OVER (PARTITION BY unit_id, day) AS n_that_day
          FROM result.estimate, LATERAL (SELECT (observed_at AT TIME ZONE 'UTC')::date) AS utc (day)
          WHERE counted AND unit_id = ANY(ARRAY(
              SELECT DISTINCT unnest(ARRAY[unit_id, other_unit_id]) FROM result.transect_covariance
              WHERE facility_id = ANY(%(keys)s)))) e
    JOIN result.unit_emission USING (unit_id, period) WHERE source = 'transect'),
-- Units of one survey share its wind, which widens their sum's error, and those in line trade off, which narrows it.
shared AS (
    SELECT facility_id, period, sum(term ORDER BY term) AS covariance,
           sum(term ORDER BY term) FILTER (WHERE kind = 'ventilation_shaft') AS shafts_covariance,
           sum(term ORDER BY term) FILTER (WHERE kind = 'gob_well') AS wells_covariance
    FROM (SELECT c.facility_id, a.period, 2 * c.covariance * a.share * b.share AS term,
                 CASE WHEN u.kind = v.kind THEN u.kind END AS kind
          FROM result.transect_covariance c
          JOIN share a ON (a.unit_id, a.observation_id) = (c.unit_id, c.transect_id)
          JOIN share b ON (b.unit_id, b.observation_id) = (c.other_unit_id, c.transect_id)
          JOIN input.unit u ON (u.unit_id, u.facility_id) = (c.unit_id, c.facility_id)
          JOIN input.unit v ON (v.unit_id, v.facility_id) = (c.other_unit_id, c.facility_id)
          WHERE c.facility_id = ANY(%(keys)s)) terms
    GROUP BY facility_id, period),
summed AS (
    SELECT facility_id, period,
           sum(rate_kg_h ORDER BY unit_id) FILTER (WHERE kind = 'ventilation_shaft') AS shafts_kg_h,
           sum(sigma_kg_h ^ 2 ORDER BY unit_id) FILTER (WHERE kind = 'ventilation_shaft') AS shafts_variance,
           sum(rate_kg_h ORDER BY unit_id) FILTER (WHERE kind = 'gob_well') AS wells_kg_h,
           sum(sigma_kg_h ^ 2 ORDER BY unit_id) FILTER (WHERE kind = 'gob_well') AS wells_variance,
           sum(rate_kg_h ORDER BY unit_id) AS rate_kg_h, sum(sigma_kg_h ^ 2 ORDER BY unit_id) AS variance,
           count(*) AS n_units, count(*) FILTER (WHERE kind = 'ventilation_shaft') AS n_shafts_seen
    FROM input.unit JOIN result.unit_emission USING (unit_id)
    WHERE facility_id = ANY(%(keys)s) GROUP BY facility_id, period)
SELECT facility_id, period, shafts_kg_h, sqrt(abs(shafts_variance + coalesce(shafts_covariance, 0))),
       wells_kg_h, sqrt(abs(wells_variance + coalesce(wells_covariance, 0))),
       rate_kg_h, sqrt(abs(variance + coalesce(covariance, 0))), n_units, coverage,
       CASE WHEN sector IN ('wastewater', 'other') THEN n_units > n_on_record * %(complete_unit_coverage)s
            ELSE coalesce(coverage > %(complete_shaft_coverage)s, false) END
FROM summed JOIN site USING (facility_id) LEFT JOIN shared USING (facility_id, period),
     LATERAL (SELECT n_shafts_seen::double precision / nullif(greatest(n_shafts, n_shafts_seen), 0)) AS seen (coverage);

-- name: all_keys
SELECT facility_id FROM input.facility UNION SELECT facility_id FROM result.facility_emission;

-- name: on_unit_emission
SELECT facility_id FROM input.unit WHERE unit_id = ANY($1);
