-- An edition, or the present where the edition is null, in one shape for the exports. These read only api, so a
-- reader may call them.

CREATE OR REPLACE FUNCTION engine.totals_of(wanted text)
RETURNS TABLE (
    region_id text, name text, kind text, sector text, year integer, method text, emission_t double precision,
    sigma_t double precision, n_facilities integer, n_missing integer, share_of_recorded_activity double precision,
    simulated boolean, coverage text)
LANGUAGE sql STABLE SET search_path FROM CURRENT AS $$
    WITH total AS (
        SELECT region_id, r.name, r.kind, sector, year, method, emission_t, sigma_t, n_facilities, n_missing,
               share_of_recorded_activity, r.simulated
        FROM (SELECT region_id, sector, year, method, emission_t, sigma_t, n_facilities, n_missing,
                     share_of_recorded_activity FROM api.inventory_national
              UNION ALL
              SELECT region_id, sector, year, method, emission_t, sigma_t, n_facilities, n_missing,
                     share_of_recorded_activity FROM api.inventory_basin) t
        JOIN api.region r USING (region_id) WHERE wanted IS NULL
        UNION ALL
        SELECT region_id, name, kind, sector, year, method, emission_t, sigma_t, n_facilities, n_missing,
               share_of_recorded_activity, simulated
        FROM api.edition_total WHERE edition = wanted)
    SELECT *, CASE WHEN n_missing = 0 THEN 'whole'
                   WHEN share_of_recorded_activity < 1 - 1e-9 THEN 'PARTIAL: leaves out recorded activity'
                   WHEN min(n_missing) OVER (PARTITION BY region_id, sector, year)
                        > min(n_missing) OVER (PARTITION BY region_id, sector)
                   THEN 'PARTIAL: other years have more facilities'
                   ELSE 'whole only if those left out were idle or are counted elsewhere' END
    FROM total;
$$;

CREATE OR REPLACE FUNCTION engine.figures_of(wanted text)
RETURNS TABLE (
    facility_id text, name text, sector text, country_id text, basin_id text, year integer, method text,
    emission_t double precision, sigma_t double precision, activity_t double precision, factor_kg_t double precision,
    basis text)
LANGUAGE sql STABLE SET search_path FROM CURRENT AS $$
    SELECT facility_id, f.name, i.sector, i.country_id, i.basin_id, year, method, emission_t, sigma_t, activity_t,
           factor_kg_t, basis
    FROM api.inventory_facility i JOIN api.facility f USING (facility_id) WHERE wanted IS NULL
    UNION ALL
    SELECT facility_id, name, sector, country_id, basin_id, year, method, emission_t, sigma_t, activity_t,
           factor_kg_t, basis
    FROM api.edition_facility WHERE edition = wanted;
$$;

CREATE OR REPLACE FUNCTION engine.factors_of(wanted text)
RETURNS TABLE (
    region_id text, sector text, component text, ef_kg_t double precision, sigma_kg_t double precision,
    n_facilities integer)
LANGUAGE sql STABLE SET search_path FROM CURRENT AS $$
    SELECT region_id, sector, component, ef_kg_t, sigma_kg_t, n_facilities FROM api.emission_factor WHERE wanted IS NULL
    UNION ALL
    SELECT region_id, sector, component, ef_kg_t, sigma_kg_t, n_facilities FROM api.edition_factor WHERE edition = wanted;
$$;

CREATE OR REPLACE FUNCTION engine.settings_of(wanted text)
RETURNS TABLE (kind text, name text, region_id text, value double precision, unit text)
LANGUAGE sql STABLE SET search_path FROM CURRENT AS $$
    SELECT 'parameter', name, NULL, value, unit FROM api.parameter WHERE wanted IS NULL
    UNION ALL SELECT 'factor', factor, region_id, value, unit FROM api.factor WHERE wanted IS NULL
    UNION ALL SELECT kind, name, region_id, value, unit FROM api.edition_setting WHERE edition = wanted;
$$;
