-- Run by products/inventory/region_coverage.py.

-- name: rows
WITH member AS MATERIALIZED (
    SELECT facility_id, basin_or_country_id, p.country_id, p.sector, f.opened, f.closed
    FROM result.facility_profile p LEFT JOIN input.facility f USING (facility_id) WHERE basin_or_country_id = ANY(%(keys)s)),
remainder AS MATERIALIZED (SELECT * FROM result.remainder WHERE basin_or_country_id = ANY(%(keys)s)),
recorded AS MATERIALIZED (
    SELECT basin_or_country_id, country_id, facility_id, m.sector AS own_sector, a.sector, year,
           CASE WHEN principal AND NOT idle THEN value_t END AS activity_t, is_open,
           (principal AND value_t > 0) IS TRUE OR (is_open AND NOT idle) AS operating,
           row_number() OVER (PARTITION BY facility_id, year ORDER BY NOT principal, quantity) AS place
    FROM member m JOIN result.activity_year a USING (facility_id),
         LATERAL (SELECT year BETWEEN coalesce(opened, year) AND coalesce(closed, year)) AS life (is_open)),
-- Each facility counts in its own sector from its opening to its closure, except in years whose record says otherwise.
step (basin_or_country_id, sector, year, change) AS (
    SELECT basin_or_country_id, sector, year, change
    FROM member, LATERAL (VALUES (opened * 0, -1), (opened, 1), (closed + 1, -1)) AS steps (year, change)
    WHERE year IS NOT NULL
    UNION ALL
    SELECT basin_or_country_id, steps.sector, steps.year, change
    FROM recorded r, LATERAL (VALUES
        (own_sector, r.year, -is_open::integer), (own_sector, r.year + 1, is_open::integer),
        (r.sector, r.year, operating::integer), (r.sector, r.year + 1, -operating::integer)) AS steps (sector, year, change)
    WHERE place = 1 AND (r.sector <> own_sector OR operating <> is_open)),
changed AS (
    SELECT basin_or_country_id, sector, array_agg(year ORDER BY year) AS years, array_agg(change ORDER BY year) AS changes
    FROM (SELECT basin_or_country_id, sector, year, sum(change) AS change FROM step GROUP BY 1, 2, 3) summed
    WHERE change <> 0 GROUP BY 1, 2),
active AS (
    SELECT basin_or_country_id, sector, array_agg(year ORDER BY year) AS years, array_agg(activity_t ORDER BY year) AS activities_t
    FROM (SELECT basin_or_country_id, sector, year, sum(activity_t ORDER BY facility_id) AS activity_t
          FROM (SELECT basin_or_country_id, sector, year, facility_id, activity_t FROM recorded WHERE activity_t IS NOT NULL
                UNION ALL
                SELECT basin_or_country_id, r.sector, year, facility_id, value FROM remainder r
                JOIN result.remainder_year USING (facility_id) WHERE principal) known
          GROUP BY 1, 2, 3) summed
    GROUP BY 1, 2)
SELECT basin_or_country_id, sector, country_id, n_facilities, coalesce(a.years, '{}'), coalesce(a.activities_t, '{}'),
       coalesce(c.years, '{}'), coalesce(c.changes, '{}')
FROM (SELECT basin_or_country_id, sector, min(country_id) AS country_id, sum(own) AS n_facilities
      FROM (SELECT basin_or_country_id, sector, country_id, 1 AS own FROM member
            UNION ALL SELECT basin_or_country_id, sector, country_id, 0 FROM recorded WHERE sector <> own_sector
            UNION ALL SELECT basin_or_country_id, sector, country_id, 0 FROM remainder) listed
      GROUP BY 1, 2) counted
LEFT JOIN active a USING (basin_or_country_id, sector) LEFT JOIN changed c USING (basin_or_country_id, sector);

-- name: all_keys
SELECT basin_or_country_id FROM result.facility_profile UNION SELECT basin_or_country_id FROM result.region_coverage
UNION SELECT basin_or_country_id FROM result.remainder;

-- name: on_facility
SELECT basin_or_country_id FROM result.facility_profile WHERE facility_id = ANY($1)
UNION SELECT basin_or_country_id FROM result.remainder WHERE facility_id = ANY($1);
