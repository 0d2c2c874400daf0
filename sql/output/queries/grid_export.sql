-- Run by output/grid_export.py.

-- name: about
SELECT EXISTS (SELECT FROM result.withheld WHERE year = %(year)s),
       (SELECT string_agg(DISTINCT method, ',') FROM result.subtotal WHERE chosen AND year = %(year)s);

-- name: totals
SELECT count(*) FILTER (WHERE facility_id IN (SELECT facility_id FROM input.facility)), sum(emission_t),
       coalesce(sum(emission_t) FILTER (WHERE facility_id NOT IN (SELECT facility_id FROM result.facility_place)), 0),
       coalesce(sum(emission_t) FILTER (WHERE simulated), 0)
FROM engine.chosen_figures(%(year)s, %(method)s, %(sector)s, %(region)s, %(category)s);

-- name: points
SELECT longitude, latitude, engine.share_in(year, years, shares, share) * emission_t FROM result.facility_place
JOIN engine.chosen_figures(%(year)s, %(method)s, %(sector)s, %(region)s, %(category)s) USING (facility_id)
WHERE kind <> 'region' ORDER BY 3;

-- name: polygons
SELECT (SELECT ST_AsBinary(geom) FROM input.region WHERE region_id = place_id), sum(emission_t ORDER BY emission_t)
FROM result.facility_place JOIN engine.chosen_figures(%(year)s, %(method)s, %(sector)s, %(region)s, %(category)s) USING (facility_id)
WHERE kind = 'region' GROUP BY place_id ORDER BY place_id;

-- name: missing
SELECT count(*) FROM result.facility_profile p JOIN input.facility f USING (facility_id)
LEFT JOIN result.activity_year a ON (a.facility_id, a.year, a.principal) = (p.facility_id, %(year)s, true)
WHERE coalesce(coalesce(a.sector, p.sector) = %(sector)s, true) AND coalesce(%(region)s = ANY(region_ids), true)
  AND (a.value_t > 0 OR a.idle IS NOT TRUE AND %(year)s BETWEEN coalesce(opened, 0) AND coalesce(closed, 9999))
  AND NOT EXISTS (SELECT FROM result.inventory_facility i
                  WHERE (i.facility_id, i.year, i.method) = (p.facility_id, %(year)s, coalesce(%(method)s, 'hybrid')));

-- name: spans
SELECT string_agg(span, ', ') FROM (SELECT format('%s %s-%s', method, min(year), max(year)) AS span
FROM result.subtotal GROUP BY method ORDER BY method) spans;
