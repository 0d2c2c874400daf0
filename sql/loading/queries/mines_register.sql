-- Run by loading/mines/register.py.

-- name: stored
-- Every facility that an identifier could lead to. The user's own come last, and so win in a dict.
SELECT facility_id, sector, country, state, msha_id, name, geom::text, depth_m, coal_rank, gem_id, sources, listed_by, k.mine
FROM input.facility f LEFT JOIN result.mine_key k USING (facility_id)
WHERE k.mine IS NOT NULL OR sources IS NOT NULL OR facility_id ~ '^M?[0-9]+$'
   OR facility_id IN (SELECT unnest(ARRAY[facility_id, other_id]) FROM input.facility_pair WHERE same)
ORDER BY sources ? 'facility_id' DESC NULLS LAST, facility_id DESC;
