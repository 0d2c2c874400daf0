-- Run by products/studies/prior.py.

-- name: facilities
SELECT ARRAY(SELECT DISTINCT facility_id COLLATE "C" FROM result.facility_place p
             LEFT JOIN input.region r ON p.kind = 'region' AND r.region_id = p.place_id
             WHERE engine.in_box(longitude, latitude, %(west)s, %(south)s, %(east)s, %(north)s)
                OR r.geom && engine.box(%(west)s, %(south)s, %(east)s, %(north)s)
             ORDER BY 1);

-- name: places
-- Each facility's mean over those of the study's years that it has: a missing year is not a zero. If none of
-- them has any, the nearest year stands in.
WITH known AS (
    SELECT facility_id, year, emission_t, greatest(%(first)s - year, year - %(last)s, 0) AS years_off
    FROM result.inventory_facility WHERE facility_id = ANY(%(facility_ids)s) AND method = %(method)s),
used AS (SELECT * FROM known WHERE years_off = (SELECT min(years_off) FROM known))
SELECT longitude, latitude, CASE WHEN kind = 'region' THEN place_id END,
       avg(emission_t * engine.share_in(year, years, shares, share) ORDER BY year), max(years_off)
FROM used JOIN result.facility_place USING (facility_id)
GROUP BY facility_id, place_id, kind, longitude, latitude ORDER BY facility_id COLLATE "C", place_id COLLATE "C";

-- name: open_places
-- A facility that the inventory puts at zero in one of the years is idle.
SELECT DISTINCT longitude, latitude FROM result.facility_place p JOIN input.facility f USING (facility_id)
WHERE facility_id = ANY(%(facility_ids)s) AND p.kind <> 'region'
  AND coalesce(opened, %(last)s) <= %(last)s AND coalesce(closed, %(first)s) >= %(first)s
  AND NOT EXISTS (SELECT FROM result.inventory_facility i
                  WHERE i.facility_id = p.facility_id AND method = 'best' AND year BETWEEN %(first)s AND %(last)s);

-- name: spread
SELECT ST_AsBinary(geom) FROM input.region WHERE region_id = %s;
