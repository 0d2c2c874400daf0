-- Published editions, which nothing can change, and the difference between two of them.

CREATE OR REPLACE FUNCTION ledger.refuse_change() RETURNS trigger
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    IF TG_OP = 'INSERT' THEN
        -- Rows join an edition only in the transaction that publishes it.
        IF NOT EXISTS (SELECT FROM new_rows LEFT JOIN ledger.edition e USING (edition)
                       WHERE (e.transaction_id = txid_current() AND e.published_at = now()) IS NOT TRUE) THEN
            RETURN NULL;
        END IF;
    END IF;
    RAISE insufficient_privilege USING MESSAGE = 'A published edition cannot be changed.';
END $$;

DO $$
DECLARE
    frozen regclass;
BEGIN
    FOR frozen IN SELECT oid FROM pg_class
                  WHERE relnamespace = 'ledger'::regnamespace AND relkind = 'r' AND relname LIKE 'edition%' LOOP
        CALL engine.attach(frozen, 'ledger.refuse_change');
    END LOOP;
END $$;

-- The caller gives it one snapshot: see firedamp.output.editions.
CREATE OR REPLACE PROCEDURE ledger.publish(new_edition text, program_version text)
LANGUAGE sql SET search_path FROM CURRENT AS $$
    INSERT INTO ledger.edition (edition, program_version) VALUES ($1, $2);

    INSERT INTO ledger.edition_facility
    SELECT $1, facility_id, name, sector, basin_id, country_id, latitude, longitude FROM api.facility;

    INSERT INTO ledger.edition_inventory
    SELECT $1, facility_id, year, method, source_method, emission_t, sigma_t, activity_t, factor_kg_t, basis
    FROM api.inventory_facility;

    INSERT INTO ledger.edition_total
    SELECT $1, region_id, sector, year, method, r.name, r.kind, emission_t, sigma_t, n_facilities, n_missing,
           share_of_recorded_activity, r.simulated
    FROM (SELECT region_id, sector, year, method, emission_t, sigma_t, n_facilities, n_missing,
                 share_of_recorded_activity FROM api.inventory_basin
          UNION ALL
          SELECT region_id, sector, year, method, emission_t, sigma_t, n_facilities, n_missing,
                 share_of_recorded_activity FROM api.inventory_national) totals
    JOIN api.region r USING (region_id);

    INSERT INTO ledger.edition_factor
    SELECT $1, region_id, sector, component, ef_kg_t, sigma_kg_t, n_facilities FROM api.emission_factor;

    INSERT INTO ledger.edition_setting
    SELECT $1, 'parameter', name, '', value, unit FROM api.parameter
    UNION ALL SELECT $1, 'factor', factor, region_id, value, unit FROM api.factor
    UNION ALL SELECT $1, 'method_version', name, '', version, '1' FROM engine.product;
$$;

CREATE OR REPLACE VIEW api.edition AS SELECT edition, published_at, published_by, program_version FROM ledger.edition;

CALL engine.describe('api.edition', 'The published editions.',
    'published_at', 'When it was published.',
    'published_by', 'The database role that published it.',
    'program_version', 'The version of Firedamp that built it.');

CREATE OR REPLACE VIEW api.edition_facility AS
SELECT edition, facility_id, f.name, f.sector, i.year, i.method, i.emission_t, i.sigma_t, i.basis, i.source_method,
       i.activity_t, i.factor_kg_t, f.basin_id, f.country_id, f.latitude, f.longitude
FROM ledger.edition_inventory i JOIN ledger.edition_facility f USING (edition, facility_id);

CALL engine.describe('api.edition_facility', 'api.inventory_facility as each edition froze it.');

CREATE OR REPLACE VIEW api.edition_total AS
SELECT edition, region_id, name, kind, sector, year, method, emission_t, sigma_t, n_facilities, n_missing,
       n_missing > 0 AS partial, activity_coverage AS share_of_recorded_activity, simulated
FROM ledger.edition_total;

CALL engine.describe('api.edition_total', 'Basin and national totals as each edition froze them.',
    'kind', 'basin or country. A country''s total holds its basins''.');

CREATE OR REPLACE VIEW api.edition_factor AS
SELECT edition, region_id, sector, component, ef_kg_t, sigma_kg_t, n_facilities FROM ledger.edition_factor;

CALL engine.describe('api.edition_factor', 'api.emission_factor as each edition froze it.',
    'component', 'As in api.emission_factor.');

CREATE OR REPLACE VIEW api.edition_setting AS
SELECT edition, kind, name, nullif(region_id, '') AS region_id, value, unit FROM ledger.edition_setting;

CALL engine.describe('api.edition_setting', 'The parameters, loaded factors and method versions behind each edition.',
    'kind', 'parameter, factor or method_version.',
    'name', 'The parameter, factor or product.',
    'region_id', 'The region of a factor.',
    'value', 'Its value, in the unit given.',
    'unit', 'Unit of the value; 1 for a pure number.');

-- The editions and the present, which is called 'now', in one shape.
CREATE OR REPLACE VIEW ledger.member AS
SELECT edition, facility_id, sector, coalesce(basin_id, country_id) AS basin_or_country_id FROM ledger.edition_facility
UNION ALL
SELECT 'now', facility_id, sector, basin_or_country_id FROM result.facility_profile;

CREATE OR REPLACE VIEW ledger.figure AS
SELECT edition, facility_id, year, method, source_method, emission_t, activity_t, factor_kg_t
FROM ledger.edition_inventory
UNION ALL
SELECT 'now', facility_id, year, method, source_method, emission_t, activity_t, factor_kg_t
FROM result.inventory_facility;

CREATE OR REPLACE FUNCTION ledger.edition_named(wanted text) RETURNS text
LANGUAGE plpgsql STABLE SET search_path FROM CURRENT AS $$
BEGIN
    IF wanted <> 'now' AND NOT EXISTS (SELECT FROM ledger.edition WHERE edition = wanted) THEN
        RAISE no_data_found USING MESSAGE = format('There is no edition %L. See api.edition.', wanted);
    END IF;
    RETURN coalesce(wanted, 'now');
END $$;

CREATE OR REPLACE FUNCTION api.recalculation(old text, new text DEFAULT NULL)
RETURNS TABLE (
    region_id text, sector text, year integer, method text,
    old_t double precision, new_t double precision, difference_t double precision,
    activity_t double precision, emission_factor_t double precision, reports_t double precision,
    facilities_t double precision)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path FROM CURRENT SET jit = off AS $$
    WITH sides AS MATERIALIZED (SELECT ledger.edition_named($1) AS before, ledger.edition_named($2) AS after),
    figures AS NOT MATERIALIZED (
        SELECT * FROM ledger.figure JOIN ledger.member USING (edition, facility_id) WHERE basin_or_country_id IS NOT NULL),
    paired AS (
        SELECT basin_or_country_id, sector, facility_id, year, method, o.emission_t AS old_t, n.emission_t AS new_t,
               coalesce(n.emission_t, 0) - coalesce(o.emission_t, 0) AS change_t,
               (o.source_method = 'reported' OR n.source_method = 'reported') IS TRUE AS is_report,
               -- The factor's change at the mean activity, which favours neither edition.
               (n.factor_kg_t - o.factor_kg_t) * (n.activity_t + o.activity_t) / 2 / 1000 AS factor_change_t,
               CASE WHEN o.emission_t IS NULL THEN (SELECT before FROM sides)
                    WHEN n.emission_t IS NULL THEN (SELECT after FROM sides) END AS absent_from
        FROM (SELECT * FROM figures WHERE edition = (SELECT before FROM sides)) o
        FULL JOIN (SELECT * FROM figures WHERE edition = (SELECT after FROM sides)) n
            USING (basin_or_country_id, sector, facility_id, year, method)),
    caused AS (
        SELECT p.*, CASE
            WHEN absent_from IS NOT NULL AND m.facility_id IS NULL THEN 'facilities'
            WHEN is_report THEN 'reports'
            WHEN absent_from IS NULL THEN 'both'
            -- The other side had the activity, so what it lacked was a factor.
            WHEN EXISTS (SELECT FROM ledger.figure f WHERE f.activity_t IS NOT NULL
                         AND (f.edition, f.facility_id, f.year) = (absent_from, p.facility_id, p.year)) THEN 'factor'
            ELSE 'activity' END AS cause
        FROM paired p
        LEFT JOIN ledger.member m
            ON (m.edition, m.facility_id, m.sector, m.basin_or_country_id) = (absent_from, p.facility_id, p.sector, p.basin_or_country_id)),
    split AS (
        SELECT *, CASE WHEN cause = 'factor' THEN change_t
                       WHEN cause = 'both' THEN coalesce(factor_change_t, 0) ELSE 0 END AS factor_t
        FROM caused)
    SELECT basin_or_country_id, sector, year, method, coalesce(sum(old_t), 0), coalesce(sum(new_t), 0), sum(change_t),
           sum(CASE WHEN cause IN ('activity', 'both') THEN change_t - factor_t ELSE 0 END),
           sum(factor_t),
           sum(CASE WHEN cause = 'reports' THEN change_t ELSE 0 END),
           sum(CASE WHEN cause = 'facilities' THEN change_t ELSE 0 END)
    FROM split
    GROUP BY basin_or_country_id, sector, year, method
    ORDER BY basin_or_country_id, sector, year, method;
$$;

COMMENT ON FUNCTION api.recalculation IS
    'The change from one edition to another, or to now if the second is left out, in tonnes of methane. One row for '
    'each basin, sector, year and method; a country''s row holds only its facilities in no basin. activity_t, '
    'emission_factor_t, reports_t and facilities_t (added, removed or moved) sum to difference_t.';
