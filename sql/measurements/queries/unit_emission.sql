-- Run by products/measurements/unit_emission.py.

-- name: rows
-- Rows are summed in a fixed order here and in every product, so that a rebuild gives the same last digit.
WITH counted AS MATERIALIZED (
    SELECT unit_id, observation_id, observed_at, source, rate_kg_h, sigma_kg_h, instrument, by_satellite, half_detection_kg_h,
           method = 'not_detected' AS is_empty, 'off_unit' = ANY(flags) AS is_off_unit,
           list.year IS NOT NULL AND NOT in_footprint AS listed
    FROM result.estimate
    LEFT JOIN (SELECT DISTINCT unit_id, instrument, year FROM input.unit JOIN result.plume_list USING (facility_id)
               WHERE unit_id = ANY(%(keys)s)) list (listed_unit_id, listed_instrument, year)
        ON (listed_unit_id, listed_instrument, year) = (unit_id, instrument, date_part('year', observed_at AT TIME ZONE 'UTC')::integer)
    WHERE unit_id = ANY(%(keys)s) AND counted),
named AS MATERIALIZED (
    SELECT given AS instrument, plume_sigma, day_sigma, programme_sigma
    FROM (SELECT instrument FROM counted WHERE instrument IS NOT NULL GROUP BY 1) spelt (given), engine.instrument(given)),
usual AS (
    SELECT unit_id, avg(rate_kg_h::numeric)::double precision AS usual_kg_h FROM counted
    WHERE rate_kg_h > 0 AND unit_id IN (SELECT unit_id FROM counted WHERE by_satellite AND is_empty) GROUP BY 1),
-- A ground survey's doubt of where the sources are, and of a neighbour that is not on record, comes back in the next one.
-- That of its total is shared among its units as their variances are.
placed AS (
    SELECT transect_id AS observation_id, 'transect' AS source,
           position_sigma_kg_h ^ 2 / nullif(sum(s.sigma_kg_h ^ 2 ORDER BY source_id), 0) AS lasting_share
    FROM result.transect JOIN result.transect_source s USING (transect_id)
    WHERE on_record AND transect_id IN (SELECT observation_id FROM counted WHERE source = 'transect')
    GROUP BY transect_id),
-- Each error is in four parts: its own, what its day shares, what its unit keeps, and what all rates of its method share.
observation AS (
    SELECT unit_id COLLATE "C", by_satellite, listed, (observed_at AT TIME ZONE 'UTC')::date AS day, taken_kg_h AS rate_kg_h,
           unshared_variance - lasting_variance AS variance, sqrt(lasting_variance) AS lasting_kg_h,
           rate_kg_h * coalesce(day_sigma, 0) AS of_day_kg_h,
           CASE WHEN is_under THEN coalesce(nullif(taken_kg_h, 0) / sqrt(3::double precision), sigma_kg_h)
                ELSE of_method_kg_h + rate_kg_h * coalesce(programme_sigma, 0) END AS common_kg_h
    FROM counted LEFT JOIN named USING (instrument) LEFT JOIN usual USING (unit_id) LEFT JOIN placed USING (source, observation_id),
         LATERAL (SELECT by_satellite AND is_empty,
                         -- The same neighbour may be behind a doubtful plume on every day, so its error never averages out.
                         CASE WHEN is_off_unit THEN sigma_kg_h
                              WHEN source = 'scene' THEN least(sigma_kg_h, abs(rate_kg_h) * %(scene_transport_relative_sigma)s)
                              WHEN source = 'transect' THEN least(sigma_kg_h, rate_kg_h * %(transect_wind_relative_sigma)s)
                              ELSE 0 END) AS sort (is_under, of_method_kg_h),
         LATERAL (SELECT CASE WHEN is_under THEN 0 ELSE greatest(sigma_kg_h, rate_kg_h * plume_sigma) ^ 2 - of_method_kg_h ^ 2 END)
             AS unshared (unshared_variance),
         LATERAL (SELECT least(coalesce(lasting_share, 0) * sigma_kg_h ^ 2, unshared_variance)) AS lasting (lasting_variance),
         -- What a satellite missed lay anywhere under its limit, but on average no higher than the unit's plumes.
         LATERAL (SELECT CASE WHEN is_under THEN least(half_detection_kg_h / 2, coalesce(usual_kg_h, 0)) ELSE rate_kg_h END)
             AS taken (taken_kg_h)
    ORDER BY 1, 2, 3, 4, 5, 6, 7, 8, 9),
day AS (
    SELECT unit_id, by_satellite, listed, day, count(*) AS n, avg(rate_kg_h) AS rate_kg_h, avg(common_kg_h) AS common_kg_h,
           avg(variance) / count(*) + avg(of_day_kg_h) ^ 2 AS variance, avg(lasting_kg_h) AS lasting_kg_h
    FROM observation GROUP BY 1, 2, 3, 4),
quarter AS (
    SELECT unit_id, by_satellite, listed, start, avg(rate_kg_h) AS rate_kg_h,
           avg(variance) / count(*) + avg(lasting_kg_h) ^ 2 AS variance,
           avg(common_kg_h) AS common_kg_h, var_pop(rate_kg_h) * count(*) AS squares, count(*) AS n_days, sum(n) AS n
    FROM (SELECT *, date_trunc('quarter', day::timestamp) AS start FROM day ORDER BY unit_id, start, by_satellite, listed, day) days
    GROUP BY unit_id, start, by_satellite, listed)
-- A quarter takes its surveys if it has any, or else an aircraft's list of plumes, or else the satellites.
SELECT DISTINCT ON (quarter.unit_id, start) unit_id COLLATE "default", engine.quarter_of(start::date), rate_kg_h,
       sqrt(abs(variance) + common_kg_h ^ 2), n_days, n, common_kg_h,
       -- The days' own scatter, drawn towards the usual one as if that came from three days.
       sqrt((squares + 2 * (%(survey_day_sigma)s * rate_kg_h) ^ 2) / (n_days + 1) / n_days), by_satellite, listed
FROM quarter ORDER BY quarter.unit_id, start, by_satellite, listed;

-- name: all_keys
SELECT unit_id FROM result.estimate GROUP BY 1 UNION SELECT unit_id FROM result.unit_emission GROUP BY 1;

-- name: surveyed
SELECT source_id FROM result.transect_source WHERE on_record AND transect_id = ANY($1);

-- name: on_plume_list
SELECT unit_id FROM input.unit WHERE facility_id = ANY($1);
