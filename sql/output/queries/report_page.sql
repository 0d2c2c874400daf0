-- Run by output/report/page.py.

-- name: regions
SELECT region_id, r.name, a.country_id FROM input.region r JOIN result.region_ancestry a USING (region_id);

-- name: totals
SELECT n.*, r.name, r.simulated
FROM result.chosen_national n
JOIN api.reference_year y USING (region_id, sector) JOIN api.region r USING (region_id)
WHERE n.year = coalesce(%(year)s, y.year) AND coalesce(region_id = ANY(%(countries)s), true)
ORDER BY r.simulated, n.emission_t DESC, region_id;
