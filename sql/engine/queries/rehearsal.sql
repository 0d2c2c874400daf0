-- Run by db/rehearsal.py.

-- name: totals
-- A basin that lies in no country stands for one.
SELECT region_id, year, category, emission_t
FROM result.inventory_category JOIN engine.category ON code = category JOIN result.region_ancestry a USING (region_id)
WHERE cardinality(within) = 1 AND region_id = coalesce(a.country_id, a.basin_id) AND emission_t IS NOT NULL;
