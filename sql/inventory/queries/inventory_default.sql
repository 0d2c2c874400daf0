-- Run by products/inventory/inventory_default.py.

-- name: columns
SELECT facility_id, to_jsonb(f) FROM (SELECT facility_id, {columns} FROM input.facility WHERE facility_id = ANY(%(keys)s)) f;

-- name: pathways
SELECT region_id, period::integer, pathway, share FROM input.pathway WHERE region_id = ANY(%(regions)s);

-- name: all_keys
SELECT facility_id FROM result.facility_profile UNION SELECT facility_id FROM result.unmatched_report
UNION SELECT facility_id FROM result.remainder UNION SELECT facility_id FROM result.component WHERE product = 'inventory_default'
UNION SELECT facility_id FROM result.category_amount
UNION SELECT key FROM result.inventory_note WHERE product = 'inventory_default';

-- name: on_factor
SELECT facility_id FROM result.facility_profile WHERE region_ids && $1 UNION SELECT facility_id FROM result.remainder WHERE region_ids && $1;

-- name: on_pathway
SELECT facility_id FROM result.remainder WHERE region_ids && $1;
