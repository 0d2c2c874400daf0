-- Run by products/inventory/remainder.py.

-- name: members
-- Mines that are counted as abandoned, and are not on record, belong to their region's remainder too.
SELECT concat_ws(':', 'remainder', region_id, sector), sector, region_ids, basin_id, country_id,
       coalesce(basin_id, country_id), region_ids[cardinality(region_ids)]
FROM (SELECT region_id, sector FROM input.statistic UNION SELECT region_id, %(abandoned_sector)s FROM input.abandoned) given
JOIN result.region_ancestry USING (region_id)
WHERE region_ids[cardinality(region_ids)] = ANY(%(keys)s) AND coalesce(basin_id, country_id) IS NOT NULL;

-- name: statistics
SELECT region_id, sector, quantity, period, coalesce(engine.tonnes(value, unit), value), unit, coal_basis FROM input.statistic
WHERE region_id = ANY(%(regions)s);

-- name: listed
-- Statistics of wastewater are of public sewers, so they do not hold industrial plants.
SELECT a.sector, quantity, year, region_ids, sum(tonnes ORDER BY facility_id)
FROM result.facility_profile p JOIN result.activity_year a USING (facility_id),
     LATERAL (SELECT engine.activity_t(principal, value_t, quarters_t)) AS known (tonnes)
WHERE region_ids[cardinality(region_ids)] = ANY(%(keys)s) AND NOT industrial AND tonnes IS NOT NULL
  -- The sludge of a plant with neither a load nor a report stays in the remainder, as its load does.
  AND (principal OR quantity LIKE '%%\_methane' OR (facility_id, year) IN (
      SELECT facility_id, year FROM result.activity_year WHERE principal AND value_t IS NOT NULL
      UNION ALL SELECT facility_id, year FROM result.report_year WHERE emission_t IS NOT NULL))
GROUP BY 1, 2, 3, 4 ORDER BY 1, 2, 3, 4;

-- name: without_activity
-- Its report, and the gas that it recovered, which the remainder's factor gives too. A digester's factor is net already.
SELECT sector, year, region_ids, set_free_t
FROM result.facility_profile p JOIN input.facility f USING (facility_id, sector),
     LATERAL (SELECT facility_id, year, sum(tonnes ORDER BY tonnes) AS set_free_t
              FROM (SELECT year, emission_t FROM result.report_year r WHERE r.facility_id = p.facility_id
                    UNION ALL
                    SELECT year, engine.activity_t(principal, value_t, quarters_t) FROM result.activity_year a
                    WHERE a.facility_id = p.facility_id AND quantity LIKE '%%\_methane'
                      AND f.treatment IS DISTINCT FROM 'aerobic_with_digester') parts (year, tonnes)
              GROUP BY year) y
WHERE region_ids[cardinality(region_ids)] = ANY(%(keys)s) AND NOT p.industrial AND set_free_t > 0
  AND year BETWEEN coalesce(opened, year) AND coalesce(closed, year) AND NOT EXISTS (
      SELECT FROM result.activity_year a WHERE (a.facility_id, a.year) = (y.facility_id, y.year) AND principal AND value_t IS NOT NULL)
UNION ALL
SELECT sector, year, ARRAY[country_id], emission_t FROM result.unmatched_report WHERE country_id = ANY(%(keys)s)
ORDER BY 1, 2, 3, 4;

-- name: all_keys
SELECT region_ids[cardinality(region_ids)] FROM result.region_ancestry
WHERE region_id IN (SELECT region_id FROM input.statistic UNION SELECT region_id FROM input.abandoned)
UNION SELECT top_region_id FROM result.remainder;

-- name: on_region
SELECT region_ids[cardinality(region_ids)] FROM result.region_ancestry
WHERE region_id = ANY($1) AND EXISTS (SELECT FROM input.statistic UNION ALL SELECT FROM input.abandoned)
UNION SELECT top_region_id FROM result.remainder WHERE region_ids && $1;

-- name: on_facility
SELECT DISTINCT top_region_id FROM result.facility_profile p
JOIN (SELECT DISTINCT top_region_id FROM result.remainder) known ON top_region_id = p.region_ids[cardinality(p.region_ids)]
WHERE facility_id = ANY($1);
