-- An edition, or the present where the edition is null, in one shape for the exports. A reader may call these.

CREATE OR REPLACE FUNCTION engine.totals(wanted text)
RETURNS TABLE (
    region_id text, name text, kind text, simulated boolean, sector text, year integer, method text,
    emission_t float8, sigma_t float8, n_facilities integer, n_missing integer, share_of_recorded_activity float8,
    lower_t float8, upper_t float8, recovered_t float8, share_reported float8, share_measured float8, share_spliced float8,
    share_default float8, share_interpolated float8, coverage text)
LANGUAGE sql STABLE SET search_path FROM CURRENT AS $$
    WITH total AS (
        SELECT region_id, r.name, r.kind, r.simulated,
               sector, year, method, emission_t, sigma_t, n_facilities, n_missing, share_of_recorded_activity,
               lower_t, upper_t, recovered_t, share_reported, share_measured, share_spliced, share_default, share_interpolated
        FROM api.inventory_national JOIN api.region r USING (region_id) WHERE wanted IS NULL
        UNION ALL
        SELECT region_id, r.name, r.kind, r.simulated,
               sector, year, method, emission_t, sigma_t, n_facilities, n_missing, share_of_recorded_activity,
               lower_t, upper_t, recovered_t, share_reported, share_measured, share_spliced, share_default, share_interpolated
        FROM api.inventory_basin JOIN api.region r USING (region_id) WHERE wanted IS NULL
        UNION ALL
        SELECT region_id, name, kind, simulated,
               sector, year, method, emission_t, sigma_t, n_facilities, n_missing, share_of_recorded_activity,
               lower_t, upper_t, recovered_t, share_reported, share_measured, share_spliced, share_default, share_interpolated
        FROM api.edition_total WHERE edition = wanted)
    SELECT *, concat_ws('; ',
        CASE WHEN share_of_recorded_activity < 1 - 1e-9 THEN 'PARTIAL: leaves out recorded activity'
             WHEN n_missing = 0 THEN CASE WHEN coalesce(share_interpolated, 0) = 0 THEN 'whole' END
             WHEN min(n_missing) OVER (PARTITION BY region_id, sector, year)
                  > min(n_missing) OVER (PARTITION BY region_id, sector)
             THEN 'PARTIAL: other years have more facilities'
             ELSE 'whole only if those left out were idle or are counted elsewhere' END,
        CASE WHEN share_interpolated > 0
             THEN format('INTERPOLATED: %s%% rests on interpolated activity', ceil(100 * share_interpolated - 1e-6)) END)
    FROM total;
$$;

CREATE OR REPLACE FUNCTION engine.figures(wanted text)
RETURNS TABLE (
    facility_id text, name text, sector text, country_id text, basin_id text, year integer, method text,
    emission_t float8, sigma_t float8, lower_t float8, upper_t float8, activity_t float8, factor_kg_t float8, basis text)
LANGUAGE sql STABLE SET search_path FROM CURRENT AS $$
    SELECT facility_id, f.name, i.sector, i.country_id, i.basin_id, year, method, emission_t, sigma_t, lower_t, upper_t,
           activity_t, factor_kg_t, basis
    FROM api.inventory_facility i JOIN api.facility f USING (facility_id) WHERE wanted IS NULL
    UNION ALL
    SELECT facility_id, name, sector, country_id, basin_id, year, method, emission_t, sigma_t, lower_t, upper_t,
           activity_t, factor_kg_t, basis
    FROM api.edition_facility WHERE edition = wanted
    UNION ALL
    SELECT NULL, 'Remainder of ' || region_id, sector, country_id, basin_id, year, method, emission_t, sigma_t, lower_t, upper_t,
           activity_t, factor_kg_t, basis
    FROM (SELECT * FROM api.inventory_remainder WHERE wanted IS NULL
          UNION ALL
          SELECT region_id, sector, year, method, emission_t, sigma_t, lower_t, upper_t, activity_t, factor_kg_t, basis, basin_id, country_id
          FROM api.edition_remainder WHERE edition = wanted) remainders;
$$;

CREATE OR REPLACE VIEW api.category AS SELECT code AS category, title, within[2] AS parent, guidelines_code, sector FROM engine.category;

CALL engine.describe('api.category', 'The categories that a country reports under.',
    'title', 'Its name.',
    'parent', 'The category that holds it. Null at the top.',
    'guidelines_code', 'Its number in the 2006 IPCC Guidelines.',
    'sector', 'The sector whose sources count in it, or the first of several.');

-- The component rows that count in the inventory.
CREATE OR REPLACE FUNCTION engine.lines(wanted text)
RETURNS TABLE (
    region_id text, year integer, category text, facility_id text, basin_id text, component text, method text, evidence text,
    activity_t float8, emission_t float8, basis text)
LANGUAGE sql STABLE SET search_path FROM CURRENT AS $$
    SELECT coalesce(country_id, basin_id), year, category, facility_id, basin_id, component, method, evidence, activity_t, emission_t, basis
    FROM api.inventory_component WHERE chosen AND wanted IS NULL
    UNION ALL
    SELECT coalesce(country_id, basin_id), year, category, facility_id, basin_id, component, method, evidence, activity_t, emission_t, basis
    FROM api.edition_component WHERE edition = wanted;
$$;

CREATE OR REPLACE FUNCTION engine.factors(wanted text)
RETURNS TABLE (
    region_id text, sector text, component text, ef_kg_t double precision, sigma_kg_t double precision,
    n_facilities integer)
LANGUAGE sql STABLE SET search_path FROM CURRENT AS $$
    SELECT region_id, sector, component, ef_kg_t, sigma_kg_t, n_facilities FROM api.emission_factor WHERE wanted IS NULL
    UNION ALL
    SELECT region_id, sector, component, ef_kg_t, sigma_kg_t, n_facilities FROM api.edition_factor WHERE edition = wanted;
$$;

CREATE OR REPLACE FUNCTION engine.settings(wanted text)
RETURNS TABLE (kind text, name text, region_id text, value double precision, unit text)
LANGUAGE sql STABLE SET search_path FROM CURRENT AS $$
    SELECT * FROM (
    SELECT 'parameter', name, NULL, value, unit FROM api.parameter WHERE wanted IS NULL
    UNION ALL SELECT 'factor', engine.factor_name(concat_ws(' for ', factor, pathway), sector, from_year, to_year), region_id, value, unit
              FROM api.factor WHERE wanted IS NULL
    UNION ALL SELECT kind, name, region_id, value, unit FROM api.edition_setting WHERE edition = wanted) setting (kind, name, region_id)
    -- With the population, which anyone knows, these two would give a submission's whole emission.
    WHERE NOT (starts_with(name, 'implied_') AND region_id IN (SELECT region_id FROM result.withheld_total));
$$;
