-- Run by output/report/upkeep.py.

-- name: ranked
SELECT p.*, f.simulated FROM api.survey_priority p JOIN api.facility f USING (facility_id)
WHERE expected_reduction_t > 0 AND rank <= 5 AND (p.country_id, p.sector, year) NOT IN (TABLE result.withheld_detail)
  AND coalesce(p.country_id = ANY(%(countries)s), true)
ORDER BY f.simulated, expected_reduction_t DESC LIMIT 10;

-- name: changed
SELECT c.*, k.title, coalesce(r.name, t.name, region_id) AS name, coalesce(r.simulated, t.simulated) AS simulated
FROM api.category_recalculation(%(edition)s) c JOIN api.category k USING (category)
LEFT JOIN api.region r USING (region_id)
LEFT JOIN (SELECT DISTINCT region_id, name, simulated FROM api.edition_total WHERE edition = %(edition)s) t USING (region_id)
WHERE greatest(abs(activity_t), abs(emission_factor_t), abs(reports_t), abs(sources_t)) > 1e-6
  AND (category NOT IN (SELECT parent FROM api.category WHERE parent IS NOT NULL) OR category IN (SELECT category FROM api.figure))
ORDER BY simulated, abs(difference_t) DESC;

-- name: invented
SELECT region_id AS id FROM api.region WHERE simulated
UNION SELECT facility_id FROM api.facility WHERE simulated
UNION SELECT unit_id FROM input.unit JOIN api.facility USING (facility_id) WHERE simulated
UNION SELECT transect_id FROM input.transect JOIN api.facility USING (facility_id) WHERE simulated
UNION SELECT scene_id FROM api.scene WHERE simulated
UNION SELECT study_id FROM api.study WHERE simulated;
