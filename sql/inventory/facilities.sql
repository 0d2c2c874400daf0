-- Component rows, and each facility's yearly emission by every method.

-- Where the emissions of each facility count, of each report that matches none, and of each remainder.
CREATE OR REPLACE VIEW result.counted_in AS
SELECT facility_id, basin_id, country_id, region_ids, true AS on_record, NULL::text AS remainder_of FROM result.facility_profile
UNION ALL
SELECT facility_id, NULL, min(country_id), ARRAY[min(country_id)], false, NULL FROM result.unmatched_report GROUP BY facility_id
UNION ALL
SELECT facility_id, basin_id, country_id, region_ids, false, region_ids[1] FROM result.remainder;

CREATE OR REPLACE VIEW result.pool AS
SELECT pool, min(basin_id) AS basin_id, min(country_id) AS country_id
FROM (SELECT basin_or_country_id AS pool, basin_id, country_id FROM result.facility_profile
      UNION ALL SELECT country_id, NULL, country_id FROM result.unmatched_report
      UNION ALL SELECT basin_or_country_id, basin_id, country_id FROM result.remainder) members
GROUP BY pool;

CREATE OR REPLACE VIEW api.inventory_component AS
SELECT CASE WHEN w.on_record THEN facility_id END AS facility_id, c.sector, c.year, c.method, c.component, c.category,
       c.emission_t, c.evidence, c.error_sources, c.errors_t, c.activity_t, c.factor_kg_t, c.basis, w.basin_id, w.country_id,
       c.tier, c.in_sector, w.remainder_of
FROM result.component c JOIN result.counted_in w USING (facility_id);

CALL engine.describe('api.inventory_component', 'The rows of which every figure and total is the sum.',
    'facility_id', 'The facility. Null for a remainder, and for a report that counts for its country and matches no facility.',
    'component', 'total where it is not split; ventilation, gob_well or other_units; recovered, which is negative; '
                 'or a further source such as post_mining, flaring, abandoned or effluent.',
    'tier', 'The IPCC tier, 1 to 3.',
    'in_sector', 'True for mining and plants, which the totals by sector hold. The rest count only in api.inventory_category.',
    'remainder_of', 'For what no facility on record accounts for: the region whose statistics or counts it comes from.');

CREATE OR REPLACE VIEW api.inventory_facility AS
SELECT facility_id, i.sector, i.year, i.method, i.emission_t, i.sigma_t, i.basis, i.source_method,
       i.activity_t, i.factor_kg_t, p.basin_id, p.country_id, i.lower_t, i.upper_t, i.recovered_t
FROM result.inventory_facility i JOIN result.facility_profile p USING (facility_id);

CALL engine.describe('api.inventory_facility',
    'Each facility''s yearly emission by each method that can give one. It keeps to mining and to plants.',
    'sector', 'The facility''s sector in that year.');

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
