-- Run by output/report/evidence.py.

-- name: pairs
SELECT * FROM (SELECT *, bool_or(used_as_prior AND other_approach = 'bottom_up')
                         OVER (PARTITION BY region_id, year, estimate) AS began_from_inventory
               FROM api.reconciliation WHERE approach <> 'bottom_up') pairs
WHERE other = 'best' OR other IS NULL ORDER BY simulated, region_id, year DESC, estimate;

-- name: scenes
SELECT * FROM api.scene s
WHERE %(countries)s::text[] IS NULL OR EXISTS (
    SELECT FROM input.unit u JOIN api.facility f USING (facility_id)
    WHERE ST_Intersects(s.geom, u.geom) AND f.country_id = ANY(%(countries)s))
ORDER BY simulated, observed_at DESC, scene_id;

-- name: surveys
SELECT t.*, f.name, f.simulated FROM api.transect t JOIN api.facility f USING (facility_id)
WHERE coalesce(f.country_id = ANY(%(countries)s), %(countries)s::text[] IS NULL)
ORDER BY f.simulated, observed_at DESC NULLS LAST, transect_id;

-- name: studies
SELECT * FROM api.regional_estimate ORDER BY simulated, end_date DESC, study_id, method;
