-- Run by products/inventory/inventory_default.py.

-- name: columns
SELECT facility_id, (SELECT coalesce(jsonb_object_agg(name, stored -> name), '{}') FROM unnest(%(columns)s::text[]) name)
FROM input.facility f, to_jsonb(f) stored WHERE facility_id = ANY(%(keys)s);

-- name: factors
SELECT sector, from_year, to_year, region_id, factor, value, unit, relative_sigma FROM input.factor
WHERE region_id = ANY(%(regions)s) ORDER BY sector <> '', to_year - from_year DESC, from_year;

-- name: all_keys
SELECT facility_id FROM result.facility_profile UNION SELECT facility_id FROM result.unmatched_report
UNION SELECT facility_id FROM result.inventory_facility
UNION SELECT key FROM result.inventory_note WHERE product = 'inventory_default';

-- name: on_factor
SELECT facility_id FROM result.facility_profile WHERE region_ids && $1;
