-- Published editions, which nothing can change.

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

CREATE OR REPLACE VIEW api.edition AS
SELECT edition, published_at, published_by, program_version, 'edition' AS kind FROM ledger.edition
UNION ALL
SELECT s.name, coalesce(min(loaded_at), 'epoch'), min(loaded_by), NULL, 'submission'
FROM (SELECT DISTINCT name, file_id FROM input.submission) s LEFT JOIN ledger.file USING (file_id) GROUP BY s.name;

CALL engine.describe('api.edition', 'The published editions, and the loaded submissions, which serve as editions.',
    'published_at', 'When it was published or loaded.',
    'published_by', 'The database role that published it.',
    'program_version', 'The version of Firedamp that built it.',
    'kind', 'edition or submission.');

CREATE OR REPLACE VIEW api.edition_facility AS
SELECT edition, facility_id, f.name, coalesce(i.sector, f.sector) AS sector, i.year, i.method, i.emission_t, i.sigma_t,
       i.basis, i.source_method, i.activity_t, i.factor_kg_t, f.basin_id, f.country_id, f.latitude, f.longitude,
       i.lower_t, i.upper_t
FROM ledger.edition_inventory i JOIN ledger.edition_facility f USING (edition, facility_id)
WHERE (coalesce(f.basin_id, f.country_id, ''), coalesce(i.sector, f.sector), year) NOT IN (TABLE result.withheld_detail);

CALL engine.describe('api.edition_facility', 'api.inventory_facility as each edition froze it. Older ones have no intervals.');

-- A remainder's identifier is remainder:REGION:SECTOR.
CREATE OR REPLACE VIEW api.edition_remainder AS
SELECT edition, substring(facility_id FROM '^remainder:(.*):') AS region_id, i.sector, year, method, emission_t, sigma_t,
       lower_t, upper_t, activity_t, factor_kg_t, basis, i.basin_id, i.country_id
FROM ledger.edition_inventory i LEFT JOIN ledger.edition_facility f USING (edition, facility_id)
WHERE f.name IS NULL AND starts_with(facility_id, 'remainder:')
  AND (coalesce(i.basin_id, i.country_id, ''), coalesce(i.sector, ''), year) NOT IN (TABLE result.withheld_detail);

CALL engine.describe('api.edition_remainder', 'api.inventory_remainder as each edition froze it.',
    'region_id', 'The region of the statistic.');

CREATE OR REPLACE VIEW api.edition_component AS
SELECT edition, f.facility_id, c.sector, year, component, category, emission_t, evidence, error_sources, errors_t, basis,
       c.basin_id, c.country_id, method, activity_t
FROM ledger.edition_component c LEFT JOIN ledger.edition_facility f USING (edition, facility_id)
WHERE (coalesce(c.basin_id, c.country_id, ''), c.sector, year) NOT IN (TABLE result.withheld_detail);

CALL engine.describe('api.edition_component', 'The rows of api.inventory_component that counted, as each edition froze them.',
    'facility_id', 'As in api.inventory_component.',
    'component', 'As in api.inventory_component.');

CREATE OR REPLACE VIEW api.edition_total AS
SELECT edition, region_id, name, kind, sector, year, method, emission_t, sigma_t, n_facilities, n_missing,
       n_missing > 0 OR coalesce(activity_coverage < 1 - 1e-9, false) AS partial,
       activity_coverage AS share_of_recorded_activity, simulated, lower_t, upper_t,
       recovered_t, share_reported, share_measured, share_spliced, share_default, share_interpolated
FROM ledger.edition_total WHERE (region_id, sector, year) NOT IN (TABLE result.withheld_total);

CALL engine.describe('api.edition_total', 'Basin and national totals as each edition froze them.',
    'kind', 'basin or country. A country''s total holds its basins''.');

CREATE OR REPLACE VIEW api.edition_factor AS
SELECT edition, region_id, sector, component, ef_kg_t, sigma_kg_t, n_facilities FROM ledger.edition_factor
WHERE (region_id, sector) NOT IN (SELECT region_id, subject FROM result.withheld_detail);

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

CREATE OR REPLACE VIEW api.edition_category AS
SELECT * FROM ledger.edition_category
UNION ALL
SELECT name, region_id, year, category, emission_t, NULL, NULL, NULL, CASE WHEN emission_t IS NOT NULL THEN recovered_t END, NULL,
       notation_key, explanation, false, '{}', NULL, title, CASE WHEN emission_t IS NOT NULL THEN 'submission' END, NULL, NULL
FROM api.submission JOIN engine.category ON code = category;

CALL engine.describe('api.edition_category', 'api.inventory_category as each edition froze it. Older editions have none.',
    'recovered_t', 'Methane that was used or flared, tonnes.',
    'tier', 'As in api.inventory_category.',
    'notation_key', 'As in api.inventory_category.',
    'explanation', 'As in api.inventory_category.',
    'partial', 'As in api.inventory_category.',
    'not_estimated', 'As in api.inventory_category.',
    'yearly_sigma_t', 'As in api.inventory_category, tonnes.',
    'title', 'The category''s name.',
    'method', 'As in api.inventory_category. Null in an edition from before there was a choice, which rests on best.');

CREATE OR REPLACE VIEW api.edition_method AS
SELECT edition, region_id, category, method, nullif(from_year, 1000) AS from_year, nullif(to_year, 2199) AS to_year, reason
FROM ledger.edition_method;

CALL engine.describe('api.edition_method', 'api.method as each edition froze it.', 'method', 'The method that the team chose.');

CREATE OR REPLACE VIEW api.edition_activity AS
SELECT * FROM (TABLE ledger.edition_activity UNION ALL TABLE ledger.submission_activity) frozen
WHERE ('activity', region_id, category, year) NOT IN (TABLE result.withheld);

CALL engine.describe('api.edition_activity', 'api.category_activity as each edition froze it.',
    'quantity', 'As in api.category_activity.', 'value', 'The amount, in the unit given.', 'unit', 'Unit of the value.');

-- A facility of an edition that has since been joined to another or renamed, where that edition did not have the other.
CREATE OR REPLACE VIEW ledger.succession AS
WITH renamed (facility_id, successor) AS (
    SELECT other_id, facility_id FROM input.facility_pair WHERE same
    UNION SELECT facility_id, other_id FROM input.facility_pair WHERE same
    UNION SELECT old_values ->> 'facility_id', new_values ->> 'facility_id' FROM ledger.edit
          WHERE table_name IN ('facility', 'activity', 'reported') AND old_values ->> 'facility_id' <> new_values ->> 'facility_id')
SELECT DISTINCT ON (edition, successor) edition, facility_id, successor
FROM (SELECT edition, facility_id, min(successor) AS successor FROM ledger.edition_facility f JOIN renamed USING (facility_id)
      WHERE facility_id NOT IN (SELECT facility_id FROM input.facility) AND successor IN (SELECT facility_id FROM input.facility)
        AND NOT EXISTS (SELECT FROM ledger.edition_facility other WHERE (other.edition, other.facility_id) = (f.edition, successor))
      GROUP BY 1, 2) gone
ORDER BY edition, successor, facility_id;

CREATE OR REPLACE FUNCTION ledger.edition_named(wanted text) RETURNS text
LANGUAGE plpgsql STABLE SET search_path FROM CURRENT AS $$
BEGIN
    IF wanted <> 'now' AND NOT EXISTS (SELECT FROM api.edition WHERE edition = wanted) THEN
        RAISE no_data_found USING MESSAGE = format('There is no edition %L. See api.edition.', wanted);
    END IF;
    RETURN coalesce(wanted, 'now');
END $$;
