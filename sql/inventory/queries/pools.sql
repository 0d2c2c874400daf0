-- Run by products/inventory/pools.py.

-- name: members
SELECT facility_id FROM result.counted_in WHERE pool = ANY(%(pools)s);

-- name: pools_of
SELECT DISTINCT pool FROM result.counted_in WHERE facility_id = ANY(ARRAY({facilities}));

-- name: of_country
SELECT DISTINCT pool FROM result.counted_in WHERE country_id = ANY($1);
