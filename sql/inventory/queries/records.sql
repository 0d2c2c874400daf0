-- Run by products/inventory/records.py.

-- name: members
SELECT facility_id, p.sector, region_ids, basin_or_country_id, p.vents_gob_gas, true, f.opened, f.closed, p.industrial
FROM result.facility_profile p LEFT JOIN input.facility f USING (facility_id) WHERE facility_id = ANY(%(ids)s)
UNION ALL
SELECT facility_id, min(sector), ARRAY[min(country_id)], min(country_id), false, false, NULL, NULL, false
FROM result.unmatched_report WHERE facility_id = ANY(%(ids)s) GROUP BY facility_id;

-- name: remainders
SELECT facility_id, sector, region_ids, basin_or_country_id, false, false, NULL, NULL, false,
       CASE WHEN basin_id IS NULL THEN 'country' ELSE 'basin' END
FROM result.remainder WHERE facility_id = ANY(%(ids)s);

-- name: reports
SELECT facility_id, year, emission_t IS NOT NULL, basis, relative_sigmas, quarters_of, quarters_t, components, reports, parts_t
FROM result.report_year WHERE facility_id = ANY(%(ids)s)
UNION ALL
SELECT facility_id, year, true, basis, NULL, NULL, NULL, '{total}', ARRAY[facility_id || ':' || year], ARRAY[emission_t]
FROM result.unmatched_report WHERE facility_id = ANY(%(ids)s);

-- name: activity
SELECT facility_id, year, sector, quantity, principal, engine.activity_t(principal, value_t, quarters_t),
       interpolated AND NOT idle, idle, 0::double precision
FROM result.activity_year WHERE facility_id = ANY(%(ids)s)
UNION ALL
-- A statistic that its facilities use up leaves nothing to estimate. One of zero is an estimate of zero.
SELECT facility_id, year, sector, quantity, principal, value, interpolated, false, reported_t FROM result.remainder_year
WHERE facility_id = ANY(%(ids)s) AND (value > 0 OR covered = 0)
ORDER BY facility_id, year, principal DESC, quantity;
