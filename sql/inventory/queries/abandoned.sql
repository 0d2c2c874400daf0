-- Run by products/inventory/abandoned.py.

-- name: last_year
SELECT greatest(%(abandoned_through_year)s::integer, left(max(period), 4)::integer)
FROM (SELECT max(period) FROM input.activity UNION ALL SELECT max(period) FROM input.reported
      UNION ALL SELECT max(period) FROM input.statistic) latest (period);

-- name: counts
SELECT facility_id, closed_from, closed_to, n_mines, gassy_fraction, rate_m3_yr, coal_rank
FROM input.abandoned a JOIN result.remainder r ON (r.region_ids[1], r.sector) = (a.region_id, %(sector)s)
WHERE facility_id = ANY(%(keys)s) ORDER BY 1, 2, 3;

-- name: closed
SELECT facility_id, closed, flooded IS TRUE, coal_rank FROM input.facility JOIN result.facility_profile p USING (facility_id)
WHERE facility_id = ANY(%(keys)s) AND p.sector = %(sector)s AND closed IS NOT NULL;

-- name: own_figures
-- With the gas that it recovered while it worked, which a figure from its own evidence leaves out.
SELECT facility_id, year, released_t, sigma_t / released_t
FROM result.inventory_facility i,
     LATERAL (SELECT emission_t + CASE WHEN recovered_t > 0 OR (emission_t = 0 AND source_method <> 'reported') THEN recovered_t ELSE (
         SELECT coalesce(sum(value_t ORDER BY quantity), 0) FROM result.activity_year a
         WHERE (a.facility_id, a.year) = (i.facility_id, i.year) AND NOT principal) END) AS gross (released_t)
WHERE facility_id = ANY(%(keys)s) AND method = 'best' AND released_t > 0;

-- name: all_keys
SELECT facility_id FROM input.facility WHERE closed IS NOT NULL UNION SELECT facility_id FROM result.remainder
UNION SELECT facility_id FROM result.category_amount WHERE product = 'abandoned'
UNION SELECT facility_id FROM result.component WHERE product = 'abandoned'
UNION SELECT key FROM result.inventory_note WHERE product = 'abandoned';

-- name: on_region
SELECT facility_id FROM result.remainder WHERE region_ids[1] = ANY($1);

-- name: on_facility
SELECT facility_id FROM input.facility WHERE facility_id = ANY($1) AND closed IS NOT NULL
UNION SELECT facility_id FROM result.component WHERE facility_id = ANY($1) AND product = 'abandoned'
UNION SELECT key FROM result.inventory_note WHERE key = ANY($1) AND product = 'abandoned';

-- name: on_year
SELECT facility_id
FROM (SELECT facility_id FROM input.facility WHERE closed IS NOT NULL UNION SELECT facility_id FROM result.remainder) all_keys
WHERE (SELECT max(year::integer) FROM unnest($1::text[]) year) > (SELECT value FROM api.parameter WHERE name = 'abandoned_through_year');
