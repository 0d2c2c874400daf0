-- Run by products/grids/facility_place.py.

-- name: rows
-- A unit's weight in a year is its mean rate in that year, or else its mean over all its surveys. A shaft that one
-- survey missed is not taken to have closed, unless its own years say so.
WITH site AS MATERIALIZED (
    SELECT facility_id, p.sector, p.region_ids, f.geom,
           ARRAY(SELECT a.sector FROM result.activity_year a WHERE a.facility_id = p.facility_id
                 UNION SELECT p.sector ORDER BY 1) AS sectors
    FROM result.facility_profile p JOIN input.facility f USING (facility_id) WHERE facility_id = ANY(%(keys)s)
    UNION ALL
    SELECT facility_id, sector, region_ids, NULL, ARRAY[sector] FROM result.remainder WHERE facility_id = ANY(%(keys)s)),
outlet AS MATERIALIZED (SELECT facility_id, unit_id, geom, opened, closed FROM input.unit WHERE facility_id = ANY(%(keys)s)),
rate AS MATERIALIZED (
    SELECT facility_id, unit_id, left(period, 4)::integer AS year,
           greatest(sum(rate_kg_h ORDER BY period) / count(*), 0) AS kg_h
    FROM outlet JOIN result.unit_emission USING (unit_id)
    GROUP BY GROUPING SETS ((1, 2, 3), (1, 2))),
weight AS (
    SELECT facility_id, unit_id, year,
           coalesce(own.kg_h, CASE WHEN year > 0 AND (year < opened OR year > closed) THEN 0 ELSE usual.kg_h END) AS kg_h
    FROM (SELECT facility_id, unit_id, kg_h FROM rate WHERE year IS NULL AND kg_h > 0) usual JOIN outlet USING (facility_id, unit_id)
    JOIN (SELECT DISTINCT facility_id, coalesce(year, 0) AS year FROM rate) surveyed USING (facility_id)
    LEFT JOIN rate own USING (facility_id, unit_id, year)),
yearly AS (
    SELECT facility_id, unit_id, year, kg_h / nullif(sum(kg_h) OVER (
        PARTITION BY facility_id, year ORDER BY unit_id
        ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING), 0) AS share
    FROM weight),
measured AS (
    SELECT facility_id, unit_id, min(share) FILTER (WHERE year = 0) AS share,
           coalesce(array_agg(year ORDER BY year) FILTER (WHERE year > 0), '{}') AS years,
           coalesce(array_agg(share ORDER BY year) FILTER (WHERE year > 0), '{}') AS shares
    FROM yearly WHERE share IS NOT NULL GROUP BY 1, 2),
unmeasured AS MATERIALIZED (SELECT * FROM site WHERE facility_id NOT IN (SELECT facility_id FROM measured))
SELECT facility_id, unit_id, 'measured_unit', sector, ST_X(outlet.geom), ST_Y(outlet.geom), share, years, shares, sectors
FROM measured JOIN outlet USING (facility_id, unit_id) JOIN site USING (facility_id)
UNION ALL
SELECT facility_id, facility_id, 'location', sector, ST_X(geom), ST_Y(geom), 1, '{}', '{}', sectors
FROM unmeasured WHERE geom IS NOT NULL
UNION ALL
SELECT facility_id, unit_id, 'unit', sector, ST_X(outlet.geom), ST_Y(outlet.geom),
       1 / (count(*) OVER (PARTITION BY facility_id))::double precision, '{}', '{}', sectors
FROM unmeasured s JOIN outlet USING (facility_id) WHERE s.geom IS NULL
UNION ALL
SELECT facility_id, nearest.region_id, 'region', sector, NULL, NULL, 1, '{}', '{}', sectors
FROM unmeasured s, LATERAL (
    SELECT region_id FROM input.region r WHERE region_id = ANY(s.region_ids) AND r.geom IS NOT NULL
    ORDER BY array_position(s.region_ids, region_id) LIMIT 1) nearest
WHERE s.geom IS NULL AND facility_id NOT IN (SELECT facility_id FROM outlet);

-- name: all_keys
SELECT facility_id FROM result.facility_profile UNION SELECT facility_id FROM result.facility_place
UNION SELECT facility_id FROM result.remainder;

-- name: on_unit_emission
SELECT facility_id FROM input.unit WHERE unit_id = ANY($1);

-- name: on_region
SELECT facility_id FROM result.facility_profile JOIN input.facility USING (facility_id)
WHERE region_ids && $1 AND geom IS NULL
UNION SELECT facility_id FROM result.remainder WHERE region_ids && $1;
