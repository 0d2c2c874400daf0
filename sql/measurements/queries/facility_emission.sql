-- Run by products/measurements/facility_emission.py.

-- name: rows
WITH site AS MATERIALIZED (
    SELECT facility_id, coalesce(f.shaft_count, count(*) FILTER (WHERE u.kind = 'ventilation_shaft')) AS n_shafts,
           s.is_mine, count(*) AS n_on_record
    FROM input.facility f JOIN engine.sector s ON s.name = f.sector JOIN input.unit u USING (facility_id)
    WHERE facility_id = ANY(%(keys)s) GROUP BY facility_id, f.shaft_count, s.is_mine),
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
    SELECT facility_id, period, kind, sum(rate_kg_h ORDER BY unit_id) AS rate_kg_h, count(*) AS n_units,
           sum(sigma_kg_h ^ 2 - common_kg_h ^ 2 ORDER BY unit_id) AS variance, sum(common_kg_h ORDER BY unit_id) AS common_kg_h,
           sum(day_sigma_kg_h ^ 2 ORDER BY unit_id) AS day_variance
    FROM input.unit JOIN result.unit_emission USING (unit_id)
    WHERE facility_id = ANY(%(keys)s) GROUP BY 1, 2, 3),
summed AS (
    SELECT facility_id, period,
           min(rate_kg_h) FILTER (WHERE kind = 'ventilation_shaft') AS shafts_kg_h,
           min(variance + common_kg_h ^ 2) FILTER (WHERE kind = 'ventilation_shaft') AS shafts_variance,
           min(rate_kg_h) FILTER (WHERE kind = 'gob_well') AS wells_kg_h,
           min(variance + common_kg_h ^ 2) FILTER (WHERE kind = 'gob_well') AS wells_variance,
           sum(rate_kg_h ORDER BY kind) AS rate_kg_h,
           sum(variance ORDER BY kind) + sum(common_kg_h ORDER BY kind) ^ 2 AS variance,
           sum(day_variance ORDER BY kind) AS day_variance, sum(n_units) AS n_units,
           coalesce(min(n_units) FILTER (WHERE kind = 'ventilation_shaft'), 0) AS n_shafts_seen
    FROM by_kind GROUP BY facility_id, period)
SELECT facility_id, period, shafts_kg_h, sqrt(abs(shafts_variance + coalesce(shafts_covariance, 0))),
       wells_kg_h, sqrt(abs(wells_variance + coalesce(wells_covariance, 0))),
       rate_kg_h, sqrt(abs(variance + coalesce(covariance, 0))), n_units, coverage,
       CASE WHEN is_mine THEN coalesce(coverage > %(complete_shaft_coverage)s, false)
            ELSE n_units > n_on_record * %(complete_unit_coverage)s END,
       sqrt(coalesce(day_variance / nullif(rate_kg_h, 0) ^ 2, 0) + %(survey_quarter_sigma)s ^ 2)
FROM summed JOIN site USING (facility_id) LEFT JOIN shared USING (facility_id, period),
     LATERAL (SELECT n_shafts_seen::double precision / nullif(greatest(n_shafts, n_shafts_seen), 0)) AS seen (coverage);

-- name: years
-- A unit that was not seen in a year takes its own mean of other years, and one never seen the mean of those that were.
WITH outlet AS MATERIALIZED (SELECT * FROM result.unit_component WHERE facility_id = ANY(%(keys)s)),
-- Units' errors are scaled to add up to that of their facility's quarter, which knows their covariance.
unit_quarter AS (
    SELECT facility_id, component, unit_id, period, u.rate_kg_h, day_sigma_kg_h, n_days,
           coalesce(u.sigma_kg_h ^ 2 * f.sigma_kg_h ^ 2 / nullif(sum(u.sigma_kg_h ^ 2) OVER (
               PARTITION BY facility_id, period ORDER BY unit_id ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING), 0), 0) AS variance
    FROM outlet JOIN result.unit_emission u USING (unit_id) JOIN result.facility_emission f USING (facility_id, period)),
unit_year AS MATERIALIZED (
    SELECT facility_id, component, unit_id, left(period, 4)::integer AS year, avg(rate_kg_h ORDER BY period) AS rate_kg_h,
           sum(variance ORDER BY period) / count(*) ^ 2 AS variance,
           sum(day_sigma_kg_h ^ 2 ORDER BY period) / count(*) ^ 2 AS day_variance,
           count(*) AS n_quarters, sum(n_days) AS n_days
    FROM unit_quarter GROUP BY 1, 2, 3, 4),
usual AS MATERIALIZED (
    SELECT facility_id, component, unit_id, avg(rate_kg_h ORDER BY year) AS rate_kg_h,
           sum(variance ORDER BY year) / count(*) ^ 2 AS variance
    FROM unit_year GROUP BY 1, 2, 3),
counted AS (
    SELECT facility_id, component, sum(n_units) AS n_units
    FROM (SELECT facility_id, component, greatest(count(*), min(official_count)) AS n_units FROM outlet
          GROUP BY facility_id, component, kind) kinds GROUP BY 1, 2),
summed AS (
    SELECT facility_id, component, year, sum(coalesce(y.rate_kg_h, u.rate_kg_h) ORDER BY unit_id) AS rate_kg_h,
           sum(coalesce(y.variance, u.variance) ORDER BY unit_id) AS variance,
           sum(y.day_variance ORDER BY unit_id) / nullif(sum(y.rate_kg_h ORDER BY unit_id), 0) ^ 2 AS day_variance,
           avg(y.n_quarters)::double precision AS n_quarters, sum(y.n_days) AS n_looks,
           count(y.year) AS n_seen, count(*) AS n_ever_seen
    FROM (SELECT DISTINCT facility_id, component, year FROM unit_year) surveyed
    JOIN usual u USING (facility_id, component) LEFT JOIN unit_year y USING (facility_id, component, unit_id, year)
    GROUP BY 1, 2, 3)
SELECT facility_id, year, component, rate_kg_h * n_units / n_ever_seen, sqrt(variance) * n_units / n_ever_seen,
       -- Days, quarters and units are each a sample. A unit's own past is worth three quarters of a look at it.
       sqrt(coalesce(day_variance, 0) + %(survey_quarter_sigma)s ^ 2 / n_quarters
            + %(survey_unit_sigma)s ^ 2 * (n_units - 0.75 * n_ever_seen - 0.25 * n_seen) / n_units / n_seen),
       n_looks, n_seen, n_units
FROM summed JOIN counted USING (facility_id, component);

-- name: all_keys
SELECT facility_id FROM input.facility UNION SELECT facility_id FROM result.facility_emission;

-- name: on_unit_emission
SELECT facility_id FROM input.unit WHERE unit_id = ANY($1);
