-- Run by products/inventory/inventory_facility.py.

-- name: rows
WITH site AS MATERIALIZED (
SELECT p.*, f.depth_m, f.coal_rank FROM result.facility_profile p JOIN input.facility f USING (facility_id)
WHERE facility_id = ANY(%(keys)s)
),
factor (facility_id, method, factor_kg_t, error_factors, errors_kg_t, basis) AS (
    (
WITH mine AS (
    SELECT s.*, s.sector = 'coal_underground' AS underground,
           coalesce(s.depth_m, CASE WHEN s.sector = 'coal_underground' THEN %(unknown_depth_m)s END) AS used_depth_m,
           coalesce(s.coal_rank, 'bituminous') AS used_rank
    FROM site s WHERE s.sector IN ('coal_underground', 'coal_surface')),
described AS (
    SELECT *, CASE WHEN used_depth_m IS NULL THEN 'depth unknown, middle class assumed'
                   ELSE format('depth %%s m%%s', used_depth_m, CASE WHEN depth_m IS NULL THEN ' assumed' END)
              END AS depth_basis
    FROM mine),
default_factor (facility_id, method, factor_kg_t, shared_with, relative_sigma, basis) AS (
    SELECT facility_id, 'ipcc_tier1', %(methane_density_kg_m3)s * class.m3_t[depth.class],
           concat_ws(':', 'ipcc_tier1', m.sector, (ARRAY['shallow', 'middle', 'deep'])[depth.class]),
           %(tier1_relative_sigma)s, format('%%s m3/t; %%s', class.m3_t[depth.class], depth_basis)
    FROM described m
    JOIN (VALUES
        (true, %(tier1_underground_shallow_below_m)s, %(tier1_underground_deep_above_m)s,
         ARRAY[%(tier1_underground_shallow_m3_t)s, %(tier1_underground_middle_m3_t)s, %(tier1_underground_deep_m3_t)s]),
        (false, %(tier1_surface_shallow_below_m)s, %(tier1_surface_deep_above_m)s,
         ARRAY[%(tier1_surface_shallow_m3_t)s, %(tier1_surface_middle_m3_t)s, %(tier1_surface_deep_m3_t)s])
    ) AS class (underground, shallow_below_m, deep_above_m, m3_t) USING (underground),
    LATERAL (SELECT CASE WHEN used_depth_m < shallow_below_m THEN 1 WHEN used_depth_m > deep_above_m THEN 3 ELSE 2 END)
        AS depth (class)
    UNION ALL
    SELECT facility_id, 'mc2m',
           %(mc2m_coefficient)s * %(methane_density_kg_m3)s * volume_m3_t * seam_mpa / (langmuir_mpa + seam_mpa),
           'mc2m:' || used_rank, %(mc2m_relative_sigma)s,
           format('%%s; rank %%s%%s', depth_basis, used_rank, CASE WHEN coal_rank IS NULL THEN ' assumed' END)
    FROM described
    JOIN (VALUES
        ('anthracite', %(mc2m_anthracite_volume_m3_t)s, %(mc2m_anthracite_pressure_mpa)s),
        ('bituminous', %(mc2m_bituminous_volume_m3_t)s, %(mc2m_bituminous_pressure_mpa)s),
        ('subbituminous', %(mc2m_subbituminous_volume_m3_t)s, %(mc2m_subbituminous_pressure_mpa)s)
    ) AS curve (used_rank, volume_m3_t, langmuir_mpa) USING (used_rank),
    LATERAL (SELECT %(mc2m_pressure_mpa_m)s * used_depth_m) AS seam (seam_mpa)
    WHERE used_depth_m IS NOT NULL
    UNION ALL
    SELECT facility_id, 'gas_content', %(gas_content_coefficient)s * content.kg_t, 'gas_content:' || content.region_id,
           %(gas_content_relative_sigma)s, 'gas content of ' || content.region_id
    FROM mine m, LATERAL (
        SELECT region_id, value * CASE unit WHEN 'm3/t' THEN %(methane_density_kg_m3)s ELSE 1 END AS kg_t
        FROM input.factor WHERE factor = 'gas_content' AND region_id = ANY(m.region_ids)
        ORDER BY array_position(m.region_ids, region_id) LIMIT 1) content
    WHERE underground)
SELECT facility_id, method, factor_kg_t, ARRAY[shared_with], ARRAY[factor_kg_t * relative_sigma], basis
FROM default_factor
) UNION ALL (
SELECT s.facility_id, 'measured', sum(f.ef_kg_t ORDER BY f.component),
       array_agg(concat_ws(':', 'measured', f.region_id, f.sector, f.component) ORDER BY f.component),
       array_agg(f.sigma_kg_t ORDER BY f.component),
       concat_ws('; ', string_agg(f.component, ' + ' ORDER BY f.component DESC) || ' factor of ' || s.basin_or_country_id,
                 CASE WHEN s.sector = 'coal_underground' AND s.vents_gob_gas AND NOT bool_or(f.component = 'gob_well')
                      THEN 'gob gas left out, for want of a factor' END,
                 CASE WHEN bool_or(f.few_facilities) THEN 'fitted to few facilities' END)
FROM site s JOIN result.emission_factor f ON (f.region_id, f.sector) = (s.basin_or_country_id, s.sector)
WHERE f.component <> 'gob_well' OR s.vents_gob_gas
GROUP BY s.facility_id, s.basin_or_country_id, s.sector, s.vents_gob_gas
)),
figure (facility_id, year, method, emission_t, error_factors, errors_t, activity_t, factor_kg_t, basis) AS (
    SELECT facility_id, a.year, f.method, a.value_t * f.factor_kg_t / 1000, f.error_factors,
           -- No method rests on more than two factors.
           array_remove(ARRAY[a.value_t * f.errors_kg_t[1] / 1000, a.value_t * f.errors_kg_t[2] / 1000], NULL),
           a.value_t, f.factor_kg_t,
           f.basis || CASE WHEN NOT a.interpolated THEN '' WHEN s.sector = 'wastewater' THEN '; activity interpolated'
                           ELSE '; production interpolated' END
    FROM factor f JOIN site s USING (facility_id) JOIN result.activity_year a USING (facility_id)
    WHERE a.facility_id = ANY(%(keys)s) AND a.quantity = engine.activity_of(s.sector) AND a.value_t IS NOT NULL
    UNION ALL
    (
SELECT s.facility_id, y.year, 'ipcc_tier1', net.emission_t, ARRAY['wastewater:' || f.region_id],
       ARRAY[%(wastewater_relative_sigma)s * net.emission_t], treated.cod_t, f.kg_t,
       concat_ws('; ', 'wastewater factor of ' || f.region_id,
                 CASE WHEN y.sludge_t IS NULL THEN 'no dry sludge on record' END,
                 CASE WHEN y.recovered_t IS NULL THEN 'no recovered methane on record'
                      WHEN y.recovered_t > 0 THEN format('less %%s t recovered', round(y.recovered_t::numeric, 1)) END,
                 CASE WHEN y.interpolated THEN 'activity interpolated' END)
FROM site s,
LATERAL (SELECT region_id, value * CASE unit WHEN 'kg/t' THEN 1 ELSE 1000 END AS kg_t
         FROM input.factor WHERE factor = 'wastewater' AND region_id = ANY(s.region_ids)
         ORDER BY array_position(s.region_ids, region_id) LIMIT 1) f,
LATERAL (SELECT year, bool_or(interpolated) AS interpolated,
                max(value_t) FILTER (WHERE quantity = 'cod_load') AS cod_t,
                max(value_t) FILTER (WHERE quantity = 'dry_sludge') AS sludge_t,
                max(value_t) FILTER (WHERE quantity = 'recovered_methane') AS recovered_t
         FROM result.activity_year a WHERE a.facility_id = s.facility_id AND quantity <> 'coal_production'
         GROUP BY year) y,
LATERAL (SELECT y.cod_t - %(sludge_cod_t_t)s * coalesce(y.sludge_t, 0)) AS treated (cod_t),
LATERAL (SELECT treated.cod_t * f.kg_t / 1000 - coalesce(y.recovered_t, 0)) AS net (emission_t)
WHERE s.sector = 'wastewater' AND treated.cod_t >= 0 AND net.emission_t >= 0
)
    UNION ALL
    SELECT facility_id, year, 'reported', emission_t, ARRAY[NULL::text],
           ARRAY[%(reported_relative_sigma)s * emission_t], NULL, NULL, basis
    FROM result.report_year JOIN site USING (facility_id)
    WHERE facility_id = ANY(%(keys)s) AND emission_t IS NOT NULL),
best AS (
    SELECT DISTINCT ON (facility_id, year) * FROM figure WHERE method <> 'mc2m'
    ORDER BY facility_id, year, array_position(ARRAY['reported', 'measured', 'gas_content', 'ipcc_tier1'], method))
SELECT facility_id, year, shown_as, method, emission_t, sqrt(errors_t[1] ^ 2 + coalesce(errors_t[2], 0) ^ 2),
       error_factors, errors_t, activity_t, factor_kg_t,
       CASE WHEN shown_as = 'best' THEN method || ': ' ELSE '' END || basis
FROM (SELECT method AS shown_as, * FROM figure UNION ALL SELECT 'best', * FROM best) shown;

-- name: all_keys
SELECT facility_id FROM result.facility_profile UNION SELECT facility_id FROM result.inventory_facility;

-- name: on_factor
SELECT facility_id FROM result.facility_profile WHERE region_ids && $1;

-- name: on_emission_factor
SELECT facility_id FROM result.facility_profile WHERE basin_or_country_id = ANY($1);
