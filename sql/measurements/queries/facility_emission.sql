-- Run by products/measurements/facility_emission.py.

-- name: rows
WITH seen_unit AS MATERIALIZED (
    -- A quarter takes its surveys if it has any, or else an aircraft's list of plumes, or else the satellites.
    SELECT * FROM (SELECT facility_id, kind, e.*,
                          rank() OVER (PARTITION BY facility_id COLLATE "C", period COLLATE "C" ORDER BY by_satellite, listed) AS rank
                   FROM input.unit JOIN result.unit_emission e USING (unit_id) WHERE facility_id = ANY(%(keys)s)) all_seen
    WHERE rank = 1),
site AS MATERIALIZED (
    SELECT facility_id, period, coalesce(f.shaft_count, count(*) FILTER (WHERE u.kind = 'ventilation_shaft')) AS n_shafts,
           s.is_mine, count(u.kind) AS n_on_record
    FROM (SELECT DISTINCT facility_id, period FROM seen_unit) quarters
    JOIN input.facility f USING (facility_id) JOIN engine.sector s ON s.name = f.sector
    LEFT JOIN LATERAL (SELECT kind FROM input.unit WHERE facility_id = f.facility_id
                       AND left(period, 4)::integer BETWEEN coalesce(opened, 0) AND coalesce(closed, 9999)) u ON true
    GROUP BY facility_id, period, f.shaft_count, s.is_mine),
-- A survey's share in its unit's quarter, which is the mean of daily means.
share AS MATERIALIZED (
    SELECT unit_id, observation_id, period, 1 / (n_that_day * n_days)::double precision AS share, e.common_kg_h
    FROM (SELECT unit_id, observation_id, source, engine.quarter_of(day) AS period,
                 count(*) OVER (PARTITION BY unit_id, day) AS n_that_day,
                 least(sigma_kg_h, rate_kg_h * %(transect_wind_relative_sigma)s) AS common_kg_h
          FROM result.estimate, LATERAL (SELECT (observed_at AT TIME ZONE 'UTC')::date) AS utc (day)
          WHERE counted AND unit_id = ANY(ARRAY(
              SELECT DISTINCT unnest(ARRAY[unit_id, other_unit_id]) FROM result.transect_covariance
              WHERE facility_id = ANY(%(keys)s)))) e
    JOIN result.unit_emission USING (unit_id, period) WHERE source = 'transect'),
-- Units of one survey share its wind, which widens their sum's error, and those in line trade off, which narrows it.
-- What the method's common error adds is counted below, for all surveys together.
shared AS (
    SELECT facility_id, period, sum(term ORDER BY term) AS covariance,
           sum(term ORDER BY term) FILTER (WHERE kind = 'ventilation_shaft') AS shafts_covariance,
           sum(term ORDER BY term) FILTER (WHERE kind = 'gob_well') AS wells_covariance
    FROM (SELECT c.facility_id, a.period, 2 * (c.covariance - a.common_kg_h * b.common_kg_h) * a.share * b.share AS term,
                 CASE WHEN u.kind = v.kind THEN u.kind END AS kind
          FROM result.transect_covariance c
          JOIN share a ON (a.unit_id, a.observation_id) = (c.unit_id, c.transect_id)
          JOIN share b ON (b.unit_id, b.observation_id) = (c.other_unit_id, c.transect_id)
          JOIN input.unit u ON (u.unit_id, u.facility_id) = (c.unit_id, c.facility_id)
          JOIN input.unit v ON (v.unit_id, v.facility_id) = (c.other_unit_id, c.facility_id)
          WHERE c.facility_id = ANY(%(keys)s)) terms
    GROUP BY facility_id, period),
by_kind AS (
    SELECT facility_id, period, kind, sum(rate_kg_h) AS rate_kg_h, count(*) AS n_units, NOT bool_or(by_satellite OR listed) AS is_survey,
           sum(sigma_kg_h ^ 2 - common_kg_h ^ 2) AS variance, sum(common_kg_h) AS common_kg_h, sum(day_sigma_kg_h ^ 2) AS day_variance
    FROM (SELECT * FROM seen_unit ORDER BY facility_id, period, kind, unit_id) in_order GROUP BY 1, 2, 3),
summed AS (
    SELECT facility_id, period,
           min(rate_kg_h) FILTER (WHERE kind = 'ventilation_shaft') AS shafts_kg_h,
           min(variance + common_kg_h ^ 2) FILTER (WHERE kind = 'ventilation_shaft') AS shafts_variance,
           min(rate_kg_h) FILTER (WHERE kind = 'gob_well') AS wells_kg_h,
           min(variance + common_kg_h ^ 2) FILTER (WHERE kind = 'gob_well') AS wells_variance,
           sum(rate_kg_h ORDER BY kind) AS rate_kg_h,
           sum(variance ORDER BY kind) + sum(common_kg_h ORDER BY kind) ^ 2 AS variance,
           sum(day_variance ORDER BY kind) AS day_variance, sum(n_units) AS n_units,
           coalesce(min(n_units) FILTER (WHERE kind = 'ventilation_shaft'), 0) AS n_shafts_seen, bool_and(is_survey) AS is_survey
    FROM by_kind GROUP BY facility_id, period)
SELECT facility_id, period, shafts_kg_h, sqrt(abs(shafts_variance + coalesce(shafts_covariance, 0))),
       wells_kg_h, sqrt(abs(wells_variance + coalesce(wells_covariance, 0))),
       rate_kg_h, sqrt(abs(variance + coalesce(covariance, 0))), n_units, coverage,
       CASE WHEN NOT is_survey THEN false WHEN is_mine THEN coalesce(coverage > %(complete_shaft_coverage)s, false)
            ELSE n_units > n_on_record * %(complete_unit_coverage)s END,
       sqrt(coalesce(day_variance / nullif(rate_kg_h, 0) ^ 2, 0) + %(survey_quarter_sigma)s ^ 2), is_survey
FROM summed JOIN site USING (facility_id, period) LEFT JOIN shared USING (facility_id, period),
     LATERAL (SELECT n_shafts_seen::double precision / nullif(greatest(n_shafts, n_shafts_seen), 0)) AS seen (coverage);

-- name: all_keys
SELECT facility_id FROM input.facility UNION SELECT facility_id FROM result.facility_emission;

-- name: on_unit_emission
SELECT facility_id FROM input.unit WHERE unit_id = ANY($1);
