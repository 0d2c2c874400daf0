-- Run by products/inventory/remainder.py.

-- name: given
SELECT region_id, sector FROM input.statistic
UNION SELECT region_id, sector FROM input.figure JOIN engine.category c ON c.code = category;

-- name: members
SELECT concat_ws(':', 'remainder', region_id, sector), sector, region_ids, basin_id, country_id,
       coalesce(basin_id, country_id), region_ids[cardinality(region_ids)]
FROM ({given}) given JOIN result.region_ancestry USING (region_id)
WHERE region_ids[cardinality(region_ids)] = ANY(%(keys)s) AND coalesce(basin_id, country_id) IS NOT NULL;

-- name: statistics
SELECT region_id, sector, quantity, period, coalesce(engine.tonnes(value, unit), value), unit, coal_basis FROM input.statistic
WHERE region_id = ANY(%(regions)s);

-- name: pathways
SELECT false, region_id, period::integer, pathway, share FROM input.pathway WHERE region_id = ANY(%(regions)s)
UNION ALL
SELECT true, region_id, year, treatment, cod_t / sum(cod_t) OVER (PARTITION BY region_id, year ORDER BY treatment ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING)
FROM (SELECT region_id, year, treatment, sum(cod_t ORDER BY cod_t) AS cod_t FROM api.industry
      WHERE region_id = ANY(%(regions)s) AND cod_t > 0 GROUP BY 1, 2, 3) treated;

-- name: branches
SELECT region_id, year::text, sum(cod_t ORDER BY cod_t) FROM api.industry WHERE region_id = ANY(%(regions)s) GROUP BY 1, 2;

-- name: listed
-- A factory's own plant is covered by the statistics of industrial wastewater, and not by those of its own sector.
WITH member AS MATERIALIZED (
    SELECT facility_id, p.sector, region_ids, coalesce({kind}, '') AS kind, opened, closed
    FROM result.facility_profile p JOIN input.facility f USING (facility_id)
    WHERE region_ids[cardinality(region_ids)] = ANY(%(keys)s)
      AND CASE WHEN %(industry_of)s::text IS NULL THEN NOT p.industrial ELSE p.industrial OR p.sector = %(sector)s END),
given (facility_id, year, sector, quantity, tonnes, is_known) AS (
    SELECT facility_id, year, a.sector, quantity, CASE WHEN NOT idle THEN engine.activity_t(principal, value_t, quarters_t) END,
           principal AND value_t IS NOT NULL
    FROM member JOIN result.activity_year a USING (facility_id) WHERE principal OR quantity = ANY(%(shared)s)
    UNION ALL
    SELECT facility_id, year, NULL, 'reported', unnest(parts_t), false FROM member JOIN result.report_year USING (facility_id)
    WHERE NOT EXISTS (SELECT FROM result.activity_year a
                      WHERE (a.facility_id, a.year) = (member.facility_id, report_year.year) AND principal AND value_t IS NOT NULL)),
-- A facility that was open and whose activity is unknown lies inside a remainder.
marked AS (
    SELECT year, region_ids, kind, quantity, tonnes, is_known, coalesce(min(g.sector) OVER own, m.sector) AS sector,
           NOT bool_or(is_known) OVER own AND year BETWEEN coalesce(opened, year) AND coalesce(closed, year) AS is_inside,
           coalesce(bit_or(1 << array_position(%(shared)s::text[], quantity)) OVER own, 0) AS gives
    FROM given g JOIN member m USING (facility_id) WINDOW own AS (PARTITION BY facility_id COLLATE "C", year)
    UNION ALL
    SELECT year, ARRAY[country_id], '', 'reported', emission_t, false, sector, true, 0
    FROM result.unmatched_report WHERE country_id = ANY(%(keys)s)),
summed AS (
    SELECT year, region_ids, kind, is_inside, gives, quantity, sum(tonnes ORDER BY tonnes) AS tonnes,
           count(*) FILTER (WHERE is_known AND tonnes > 0) AS n_working
    FROM marked WHERE sector IN (%(sector)s, %(industry_of)s) AND tonnes IS NOT NULL GROUP BY 1, 2, 3, 4, 5, 6)
SELECT year, region_ids, kind, is_inside, sum(n_working)::integer, array_agg(quantity), array_agg(tonnes)
FROM summed GROUP BY year, region_ids, kind, is_inside, gives ORDER BY year, region_ids, kind, is_inside, gives;

-- name: all_keys
SELECT region_ids[cardinality(region_ids)] FROM result.region_ancestry WHERE region_id IN (SELECT region_id FROM ({given}) given)
UNION SELECT top_region_id FROM result.remainder;

-- name: on_region
SELECT region_ids[cardinality(region_ids)] FROM result.region_ancestry WHERE region_id = ANY($1) AND EXISTS ({given})
UNION SELECT top_region_id FROM result.remainder WHERE region_ids && $1;

-- name: on_facility
SELECT DISTINCT top_region_id FROM result.facility_profile p
JOIN (SELECT DISTINCT top_region_id FROM result.remainder) known ON top_region_id = p.region_ids[cardinality(p.region_ids)]
WHERE facility_id = ANY($1);

-- name: on_report
-- A report affects a remainder only in a year for which its facility has no activity.
SELECT DISTINCT top_region_id
FROM (SELECT left(key, 4)::integer AS year, substr(key, 6) AS facility_id FROM unnest($1::text[]) AS key) changed
JOIN result.facility_profile p USING (facility_id)
JOIN (SELECT DISTINCT top_region_id FROM result.remainder) known ON top_region_id = p.region_ids[cardinality(p.region_ids)]
WHERE NOT EXISTS (SELECT FROM result.activity_year a
                  WHERE (a.facility_id, a.year) = (changed.facility_id, changed.year) AND principal AND value_t IS NOT NULL);
