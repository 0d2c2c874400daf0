-- Run by products/facilities/facility_profile.py.

-- name: rows
WITH ancestry AS MATERIALIZED (SELECT region_id, region_ids, basin_id, country_id FROM result.region_ancestry),
known AS MATERIALIZED (
    SELECT n.region_id, n.kind, lower(n.name) AS name, lower(split_part(n.name, ' (', 1)) AS stem,
           a.region_ids, a.country_id
    FROM result.region_name n JOIN ancestry a USING (region_id)),
facility AS MATERIALIZED (
    SELECT facility_id, sector, region_id, country, state, geom, depth_m, longwall_width_m, gob_well_count, vents_gob_gas, industrial
    FROM input.facility WHERE facility_id = ANY(%(keys)s)),
address AS MATERIALIZED (
    SELECT country, state, nation.country_id, basin.region_id AS state_region_id
    FROM (SELECT DISTINCT country, state FROM facility WHERE region_id IS NULL) given
    LEFT JOIN LATERAL (
        -- A load may have added the country before the user loaded their own of the same name. The one that holds more
        -- regions is preferred.
        SELECT same.region_id AS country_id FROM known named
        JOIN known spelling USING (region_id) JOIN known same ON (same.name, same.kind) = (spelling.name, 'country')
        WHERE (named.name, named.kind) = (lower(country), 'country')
        ORDER BY (SELECT count(*) FROM ancestry a WHERE a.country_id = same.region_id) DESC, same.region_id
        LIMIT 1) nation ON true
    LEFT JOIN LATERAL (
        -- This finds the smallest region that holds every match of the state. The state's own name is the best match.
        -- Failing that, Kentucky (East) finds Kentucky, and Kentucky finds all its parts, if it has several.
        SELECT ancestor_id AS region_id
        FROM (SELECT region_ids, name, count(*) OVER () AS n_matches
              FROM (SELECT *, rank() OVER (ORDER BY name <> lower(state)) FROM known
                    WHERE kind IN ('basin', 'subbasin') AND (country IS NULL OR country_id = nation.country_id)
                      AND (name IN (lower(state), lower(split_part(state, ' (', 1))) OR stem = lower(state))) ranked
              WHERE rank = 1) matched,
             unnest(region_ids) WITH ORDINALITY AS climb (ancestor_id, step)
        WHERE n_matches > 1 OR length(name) <= length(state)
        GROUP BY ancestor_id HAVING count(*) = min(n_matches) ORDER BY min(step), ancestor_id LIMIT 1) basin ON true),
placed AS (
    SELECT f.*, coalesce(f.region_id, (
        -- This finds the smallest region that the facility names or lies in. Study areas come last, since they overlap
        -- the others.
        SELECT region_id
        FROM (SELECT region_id, kind, 0 AS area FROM input.region WHERE region_id IN (d.state_region_id, d.country_id)
              UNION ALL
              SELECT r.region_id, r.kind, ST_Area(r.geom) FROM input.region r
              WHERE ST_Covers(r.geom, f.geom) AND (d.country_id IS NULL OR d.country_id = (
                  SELECT a.country_id FROM ancestry a WHERE a.region_id = r.region_id))) candidate
        ORDER BY array_position(ARRAY['subbasin', 'basin', 'country', 'area'], kind), area, region_id
        LIMIT 1)) AS own_region_id
    FROM facility f LEFT JOIN address d ON ARRAY[d.country, d.state] = ARRAY[f.country, f.state])
SELECT f.facility_id, f.sector, coalesce(a.region_ids, '{}'), a.basin_id, a.country_id,
       coalesce(a.basin_id, a.country_id),
       coalesce(
           f.vents_gob_gas,
           coalesce(f.gob_well_count > 0,
                    EXISTS (SELECT FROM input.unit u WHERE u.facility_id = f.facility_id AND u.kind = 'gob_well'))
           -- The comparison is in decimals, so that rounding cannot make a ratio of exactly 1.2 exceed 1.2.
           AND coalesce(f.longwall_width_m::numeric > %(supercritical_width_to_depth)s::numeric * f.depth_m::numeric,
                        true)),
       f.industrial IS TRUE
FROM placed f LEFT JOIN ancestry a ON a.region_id = f.own_region_id;

-- name: all_keys
SELECT facility_id FROM input.facility UNION SELECT facility_id FROM result.facility_profile;

-- name: on_region
SELECT facility_id FROM result.facility_profile WHERE region_ids && $1
UNION
SELECT facility_id FROM input.facility WHERE region_id IS NULL AND coalesce(country, state) IS NOT NULL
UNION
SELECT f.facility_id FROM input.region r JOIN input.facility f ON ST_Covers(r.geom, f.geom)
WHERE r.region_id = ANY($1) AND f.region_id IS NULL;
