-- The difference between two editions, by cause.

-- The editions and the present, which is called 'now', in one shape. A blank stands for no country, so that rows pair.
CREATE OR REPLACE VIEW ledger.member AS
SELECT edition, coalesce(successor, facility_id) AS facility_id, sector, coalesce(basin_id, country_id) AS region_id,
       coalesce(country_id, '') AS country_id
FROM ledger.edition_facility LEFT JOIN ledger.succession USING (edition, facility_id)
UNION ALL
SELECT 'now', facility_id, sector, basin_or_country_id, coalesce(country_id, '') FROM result.facility_profile;

CREATE OR REPLACE VIEW ledger.figure AS
SELECT edition, coalesce(successor, facility_id) AS facility_id,
       year, method, source_method, emission_t, activity_t, factor_kg_t, coalesce(i.sector, f.sector) AS sector, coalesce(i.basin_id, f.basin_id, i.country_id, f.country_id) AS region_id,
       coalesce(i.country_id, f.country_id, '') AS country_id, f.facility_id IS NOT NULL AS on_record
FROM ledger.edition_inventory i LEFT JOIN ledger.edition_facility f USING (edition, facility_id)
LEFT JOIN ledger.succession USING (edition, facility_id)
UNION ALL
SELECT 'now', facility_id, year, method, source_method, emission_t, activity_t, factor_kg_t, i.sector,
       coalesce(basin_id, country_id), coalesce(country_id, ''), w.on_record
FROM result.inventory_facility i JOIN result.counted_in w USING (facility_id);

CREATE OR REPLACE FUNCTION api.recalculation(old text, new text DEFAULT NULL)
RETURNS TABLE (
    region_id text, sector text, year integer, method text,
    old_t double precision, new_t double precision, difference_t double precision,
    activity_t double precision, emission_factor_t double precision, reports_t double precision,
    facilities_t double precision, country_id text)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path FROM CURRENT SET jit = off AS $$
    WITH sides AS MATERIALIZED (SELECT ledger.edition_named($1) AS before, ledger.edition_named($2) AS after),
    paired AS (
        SELECT region_id, country_id, sector, facility_id, year, method, o.emission_t AS old_t, n.emission_t AS new_t,
               coalesce(n.emission_t, 0) - coalesce(o.emission_t, 0) AS change_t, coalesce(o.on_record, n.on_record) AS on_record,
               (o.source_method = 'reported' OR n.source_method = 'reported') IS TRUE AS is_report,
               -- The factor's change at the mean activity, which favours neither edition.
               (n.factor_kg_t - o.factor_kg_t) * (n.activity_t + o.activity_t) / 2 / 1000 AS factor_change_t,
               coalesce(o.activity_t, n.activity_t) IS NULL AS has_no_activity,
               CASE WHEN o.emission_t IS NULL THEN (SELECT before FROM sides)
                    WHEN n.emission_t IS NULL THEN (SELECT after FROM sides) END AS absent_from
        FROM (SELECT * FROM ledger.figure WHERE edition = (SELECT before FROM sides) AND region_id IS NOT NULL) o
        FULL JOIN (SELECT * FROM ledger.figure WHERE edition = (SELECT after FROM sides) AND region_id IS NOT NULL) n
            USING (region_id, country_id, sector, facility_id, year, method)
        -- An edition from before the hybrid method has nothing to set it against.
        WHERE method <> 'hybrid' OR NOT EXISTS (
            SELECT FROM ledger.edition e, sides WHERE e.edition IN (before, after)
              AND NOT EXISTS (SELECT FROM ledger.edition_total t WHERE (t.edition, t.method) = (e.edition, 'hybrid')))),
    caused AS (
        SELECT p.*, CASE
            WHEN absent_from IS NOT NULL AND p.on_record AND (m.facility_id IS NULL OR EXISTS (
                SELECT FROM ledger.figure f
                WHERE (f.edition, f.facility_id, f.year) = (absent_from, p.facility_id, p.year) AND f.sector <> p.sector))
                THEN 'facilities'
            -- A figure without activity is a report, or was spliced from reports.
            WHEN is_report OR has_no_activity THEN 'reports'
            WHEN absent_from IS NULL THEN 'both'
            -- The other side had the activity, so what it lacked was a factor.
            WHEN EXISTS (SELECT FROM ledger.figure f WHERE f.activity_t IS NOT NULL
                         AND (f.edition, f.facility_id, f.year) = (absent_from, p.facility_id, p.year)) THEN 'factor'
            ELSE 'activity' END AS cause
        FROM paired p
        LEFT JOIN ledger.member m
            ON (m.edition, m.facility_id, m.region_id, m.country_id) = (absent_from, p.facility_id, p.region_id, p.country_id)),
    split AS (
        SELECT *, CASE WHEN cause = 'factor' THEN change_t
                       WHEN cause = 'both' THEN coalesce(factor_change_t, 0) ELSE 0 END AS factor_t
        FROM caused)
    SELECT region_id, sector, year, method, coalesce(sum(old_t), 0), coalesce(sum(new_t), 0), sum(change_t),
           sum(CASE WHEN cause IN ('activity', 'both') THEN change_t - factor_t ELSE 0 END),
           sum(factor_t),
           sum(CASE WHEN cause = 'reports' THEN change_t ELSE 0 END),
           sum(CASE WHEN cause = 'facilities' THEN change_t ELSE 0 END),
           nullif(country_id, '')
    FROM split WHERE (region_id, sector, year) NOT IN (TABLE result.withheld_detail)
      AND NOT EXISTS (SELECT FROM input.submission WHERE name IN ($1, $2))
    GROUP BY region_id, sector, year, method, country_id
    UNION ALL
    -- A submission has no facilities and one method, so it is set against the inventory's categories.
    SELECT r.region_id, c.sector, r.year, 'hybrid', coalesce(sum(r.old_t), 0), coalesce(sum(r.new_t), 0), sum(r.difference_t),
           sum(r.activity_t), sum(r.emission_factor_t), sum(r.reports_t), sum(r.sources_t), r.region_id
    FROM api.category_recalculation($1, $2) r JOIN engine.category c ON c.code = r.category
    WHERE EXISTS (SELECT FROM input.submission WHERE name IN ($1, $2)) AND c.code IN (SELECT category FROM engine.sector)
    GROUP BY 1, 2, 3
    ORDER BY 1, 2, 3, 4, 12;
$$;

COMMENT ON FUNCTION api.recalculation IS
    'The change from one edition to another, or to now if the second is left out, in tonnes of methane. One row for '
    'each basin, country, sector, year and method; a country''s own row holds only what lies in no basin, so sum by '
    'country_id for a national change. activity_t, emission_factor_t, reports_t and facilities_t (added, removed or '
    'moved) sum to difference_t.';

-- A function cannot gain a column while a view uses it. So views that were built on api.recalculation before it had
-- country_id were left on this one, which keeps that shape.
CREATE OR REPLACE FUNCTION engine.recalculation(old text, new text DEFAULT NULL)
RETURNS TABLE (
    region_id text, sector text, year integer, method text,
    old_t double precision, new_t double precision, difference_t double precision,
    activity_t double precision, emission_factor_t double precision, reports_t double precision,
    facilities_t double precision)
LANGUAGE sql STABLE SET search_path FROM CURRENT AS $$
    SELECT region_id, sector, year, method, sum(old_t), sum(new_t), sum(difference_t), sum(activity_t),
           sum(emission_factor_t), sum(reports_t), sum(facilities_t)
    FROM api.recalculation($1, $2) GROUP BY 1, 2, 3, 4 ORDER BY 1, 2, 3, 4;
$$;
