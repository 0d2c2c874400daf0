-- Run by products/inventory/records.py.

-- name: members
SELECT facility_id, p.sector, region_ids, basin_or_country_id, p.vents_gob_gas, true, f.opened, f.closed
FROM result.facility_profile p LEFT JOIN input.facility f USING (facility_id) WHERE facility_id = ANY(%(ids)s)
UNION ALL
SELECT facility_id, min(sector), ARRAY[min(country_id)], min(country_id), false, false, NULL, NULL
FROM result.unmatched_report WHERE facility_id = ANY(%(ids)s) GROUP BY facility_id;

-- name: reports
SELECT facility_id, year, emission_t IS NOT NULL, basis, components, reports, parts_t FROM result.report_year
WHERE facility_id = ANY(%(ids)s)
UNION ALL
SELECT facility_id, year, true, basis, '{total}', ARRAY[facility_id || ':' || year], ARRAY[emission_t]
FROM result.unmatched_report WHERE facility_id = ANY(%(ids)s);

-- name: activity
-- Gas may be recovered, or sludge taken away, in only some quarters. The principal quantity must cover the year.
SELECT facility_id, year, sector, quantity, principal,
       CASE WHEN principal OR value_t IS NOT NULL THEN value_t ELSE (SELECT sum(part_t) FROM unnest(quarters_t) part_t) END,
       interpolated AND NOT idle, idle
FROM result.activity_year WHERE facility_id = ANY(%(ids)s) ORDER BY facility_id, year, NOT principal, quantity;
