-- Run by output/grid_export.py.

-- name: totals
SELECT count(*), sum(emission_t),
       coalesce(sum(emission_t) FILTER (WHERE facility_id NOT IN (SELECT facility_id FROM result.facility_place)), 0),
       coalesce(sum(emission_t) FILTER (WHERE facility_id IN (SELECT facility_id FROM api.facility WHERE simulated)), 0)
FROM engine.chosen_figures(%(year)s, %(method)s, %(sector)s, %(region)s);

-- name: points
SELECT longitude, latitude, p.emission_t FROM api.inventory_place p
JOIN engine.chosen_figures(%(year)s, %(method)s, %(sector)s, %(region)s) USING (facility_id, year, method)
WHERE kind <> 'region' ORDER BY 3;

-- name: polygons
SELECT (SELECT ST_AsBinary(geom) FROM input.region WHERE region_id = place_id), sum(p.emission_t ORDER BY p.emission_t)
FROM api.inventory_place p
JOIN engine.chosen_figures(%(year)s, %(method)s, %(sector)s, %(region)s) USING (facility_id, year, method)
WHERE kind = 'region' GROUP BY place_id ORDER BY place_id;

-- name: on_record
SELECT count(*) FROM result.facility_profile
WHERE (%(sector)s::text IS NULL OR sector = %(sector)s) AND (%(region)s::text IS NULL OR %(region)s = ANY(region_ids));

-- name: spans
SELECT string_agg(span, ', ') FROM (SELECT format('%s %s-%s', method, min(year), max(year)) AS span
FROM result.inventory_facility GROUP BY method ORDER BY method) spans;
