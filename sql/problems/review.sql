-- What a reviewer of a submission would ask. inventory/consistency.py has the checks of each series.

CREATE OR REPLACE VIEW result.problem_review (kind, subject, subject_id, message) AS
WITH reporting AS MATERIALIZED (
    -- Only a country that has any key or submission is taken to be preparing the tables.
    SELECT * FROM result.inventory_category
    WHERE region_id = country_id AND region_id IN (SELECT region_id FROM input.notation UNION SELECT region_id FROM input.submission)),
reported_year AS MATERIALIZED (SELECT * FROM engine.inventory_years(NULL) WHERE EXISTS (TABLE reporting)),
leaf AS (SELECT code FROM engine.category WHERE code NOT IN (SELECT unnest(within[2:]) FROM engine.category))
SELECT 'key_unexplained', 'region', region_id,
       format('%s of %s is %s in %s, with no explanation. Load one with `notation`, or load its data.',
              category, region_id, notation_key, engine.in_words(array_agg(year)))
FROM reporting JOIN leaf ON code = category JOIN reported_year USING (region_id, year)
WHERE notation_key IN ('NE', 'IE', 'C') AND coalesce(btrim(explanation), '') = ''
  -- A figure for a parent says where its children are.
  AND NOT (notation_key = 'IE' AND EXISTS (
      SELECT FROM input.figure f JOIN engine.category c ON f.category = ANY(c.within)
      WHERE (f.region_id, f.period, c.code) = (reporting.region_id, reporting.year::text, reporting.category)))
GROUP BY region_id, category, notation_key
UNION ALL
SELECT 'series_ends', 'region', r.region_id,
       format('%s of %s has a figure for %s but none for %s, so the totals of that year lack it. Load its `figures`, or its key.',
              r.category, r.region_id, r.year, r.year + 1)
FROM reporting r JOIN leaf ON code = category JOIN reported_year y ON (y.region_id, y.year) = (r.region_id, r.year + 1)
WHERE r.method = 'figure' AND r.emission_t > 0 AND NOT EXISTS (
    SELECT FROM reporting later WHERE (later.region_id, later.year, later.category) = (r.region_id, r.year + 1, r.category)
      AND (later.notation_key IS DISTINCT FROM 'NE' OR later.explanation IS NOT NULL))
UNION ALL
-- The keys of the categories inside a parent's figure run on into the next year, though the figure does not.
SELECT 'series_ends', 'region', f.region_id,
       format('%s of %s has a figure for %s but none for %s, so the totals of that year lack it. Load its `figures`, or those of its parts.',
              f.category, f.region_id, r.year, r.year + 1)
FROM input.figure f JOIN engine.category c ON f.category = ANY(c.within[2:])
JOIN reporting r ON (r.region_id, r.year::text, r.category, r.notation_key) = (f.region_id, f.period, c.code, 'IE')
JOIN reported_year y ON (y.region_id, y.year) = (r.region_id, r.year + 1)
JOIN reporting later ON (later.region_id, later.year, later.category) = (r.region_id, r.year + 1, r.category)
WHERE f.value > 0 AND NOT EXISTS (
    SELECT FROM input.figure next JOIN engine.category own ON next.category = ANY(own.within)
    WHERE (next.region_id, next.period, own.code) = (f.region_id, y.year::text, f.category))
GROUP BY f.region_id, f.category, r.year HAVING bool_and(later.notation_key IN ('IE', 'NE')) AND count(later.emission_t) = 0
UNION ALL
-- Where most of the gas is recovered, a new year without its recovery is many times too high.
SELECT 'recovery_lapsed', 'region', before.region_id,
       format('%s has %s for %s in %s but none in %s, so nothing comes off that year. Load it, as 0 if it has ended.',
              before.region_id, before.quantity, before.sector, before.year, before.year + 1)
FROM result.remainder_year before
JOIN result.remainder_year activity ON (activity.facility_id, activity.year) = (before.facility_id, before.year + 1)
WHERE before.quantity LIKE '%\_methane' AND before.statistic > 0 AND activity.principal AND activity.statistic > 0 AND NOT EXISTS (
    SELECT FROM result.remainder_year later
    WHERE (later.facility_id, later.quantity, later.year) = (before.facility_id, before.quantity, before.year + 1))
UNION ALL
SELECT 'factor_overridden', 'region', own.region_id,
       format('The factor %s of %s gives way to that of a submission from %s. Give it that from_year, or a later one.',
              own.factor, own.region_id, min(theirs.from_year))
FROM input.factor own JOIN input.factor theirs USING (region_id, factor)
WHERE theirs.file_id IN (SELECT file_id FROM ledger.file WHERE kind = 'submission')
  AND (own.file_id IN (SELECT file_id FROM ledger.file WHERE kind = 'submission')) IS NOT TRUE
  AND theirs.from_year <= own.to_year
  AND (own.sector = theirs.sector AND theirs.to_year - theirs.from_year < own.to_year - own.from_year
       OR own.sector = '' AND NOT EXISTS (SELECT FROM engine.sector s WHERE s.name = theirs.sector AND own.factor = ANY(s.named_factors)))
GROUP BY own.region_id, own.factor, own.sector, own.from_year
UNION ALL
SELECT 'branch_incomplete', 'region', region_id,
       format('The branch %s of %s has shares that add to %s in %s, so its load is counted that many times.', branch, region_id, round(sum(share)::numeric, 3), year)
FROM api.industry GROUP BY region_id, branch, year HAVING abs(sum(share) - 1) > 0.005
UNION ALL
SELECT 'branch_incomplete', 'region', region_id,
       format('The branch %s of %s has no row for %s, unlike its other branches, and so counts for nothing then. Give it, as 0 if it made nothing.',
              branch, region_id, engine.in_words(array_agg(year)))
FROM (SELECT DISTINCT region_id, branch FROM api.industry) branches JOIN (SELECT DISTINCT region_id, year FROM api.industry) years USING (region_id)
WHERE (region_id, branch, year) NOT IN (SELECT region_id, branch, year FROM api.industry)
GROUP BY region_id, branch;
