-- Run by db/rehearsal.py.

-- name: hold_builds
-- The locks of db/builder.py, all at the start and in one order, so that no two builds wait for each other.
SELECT pg_advisory_xact_lock(hashtext('firedamp product'), hashtext(name)) FROM (SELECT name FROM engine.product ORDER BY name) sorted;

-- name: totals
-- A basin that lies in no country stands for one.
SELECT region_id, year, category, emission_t
FROM result.inventory_category JOIN engine.category ON code = category JOIN result.region_ancestry a USING (region_id)
WHERE cardinality(within) = 1 AND region_id = coalesce(a.country_id, a.basin_id) AND emission_t IS NOT NULL;
