-- Run by products/facilities/decisions.py.

-- name: keys_and_methods
SELECT 'notation', region_id, category, from_year, to_year, key, explanation, gives_way IS TRUE FROM input.notation WHERE region_id = ANY(%(regions)s)
UNION ALL
SELECT 'method', region_id, category, from_year, to_year, method, reason, false FROM input.method WHERE region_id = ANY(%(regions)s)
ORDER BY 1, 2, 3, 4;

-- name: figures
SELECT DISTINCT region_ids, category, period::integer, period::integer, tier, reason, engine.methane_t(value, unit),
       uncertainty_percent / 196, activity, sludge_removed_t, recovered_t, flared_t
FROM input.figure JOIN result.remainder ON region_ids[1] = region_id ORDER BY 1, 2, 3;
