-- Mines' own instruments.

-- Sums the readings of a mine's units by component. Ventilation is complete only if every shaft was read. Wells come
-- and go, so those that were read are taken to be all there were. In the first and last years of a mine or a shaft, a
-- quarter without readings is not filled, since it may not have been working then.
CREATE OR REPLACE VIEW result.component_reading AS
WITH unit_year AS (
    SELECT u.facility_id, year, kind, shaft_count, unit_id, n_days, quarters_t, sigma_t, emission_t,
           emission_t IS NOT NULL AND (kind = 'gob_well' OR n_quarters = 4 OR (year IN (f.opened, f.closed, u.opened, u.closed)) IS NOT TRUE) AS is_whole
    FROM result.reading_year JOIN input.unit u USING (unit_id) JOIN input.facility f USING (facility_id)
    WHERE kind IN ('ventilation_shaft', 'gob_well')),
summed AS (
    SELECT facility_id, year, CASE kind WHEN 'gob_well' THEN kind ELSE 'ventilation' END AS component,
           sum(CASE WHEN is_whole THEN emission_t ELSE engine.activity_t(false, NULL, quarters_t) END ORDER BY unit_id) AS emission_t,
           CASE WHEN bool_and(is_whole) THEN sqrt(sum(sigma_t ^ 2 ORDER BY unit_id)) END AS sigma_t,
           count(*) AS n_units, min(n_days) AS fewest_days,
           CASE WHEN kind = 'gob_well' THEN count(*) ELSE greatest(shaft_count, count(*), (
               SELECT count(*) FROM input.unit s WHERE (s.facility_id, s.kind) = (y.facility_id, y.kind)
                  AND y.year BETWEEN coalesce(s.opened, 0) AND coalesce(s.closed, 9999))) END AS n_needed,
           ARRAY[count(*) FILTER (WHERE is_whole OR quarters_t[1] IS NOT NULL), count(*) FILTER (WHERE is_whole OR quarters_t[2] IS NOT NULL),
                 count(*) FILTER (WHERE is_whole OR quarters_t[3] IS NOT NULL), count(*) FILTER (WHERE is_whole OR quarters_t[4] IS NOT NULL)] AS n_read
    FROM unit_year y GROUP BY facility_id, year, kind, shaft_count)
SELECT facility_id, year, component, emission_t, sigma_t, n_units, fewest_days, n_needed,
       ARRAY(SELECT n::double precision / n_needed FROM unnest(n_read) AS n) AS covered
FROM summed;

CREATE OR REPLACE VIEW api.unit_reading AS
SELECT unit_id, u.facility_id, year, emission_t, sigma_t, n_readings, n_days, n_quarters, longest_gap_days,
       1 - n_days::double precision / (make_date(year + 1, 1, 1) - make_date(year, 1, 1)) AS share_filled
FROM result.reading_year JOIN input.unit u USING (unit_id);

CALL engine.describe('api.unit_reading', 'Each shaft''s or drainage station''s year, from its own instruments.',
    'emission_t', 'Methane vented in the year, tonnes. Null for a shaft of which too few quarters were read.',
    'n_readings', 'Number of readings.',
    'n_days', 'Number of UTC days with a reading.',
    'n_quarters', 'Number of quarters with a reading.',
    'longest_gap_days', 'The longest run of days without one.',
    'share_filled', 'Share, 0 to 1, of the year''s days that had no reading, and took the mean of those that had.');

CREATE OR REPLACE VIEW result.check_readings (kind, subject, subject_id, message) AS
SELECT 'too_few_readings', 'unit', unit_id,
       format('%s was read in only %s of the quarters of %s, so it counts only for those.', unit_id, n_quarters, year)
FROM result.reading_year WHERE emission_t IS NULL
UNION ALL
SELECT 'gap_in_readings', 'unit', unit_id,
       format('%s was not read in %s of the quarters of %s, which took the mean of the others. If it stood still, load '
              'readings of zero.', unit_id, 4 - n_quarters, year)
FROM result.reading_year JOIN input.unit USING (unit_id) WHERE emission_t IS NOT NULL AND n_quarters < 4 AND kind <> 'gob_well'
UNION ALL
SELECT 'gap_in_readings', 'unit', unit_id,
       format('%s was read in only %s of the quarters of %s, and is taken to have vented from its first reading to its last. '
              'If it vented for longer, load readings of those days.', unit_id, n_quarters, year)
FROM result.reading_year JOIN input.unit USING (unit_id) WHERE n_quarters < 4 AND kind = 'gob_well'
UNION ALL
SELECT 'gap_in_readings', 'unit', unit_id,
       format('%s vented %s t in %s and was not read in %s, so the drainage of %s leaves it out. Load its readings, as zero '
              'if it was plugged.', unit_id, round(r.emission_t), r.year, c.year, facility_id)
FROM result.reading_year r JOIN input.unit u USING (unit_id) JOIN result.component_reading c USING (facility_id)
WHERE u.kind = 'gob_well' AND c.component = u.kind AND r.emission_t > 0 AND c.year = r.year + 1 AND c.year <= coalesce(u.closed, 9999)
  AND NOT EXISTS (SELECT FROM result.reading_year later WHERE (later.unit_id, later.year) = (r.unit_id, c.year))
UNION ALL
SELECT DISTINCT 'readings_not_counted', 'unit', unit_id,
       format('%s is neither a ventilation_shaft nor a gob_well of a facility, so its readings are in no total.', unit_id)
FROM result.reading_year JOIN input.unit USING (unit_id) WHERE facility_id IS NULL OR kind NOT IN ('ventilation_shaft', 'gob_well')
UNION ALL
SELECT 'shafts_not_read', 'facility', facility_id,
       format('Only %s of the %s shafts of %s have readings for %s. Their %s t count, and the rest is estimated. Load '
              'the others, as zero for an intake or an idle shaft.', n_units, n_needed, facility_id, year, round(emission_t))
FROM result.component_reading WHERE n_units < n_needed
UNION ALL
SELECT 'readings_not_counted', 'facility', facility_id,
       format('%s has rows in input.reported for %s, which count instead of the %s t that its %s readings give.',
              facility_id, year, round(c.emission_t), component)
FROM result.component_reading c JOIN result.report_year y USING (facility_id, year)
WHERE 'readings:' || component <> ALL(y.reports);
