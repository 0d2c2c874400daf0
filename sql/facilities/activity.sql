-- Activity and reports by whole year.

-- Gives a year's tonnes. The principal quantity needs a whole year, but gas may be recovered, or sludge taken away, in
-- only some quarters.
CREATE OR REPLACE FUNCTION engine.activity_t(principal boolean, value_t double precision, quarters_t double precision[])
RETURNS double precision LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN principal OR value_t IS NOT NULL THEN value_t
            ELSE coalesce(quarters_t[1], 0) + coalesce(quarters_t[2], 0) + coalesce(quarters_t[3], 0) + coalesce(quarters_t[4], 0) END;

CREATE OR REPLACE VIEW api.activity AS
SELECT facility_id, quantity, year, value_t, interpolated, sector AS sector_in_year FROM result.activity_year
WHERE value_t IS NOT NULL AND NOT idle;

CALL engine.describe('api.activity', 'Each facility''s activity by year, as the inventory uses it.',
    'quantity', 'One of its sector''s quantities, as in api.sector.',
    'sector_in_year', 'The facility''s sector in that year.',
    'value_t', 'The year''s amount, tonnes. Saleable coal is made raw, and a bod_load is also given as cod_load where that is lacking.',
    'interpolated', 'True if any of it was interpolated between other years.');

CREATE OR REPLACE VIEW result.facility_check_activity (kind, subject, subject_id, message) AS
SELECT 'incomplete_year', 'facility', facility_id,
       format('%s has %s for only some quarters of %s, so %s. '
              'Load the year or the other quarters, as zero if it stood idle.', facility_id, quantity, year,
              CASE WHEN principal THEN 'the others are filled in' ELSE 'only those count' END)
FROM result.activity_year WHERE value_t IS NULL OR (principal AND interpolated AND periods[1] LIKE year || 'Q_')
UNION ALL
SELECT 'quarters_disagree_with_year', 'facility', facility_id,
       format('The quarters of %s''s %s in %s sum to %s t, but the year gives %s t. The inventory uses the year.',
              facility_id, quantity, year, round(quarters_t[1] + quarters_t[2] + quarters_t[3] + quarters_t[4]),
              round(value_t))
FROM result.activity_year
WHERE NOT interpolated AND cardinality(periods) > 1
  AND abs(quarters_t[1] + quarters_t[2] + quarters_t[3] + quarters_t[4] - value_t) > 0.01 * value_t
UNION ALL
SELECT 'long_gap', 'facility', facility_id,
       format('%s has no %s from %s to %s, which is too long to interpolate, so those years leave it out. Load them, '
              'as zero if it stood idle.', facility_id, quantity, before + 1, year - 1)
FROM (SELECT *, lag(year) OVER (PARTITION BY facility_id, quantity ORDER BY year) AS before,
             lag(idle) OVER (PARTITION BY facility_id, quantity ORDER BY year) AS was_idle
      FROM result.activity_year WHERE principal) years
WHERE year > before + 1 AND NOT (idle AND was_idle)
UNION ALL
SELECT 'long_gap', 'facility', facility_id,
       format('%s has no %s from %s to %s, which is not interpolated, so none is taken off in those years. Load them, '
              'as zero if there was none.', facility_id, quantity, before + 1, year - 1)
FROM (SELECT *, lag(year) OVER (PARTITION BY facility_id, quantity ORDER BY year) AS before
      FROM result.activity_year WHERE quantity LIKE '%\_methane') years
WHERE year > before + 1
UNION ALL
SELECT 'activity_while_closed', 'facility', facility_id,
       format('%s has %s in %s, outside the years that it was open. It counts.', facility_id, quantity, year)
FROM input.facility f JOIN result.activity_year USING (facility_id)
WHERE principal AND value_t > 0 AND (year < f.opened OR year > f.closed)
UNION ALL
SELECT 'no_activity', 'facility', facility_id,
       format('%s has no %s on record, so only its own reports can count.', facility_id, s.activity)
FROM input.facility f JOIN engine.sector s ON s.name = f.sector
WHERE s.activity IS NOT NULL AND NOT EXISTS (
    SELECT FROM input.activity a WHERE a.facility_id = f.facility_id AND a.quantity = s.activity) AND NOT EXISTS (
    SELECT FROM result.activity_year a WHERE a.facility_id = f.facility_id AND principal AND NOT idle);

CREATE OR REPLACE VIEW result.saleable_coal (kind, subject, subject_id, message) AS
SELECT 'saleable_coal', subject, subject_id,
       format('The production of %s is saleable coal in %s, and has no washing_loss. The factors are for raw coal, so they '
              'understate it. Load one with factors, as 0 if the coal is not washed.',
              subject_id, string_agg(DISTINCT left(period, 4), ', '))
FROM (SELECT 'facility' AS subject, facility_id AS subject_id, sector, region_ids, period, quantity, coal_basis
      FROM input.activity JOIN result.facility_profile USING (facility_id) WHERE source = 'own' OR country_id IS NULL
      UNION ALL
      -- A publisher's list gives one problem for its country, and not one for each of its mines.
      SELECT DISTINCT 'country', country_id, sector, region_ids, period, quantity, coal_basis
      FROM input.activity JOIN result.facility_profile USING (facility_id)
      WHERE source <> 'own' AND country_id IS NOT NULL AND value > 0 AND sector IN (SELECT name FROM engine.sector WHERE is_mine)
      UNION ALL
      SELECT 'region', region_id, sector, region_ids, period, quantity, coal_basis
      FROM input.statistic JOIN result.region_ancestry USING (region_id)) given
WHERE coal_basis = 'saleable' AND quantity = 'coal_production' AND NOT EXISTS (
    SELECT FROM input.factor f WHERE factor = 'washing_loss' AND f.region_id = ANY(region_ids)
      AND f.sector IN ('', given.sector) AND left(period, 4)::integer BETWEEN from_year AND to_year)
GROUP BY subject, subject_id;

CREATE OR REPLACE VIEW result.facility_check_saleable_coal (kind, subject, subject_id, message) AS
SELECT * FROM result.saleable_coal WHERE subject = 'facility';

CREATE OR REPLACE VIEW result.check_saleable_lists (kind, subject, subject_id, message) AS
SELECT kind, 'region', subject_id, message FROM result.saleable_coal WHERE subject = 'country';

CREATE OR REPLACE VIEW result.problem_saleable_coal (kind, subject, subject_id, message) AS
SELECT * FROM result.saleable_coal WHERE subject = 'region';
