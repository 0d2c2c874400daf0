-- Freezes the present as an edition.

-- The problems that may bear on the inventory, each with its country. One that has none may bear on any.
CREATE OR REPLACE FUNCTION engine.open_problems(wanted text)
RETURNS TABLE (country_id text, kind text, subject text, subject_id text, message text)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path FROM CURRENT SET jit = off AS $$
    WITH place (subject, subject_id, country_id) AS MATERIALIZED (
        SELECT 'facility', facility_id, country_id FROM result.counted_in
        UNION ALL SELECT 'unit', unit_id, country_id FROM input.unit JOIN result.facility_profile USING (facility_id)
        UNION ALL SELECT 'region', region_id, country_id FROM result.region_ancestry
        UNION ALL SELECT DISTINCT 'ghgrp_report', ghgrp_id, country_id FROM input.ghgrp_report, result.ghgrp_country)
    SELECT country_id, kind, subject, subject_id, message FROM api.problem LEFT JOIN place USING (subject, subject_id)
    WHERE wanted IS NULL AND severity <> 'note'
    UNION ALL
    SELECT country_id, kind, subject, subject_id, engine.unless_withheld(message) FROM ledger.edition_problem WHERE edition = wanted;
$$;

-- The caller gives it one snapshot: see firedamp.output.editions.
CREATE OR REPLACE PROCEDURE ledger.publish(new_edition text, program_version text)
LANGUAGE sql SET search_path FROM CURRENT AS $$
    INSERT INTO ledger.edition (edition, program_version) VALUES ($1, $2);

    -- These come first, while recalculations are still measured from the edition before.
    INSERT INTO ledger.edition_problem SELECT $1, row_number() OVER (), * FROM engine.open_problems(NULL);

    INSERT INTO ledger.edition_facility
    SELECT $1, facility_id, name, sector, basin_id, country_id, latitude, longitude FROM api.facility;

    INSERT INTO ledger.edition_inventory
    SELECT $1, facility_id, year, method, source_method, emission_t, sigma_t, activity_t, factor_kg_t, basis, i.sector,
           basin_id, country_id, lower_t, upper_t
    FROM result.inventory_facility i JOIN result.counted_in USING (facility_id);

    INSERT INTO ledger.edition_component
    SELECT $1, facility_id, year, component, c.sector, basin_id, country_id, category, emission_t,
           engine.error_names(error_sources, error_scopes, facility_id, year), errors_t, evidence, basis, activity_t,
           row_number() OVER (PARTITION BY facility_id, year, component ORDER BY category, basis, emission_t), method
    FROM result.component c JOIN result.counted_in USING (facility_id) WHERE chosen;

    INSERT INTO ledger.edition_method SELECT $1, region_id, category, from_year, to_year, method, reason FROM input.method;

    INSERT INTO ledger.edition_total
    SELECT $1, region_id, sector, year, method, name, kind, emission_t, sigma_t, n_facilities, n_missing,
           share_of_recorded_activity, simulated, lower_t, upper_t, recovered_t,
           share_reported, share_measured, share_spliced, share_default, share_interpolated
    FROM engine.totals(NULL);

    INSERT INTO ledger.edition_category SELECT $1, * FROM api.inventory_category;

    INSERT INTO ledger.edition_activity SELECT $1, * FROM api.category_activity;

    INSERT INTO ledger.edition_uncertainty SELECT $1, * FROM api.category_uncertainty;

    INSERT INTO ledger.edition_factor
    SELECT $1, region_id, sector, component, ef_kg_t, sigma_kg_t, n_facilities FROM api.emission_factor;

    INSERT INTO ledger.edition_setting
    SELECT $1, kind, name, coalesce(region_id, ''), value, unit FROM engine.settings(NULL)
    UNION ALL SELECT $1, 'method_version', name, '', version, '1' FROM engine.product;
$$;
