-- Run by products/inventory/inventory_facility.py.

-- name: facility_ids
SELECT facility_id FROM result.facility_profile WHERE basin_or_country_id = ANY(%(keys)s)
UNION
SELECT facility_id FROM result.facility_profile WHERE basin_or_country_id IS NULL
  AND facility_id = ANY(ARRAY(SELECT substr(key, 2) FROM unnest(%(keys)s::text[]) key WHERE key LIKE '/%%'))
UNION
SELECT facility_id FROM result.unmatched_report WHERE country_id = ANY(%(keys)s)
UNION
SELECT facility_id FROM result.remainder WHERE basin_or_country_id = ANY(%(keys)s);

-- name: surveys
SELECT facility_id, year, component, rate_kg_h, sigma_kg_h, sampling_relative_sigma, n_looks FROM result.survey_year
WHERE facility_id = ANY(%(ids)s) ORDER BY 1, 2, 3;

-- name: priors
SELECT facility_id, year, method, component, emission_t, error_sources, errors_t, basis, activity_t, factor_kg_t, factor_ids, tier
FROM result.component WHERE facility_id = ANY(%(ids)s) AND is_prior ORDER BY 1, 2, component = 'recovered', component;

-- name: fitted
SELECT region_id, sector, component, ef_kg_t, sigma_kg_t, facility_relative_sigma, n_facilities, few_facilities
FROM result.emission_factor WHERE region_id = ANY(%(keys)s);

-- name: thresholds
SELECT region_id, sector, year, threshold_t FROM result.threshold WHERE region_id = ANY(%(regions)s);

-- name: remainders
SELECT region_id, sector, year FROM result.remainder_year WHERE region_id = ANY(%(regions)s) AND principal AND value > 0;

-- name: take_over
WITH parts AS (
    DELETE FROM result.component
    WHERE facility_id = ANY(%(ids)s) AND product = 'inventory_facility' AND pool <> ALL(%(keys)s))
DELETE FROM result.inventory_facility
WHERE facility_id = ANY(%(ids)s) AND method IN ('measured', 'best') AND pool <> ALL(%(keys)s);

-- name: all_keys
SELECT coalesce(basin_or_country_id, '/' || facility_id) FROM result.facility_profile
UNION SELECT country_id FROM result.unmatched_report UNION SELECT basin_or_country_id FROM result.remainder
UNION SELECT pool FROM result.inventory_facility UNION SELECT pool FROM result.basin_ratio;

-- name: on_facility
SELECT coalesce(basin_or_country_id, '/' || facility_id) FROM result.facility_profile WHERE facility_id = ANY($1)
UNION SELECT basin_or_country_id FROM result.remainder WHERE facility_id = ANY($1);

-- name: on_threshold
SELECT coalesce(basin_or_country_id, '/' || facility_id) FROM result.facility_profile WHERE region_ids && $1
UNION SELECT basin_or_country_id FROM result.remainder WHERE region_ids && $1
UNION SELECT country_id FROM result.unmatched_report WHERE country_id = ANY($1);
