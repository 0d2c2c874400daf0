-- Activity and reports by whole year.

CREATE OR REPLACE VIEW api.activity AS
SELECT facility_id, quantity, year, value_t, interpolated FROM result.activity_year WHERE value_t IS NOT NULL;

CALL engine.describe('api.activity', 'Each facility''s activity by year, as the inventory uses it.',
    'quantity', 'coal_production, cod_load, dry_sludge or recovered_methane.',
    'value_t', 'The year''s amount, tonnes.',
    'interpolated', 'True if any of it was interpolated between other years.');

-- The quantity that a sector's emission factor multiplies.
CREATE OR REPLACE FUNCTION engine.activity_of(sector text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN sector IN ('coal_underground', 'coal_surface') THEN 'coal_production'
            WHEN sector = 'wastewater' THEN 'cod_load' END;

CREATE OR REPLACE VIEW result.problem_activity (kind, subject, subject_id, message) AS
SELECT 'incomplete_year', 'facility', facility_id,
       format('%s has %s for only some quarters of %s, so it has no figure for that year. '
              'Load the year or the other quarters, as zero if it stood idle.', facility_id, quantity, year)
FROM result.activity_year WHERE value_t IS NULL
UNION ALL
SELECT 'quarters_disagree_with_year', 'facility', facility_id,
       format('The quarters of %s''s %s in %s sum to %s t, but the year gives %s t. The inventory uses the year.',
              facility_id, quantity, year, round(quarters_t[1] + quarters_t[2] + quarters_t[3] + quarters_t[4]),
              round(value_t))
FROM result.activity_year
WHERE cardinality(periods) = 5 AND NOT interpolated
  AND abs(quarters_t[1] + quarters_t[2] + quarters_t[3] + quarters_t[4] - value_t) > 0.01 * value_t
UNION ALL
SELECT 'no_activity', 'facility', facility_id,
       format('%s has no %s on record, so only its own reports can count.', facility_id, engine.activity_of(sector))
FROM input.facility f
WHERE engine.activity_of(sector) IS NOT NULL AND NOT EXISTS (
    SELECT FROM input.activity a WHERE a.facility_id = f.facility_id AND a.quantity = engine.activity_of(f.sector));
