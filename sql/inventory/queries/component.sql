-- Run by products/inventory/component.py.

-- name: all_keys
SELECT facility_id FROM result.counted_in
UNION SELECT facility_id FROM result.component_series WHERE product = 'component'
UNION SELECT facility_id FROM result.amount_series
UNION SELECT key FROM result.inventory_note WHERE product = 'component';

-- name: on_factor
SELECT facility_id FROM result.counted_in WHERE pool = ANY($1);
