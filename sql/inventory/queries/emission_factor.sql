-- Run by products/inventory/emission_factor.py.

-- name: sample
WITH sample (region_id, sector, component, facility_id, period, activity_t, emission_kg, sigma_kg, sampling_kg) AS (
    SELECT p.basin_or_country_id, p.sector, part.component, p.facility_id, e.period, a.quarters_t[t.quarter],
           part.rate_kg_h * 24 * engine.days_in_quarter(t.year, t.quarter),
           part.sigma_kg_h * 24 * engine.days_in_quarter(t.year, t.quarter),
           part.rate_kg_h * 24 * engine.days_in_quarter(t.year, t.quarter) * e.sampling_relative_sigma
    FROM result.facility_profile p JOIN engine.sector s ON s.name = p.sector
    JOIN result.facility_emission e USING (facility_id)
    CROSS JOIN LATERAL (SELECT left(e.period, 4)::integer, right(e.period, 1)::integer) AS t (year, quarter)
    JOIN result.activity_year a ON (a.facility_id, a.quantity, a.year, a.sector) = (p.facility_id, s.activity, t.year, p.sector)
    JOIN LATERAL (VALUES
        ('ventilation', e.ventilation_kg_h, e.ventilation_sigma_kg_h, true),
        ('gob_well', e.gob_well_kg_h, e.gob_well_sigma_kg_h, p.vents_gob_gas),
        ('total', e.rate_kg_h, e.sigma_kg_h, true)
    ) AS part (component, rate_kg_h, sigma_kg_h, applies) ON part.component = ANY(s.fitted_components) AND part.applies
    -- A mine's factor belongs to a basin's seams. Plants that lie in no basin share their country's.
    WHERE p.basin_or_country_id = ANY(%(keys)s) AND (p.basin_id IS NOT NULL OR NOT s.is_mine)
      AND NOT p.industrial AND e.complete AND part.rate_kg_h IS NOT NULL AND a.quarters_t[t.quarter] > 0
    UNION ALL
    -- A year's four quarters share its error, but the fit takes them as independent, so each is given twice that error.
    SELECT p.basin_or_country_id, p.sector, c.component, facility_id, c.year || 'Q' || quarter, activity_t,
           c.rate_kg_h * hours, 2 * c.sigma_kg_h * hours, 0
    FROM jsonb_to_recordset(%(corrected)s) AS c (facility_id text, year integer, component text, rate_kg_h double precision, sigma_kg_h double precision)
    JOIN result.facility_profile p USING (facility_id) JOIN result.activity_year a USING (facility_id, year),
         unnest(a.quarters_t) WITH ORDINALITY AS own (activity_t, quarter),
         LATERAL (SELECT 24 * engine.days_in_quarter(c.year, quarter::integer)) AS length (hours)
    WHERE a.principal AND activity_t > 0)
SELECT s.region_id, s.sector, component, coalesce(f.kind, ''), facility_id, period, activity_t, emission_kg, sigma_kg, sampling_kg
FROM sample s JOIN (SELECT facility_id, coalesce({kinds}) AS kind FROM input.facility) f USING (facility_id)
ORDER BY 1, 2, 3, facility_id COLLATE "C", period;

-- name: satellite_years
-- A satellite samples a whole country alike, so its looks may also fit a factor for the mines outside all basins.
SELECT pool, p.sector, component, facility_id, year, value_t / 8766, seen_kg_h, shared_sigma, log_likelihood, pointed_ratio,
       EXISTS (SELECT FROM result.facility_emission e WHERE e.facility_id = y.facility_id AND complete AND starts_with(period, y.year::text))
FROM result.satellite_year y JOIN result.facility_profile p USING (facility_id) JOIN engine.sector s ON s.name = p.sector
JOIN result.activity_year a USING (facility_id, year)
WHERE pool = ANY(%(keys)s) AND pool = p.basin_or_country_id
  AND component = ANY(s.fitted_components) AND (component <> 'gob_well' OR p.vents_gob_gas) AND NOT p.industrial
  AND a.principal AND a.sector = p.sector AND a.value_t > 0
ORDER BY 1, 2, 3, facility_id COLLATE "C", year;

-- name: members
-- These are the facilities and remainders among which a pointed instrument chose in a year.
SELECT facility_id, value_t, false, coalesce({kinds}, ''),
       EXISTS (SELECT FROM result.facility_emission e WHERE e.facility_id = f.facility_id AND complete)
FROM (SELECT facility_id, value_t FROM result.facility_profile JOIN result.activity_year a USING (facility_id)
      WHERE (basin_or_country_id, a.sector, year) = (%(pool)s, %(sector)s, %(year)s) AND principal AND value_t > 0) working
JOIN input.facility f USING (facility_id)
UNION ALL
SELECT facility_id, value, true, NULL, false FROM result.remainder JOIN result.remainder_year a USING (facility_id)
WHERE (basin_or_country_id, a.sector, year) = (%(pool)s, %(sector)s, %(year)s) AND principal AND value > 0;

-- name: units_left_out
SELECT 'emission_factor', region_id, 'measured_leaves_out_units', 'facility', facility_id,
       format('measured is too low, since it takes as nothing these units of %%s in %%s: %%s. best estimates them.',
              facility_id, period, string_agg(format('%%s %%s (%%s)', n_left_out, component, cause), ', ' ORDER BY component))
FROM (SELECT region_id, facility_id, period, u.component,
             CASE WHEN is_fitted THEN 'not seen' ELSE 'seen, but in no factor' END AS cause,
             CASE WHEN is_fitted THEN greatest(count(*), max(official_count)) - count(e.unit_id)
                  ELSE count(*) FILTER (WHERE e.rate_kg_h > 0) END AS n_left_out
      FROM (SELECT region_id, facility_id, period, array_agg(component) AS fitted FROM result.factor_sample
            JOIN result.facility_emission USING (facility_id, period) WHERE region_id = ANY(%(keys)s) AND complete GROUP BY 1, 2, 3) quarters
      JOIN result.unit_component u USING (facility_id) LEFT JOIN result.unit_emission e USING (unit_id, period),
           LATERAL (SELECT u.component = ANY(fitted)) AS of_the_fit (is_fitted)
      WHERE left(period, 4)::integer BETWEEN coalesce(u.opened, 0) AND coalesce(u.closed, 9999)
      GROUP BY region_id, facility_id, period, u.component, is_fitted) units
WHERE n_left_out > 0 GROUP BY region_id, facility_id, period;

-- name: all_keys
SELECT basin_or_country_id FROM result.facility_profile UNION SELECT region_id FROM result.emission_factor;

-- name: on_facility
SELECT basin_or_country_id FROM result.facility_profile WHERE facility_id = ANY($1);

-- name: on_unit_emission
SELECT basin_or_country_id FROM result.facility_profile JOIN input.unit USING (facility_id) WHERE unit_id = ANY($1);

-- name: on_remainder
SELECT basin_or_country_id FROM result.remainder WHERE facility_id = ANY($1);
