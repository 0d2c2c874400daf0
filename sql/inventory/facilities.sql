-- Component rows, and each facility's yearly emission by every method.

-- Says in which regions each facility, each report that matches no facility, and each remainder counts.
CREATE OR REPLACE VIEW result.counted_in AS
SELECT facility_id, basin_id, country_id, region_ids, true AS on_record, NULL::text AS remainder_of, sector,
       coalesce(basin_or_country_id, '/' || facility_id) AS pool, industrial, vents_gob_gas
FROM result.facility_profile
UNION ALL
SELECT facility_id, NULL, min(country_id), ARRAY[min(country_id)], false, NULL, min(sector), min(country_id), false, false
FROM result.unmatched_report GROUP BY facility_id
UNION ALL
SELECT facility_id, basin_id, country_id, region_ids, false, region_ids[1], sector, basin_or_country_id, false, false
FROM result.remainder;

-- Expands the stored series into one row for each year.
CREATE OR REPLACE VIEW result.every_component AS
SELECT facility_id, pool, sector, year, method, category, component, in_sector, chosen, reason, evidence, source_method, tier,
       origin, interpolated, factor_ids, basis, emissions_t[n] AS emission_t, nullif(activities_t[n], 'NaN') AS activity_t,
       1000 * emissions_t[n] / nullif(nullif(activities_t[n], 'NaN'), 0) AS factor_kg_t, error_sources, error_scopes,
       coalesce(errors_t[(n - 1) * cardinality(error_sources) + 1 : n * cardinality(error_sources)], '{}') AS errors_t
FROM result.component_series, unnest(years) WITH ORDINALITY AS own (year, n);

CREATE OR REPLACE VIEW result.component AS
SELECT * FROM result.every_component WHERE (pool, sector, year) NOT IN (TABLE result.withheld_detail);

-- Names each source of error, and adds the facility and the year to the name if its scope is limited to those.
CREATE OR REPLACE FUNCTION engine.error_names(sources text[], scopes text[], facility_id text, year integer) RETURNS text[]
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN ARRAY(SELECT source || CASE WHEN scope LIKE 'facility%' THEN ':' || facility_id ELSE '' END
                           || CASE WHEN scope LIKE '%year' THEN ':' || year::text ELSE '' END
             FROM unnest(sources, scopes) AS terms (source, scope));

CREATE OR REPLACE VIEW result.inventory_facility AS
SELECT facility_id, pool, sector, year, method, category, chosen, evidence, source_method, on_record, operating[n] = 1 AS operating,
       emissions_t[n] AS emission_t, sigmas_t[n] AS sigma_t, recoveries_t[n] AS recovered_t,
       -- A mine that only Tier 1 describes may have next to no gas. A lognormal cannot show that, so its interval
       -- starts at zero.
       CASE WHEN method = 'best' AND source_method = 'ipcc_tier1' AND evidence IN ('default', 'basin') AND on_record
                 AND sector IN (SELECT name FROM engine.sector WHERE is_mine) THEN 0
            ELSE engine.lower_t(emissions_t[n], sigmas_t[n], recoveries_t[n]) END AS lower_t,
       engine.upper_t(emissions_t[n], sigmas_t[n], recoveries_t[n], ceilings_t[n]) AS upper_t,
       nullif(recorded_activities_t[n], 'NaN') AS recorded_activity_t, nullif(activities_t[n], 'NaN') AS activity_t,
       1000 * (emissions_t[n] + recoveries_t[n]) / nullif(nullif(activities_t[n], 'NaN'), 0) AS factor_kg_t,
       (SELECT CASE WHEN f.method IN ('hybrid', 'best') THEN f.source_method || ': ' ELSE '' END
               || string_agg(basis, '; ' ORDER BY place, basis)
               || CASE WHEN bool_or(interpolated) THEN '; activity interpolated' ELSE '' END
        FROM (SELECT basis, bool_or(interpolated) AS interpolated,
                     min((c.evidence <> f.evidence)::integer + 2 * (component = 'recovered')::integer) AS place
              FROM result.component_series c
              WHERE (c.facility_id, c.method, c.in_sector) = (f.facility_id, f.method, true) AND own.year = ANY(c.years)
              GROUP BY basis) bases) AS basis
FROM result.figure_series f, unnest(years) WITH ORDINALITY AS own (year, n)
WHERE (pool, sector, year) NOT IN (TABLE result.withheld_detail);

CREATE OR REPLACE VIEW api.inventory_component AS
SELECT CASE WHEN w.on_record THEN facility_id END AS facility_id, c.sector, c.year, c.method, c.component, c.category,
       c.emission_t, c.evidence, engine.error_names(error_sources, error_scopes, facility_id, year) AS error_sources,
       c.errors_t, c.activity_t, c.factor_kg_t, c.basis, w.basin_id, w.country_id,
       c.tier, c.in_sector, w.remainder_of, c.chosen, nullif(c.origin, '') AS factor_origin, c.reason
FROM result.component c JOIN result.counted_in w USING (facility_id);

CALL engine.describe('api.inventory_component', 'The rows of which every figure and total is the sum.',
    'facility_id', 'The facility. Null for a remainder, and for a report that counts for its country and matches no facility.',
    'component', 'total where it is not split; ventilation, gob_well or other_units; recovered, which is negative; '
                 'or a further source such as post_mining, flaring, abandoned or effluent.',
    'tier', 'The IPCC tier, 1 to 3.',
    'in_sector', 'True for mining and plants, which the totals by sector hold. The rest count only in api.inventory_category.',
    'remainder_of', 'For what no facility on record accounts for: the region whose statistics or counts it comes from.',
    'chosen', 'True for the rows that count in the inventory, which add up to api.inventory_category.');

CREATE OR REPLACE VIEW api.inventory_facility AS
SELECT facility_id, i.sector, i.year, i.method, i.emission_t, i.sigma_t, i.basis, i.source_method,
       i.activity_t, i.factor_kg_t, p.basin_id, p.country_id, i.lower_t, i.upper_t, i.recovered_t, i.chosen
FROM result.inventory_facility i JOIN result.facility_profile p USING (facility_id);

CALL engine.describe('api.inventory_facility',
    'Each facility''s yearly emission by each method that can give one. It keeps to mining and to plants.',
    'sector', 'The facility''s sector in that year.',
    'chosen', 'True for the method that counts in the inventory.');

CREATE OR REPLACE VIEW api.basin_ratio AS
SELECT pool AS region_id, sector, component, ratio, sigma, n_facilities FROM result.basin_ratio
WHERE pool IN (SELECT region_id FROM input.region);

CALL engine.describe('api.basin_ratio', 'What best multiplies the default by, for a facility with no evidence of its own.',
    'region_id', 'The basin, or the country for facilities that lie in no basin.',
    'component', 'As in api.inventory_component.',
    'ratio', 'The mean of the facilities'' emissions over their defaults, drawn towards 1.',
    'sigma', 'Its error, one standard deviation.');

CREATE OR REPLACE VIEW result.problem_facility_inventory (kind, subject, subject_id, message) AS
SELECT DISTINCT kind, subject, subject_id, message FROM result.inventory_note
UNION ALL
SELECT DISTINCT 'threshold_without_reports', 'region', f.region_id,
       format('A reporting_threshold of %s bounds nothing%s, since no report of its country is loaded for those years.',
              f.region_id, ' from ' || f.from_year)
FROM api.factor f
WHERE factor = 'reporting_threshold' AND NOT EXISTS (
    SELECT FROM result.threshold t
    WHERE t.region_id = f.region_id AND t.year BETWEEN coalesce(f.from_year, t.year) AND coalesce(f.to_year, t.year));

CREATE OR REPLACE VIEW result.problem_factor_sector (kind, subject, subject_id, message) AS
SELECT DISTINCT 'factor_without_sector', 'region', f.region_id,
       format('The factor %s of %s names no sector, so it is not applied to %s, which takes its default. Give a row for each sector.',
              factor, f.region_id, s.name)
FROM input.factor f JOIN engine.sector s ON f.factor = ANY(s.named_factors)
WHERE f.sector = '' AND factor <> 'gas_content' AND EXISTS (
    SELECT FROM result.subtotal t JOIN result.region_ancestry a ON a.region_id = t.pool
    WHERE (t.sector, t.method) = (s.name, 'hybrid') AND f.region_id = ANY(a.region_ids))
  AND NOT EXISTS (SELECT FROM input.factor own WHERE (own.region_id, own.factor, own.sector) = (f.region_id, f.factor, s.name))
UNION ALL
SELECT DISTINCT 'source_without_category', 'region', pool,
       format('%s has emissions of the sector %s, which belongs to no category, so api.inventory_category leaves them out. '
              'Give those facilities their own sector.', pool, sector)
FROM result.subtotal WHERE category = '' AND chosen AND emission_t > 0 AND pool NOT LIKE '/%';
