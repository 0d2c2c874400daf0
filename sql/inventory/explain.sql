-- From a total down to the rows and files behind it.

CALL engine.unite('result.observation', 'result.observed_*',
    'source, observation_id, unit_id, row_fid, file_id, file_row');

CREATE OR REPLACE FUNCTION api.explain(region_id text, year integer, method text)
RETURNS TABLE (
    depth integer, level text, id text, parent_id text, period text,
    value double precision, sigma double precision, unit text, detail text,
    file_name text, file_sha256 text, file_row integer, loaded_at timestamptz,
    edited_by text, edited_at timestamptz)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path FROM CURRENT SET timezone = 'UTC' SET jit = off AS $$
    WITH total AS (
        SELECT sector, emission_t, sigma_t, n_facilities, n_missing FROM api.inventory_national t
        WHERE (t.region_id, t.year, t.method) = ($1, $2, $3)
        UNION ALL
        SELECT sector, emission_t, sigma_t, n_facilities, n_missing FROM api.inventory_basin t
        WHERE (t.region_id, t.year, t.method) = ($1, $2, $3)),
    member AS MATERIALIZED (
        SELECT i.*, p.sector, p.basin_id, p.region_ids
        FROM result.inventory_facility i JOIN result.facility_profile p USING (facility_id)
        WHERE $1 IN (p.basin_id, p.country_id) AND (i.year, i.method) = ($2, $3)),
    fitted AS MATERIALIZED (
        SELECT f.*, concat_ws(':', 'measured', f.region_id, f.sector, f.component) AS id FROM result.emission_factor f
        WHERE concat_ws(':', 'measured', f.region_id, f.sector, f.component)
              IN (SELECT unnest(error_factors) FROM member)),
    sample AS MATERIALIZED (
        SELECT s.*, f.id AS factor_id, concat_ws(':', s.facility_id, s.period, s.component) AS id
        FROM result.factor_sample s JOIN fitted f USING (region_id, sector, component)),
    surveyed AS MATERIALIZED (
        SELECT e.*, s.id AS sample_id, u.kind, u.fid, u.file_id, u.file_row
        FROM sample s JOIN input.unit u USING (facility_id) JOIN result.unit_emission e USING (unit_id, period)
        WHERE s.component = 'total' OR u.kind = replace(s.component, 'ventilation', 'ventilation_shaft')),
    activity_needed (depth, parent_id, facility_id, year, quantity) AS (
        SELECT 2, m.facility_id, m.facility_id, m.year, a.quantity
        FROM member m JOIN result.activity_year a USING (facility_id, year)
        WHERE m.source_method <> 'reported' AND (a.quantity = 'coal_production') = (m.sector LIKE 'coal%')
        UNION ALL
        SELECT 4, id, facility_id, left(period, 4)::integer, engine.activity_of(sector) FROM sample),
    step (depth, level, id, parent_id, period, value, sigma, unit, detail, source, row_fid, file_id, file_row) AS (
        SELECT 0, 'total', $1, NULL, $2::text, emission_t, sigma_t, 't',
               format('%s: %s facilities, %s left out', sector, n_facilities, n_missing),
               NULL, NULL::integer, NULL::integer, NULL::integer
        FROM total
        UNION ALL
        SELECT 1, 'facility', facility_id, $1, $2::text, emission_t, sigma_t, 't', source_method || ': ' || basis,
               'facility', f.fid, f.file_id, f.file_row
        FROM member JOIN input.facility f USING (facility_id)
        UNION ALL
        SELECT n.depth, 'activity', concat_ws(':', a.facility_id, a.period, a.quantity), n.parent_id, a.period,
               a.value, NULL, a.unit, a.quantity, 'activity', a.fid, a.file_id, a.file_row
        FROM activity_needed n JOIN result.activity_year y USING (facility_id, quantity, year)
        JOIN input.activity a ON (a.facility_id, a.quantity) = (y.facility_id, y.quantity) AND a.period = ANY(y.periods)
        UNION ALL
        SELECT 2, 'report', concat_ws(':', m.facility_id, r.period, r.component), m.facility_id, r.period,
               r.value, NULL, r.unit, r.component, 'reported', r.fid, r.file_id, r.file_row
        FROM member m JOIN result.report_year y USING (facility_id, year)
        JOIN input.reported r ON r.fid = ANY(y.report_fids)
        WHERE m.source_method = 'reported'
        UNION ALL
        SELECT 2, 'report', concat_ws(':', m.facility_id, g.year, g.ghgrp_id), m.facility_id, g.year::text,
               s.emission_t, NULL, 't', format('GHGRP report %s: %s t CO2e at %s', g.ghgrp_id, g.co2e_t, g.gwp),
               'ghgrp_report', g.fid, g.file_id, g.file_row
        FROM member m JOIN result.ghgrp_share s USING (facility_id, year) JOIN input.ghgrp_report g USING (ghgrp_id, year)
        WHERE m.source_method = 'reported'
        UNION ALL
        -- A factor appears under each facility that uses it. What lies below it appears once.
        SELECT 2, 'factor', used, m.facility_id, NULL,
               coalesce(f.ef_kg_t, l.value, m.factor_kg_t), f.sigma_kg_t, coalesce(l.unit, 'kg/t'),
               CASE WHEN f.id IS NOT NULL THEN format('fitted to %s facilities', f.n_facilities)
                    WHEN l.fid IS NOT NULL THEN 'loaded ' || l.factor ELSE 'from api.parameter' END,
               'factor', l.fid, l.file_id, l.file_row
        FROM member m CROSS JOIN unnest(m.error_factors) AS used
        LEFT JOIN fitted f ON f.id = used
        LEFT JOIN input.factor l ON l.factor || ':' || l.region_id = used
        WHERE used IS NOT NULL
        UNION ALL
        SELECT 3, 'quarter', id, factor_id, period, emission_kg, sigma_kg, 'kg',
               format('against %s t of activity', round(activity_t)), NULL, NULL, NULL, NULL
        FROM sample
        UNION ALL
        SELECT 4, 'unit', unit_id || ':' || period, sample_id, period, rate_kg_h, sigma_kg_h, 'kg/h',
               format('%s, mean of %s days', kind, n_days), 'unit', fid, file_id, file_row
        FROM surveyed
        UNION ALL
        SELECT 5, e.source, e.observation_id, s.unit_id || ':' || s.period, s.period, e.rate_kg_h, e.sigma_kg_h,
               'kg/h', format('%s at %s', e.method, e.observed_at), e.source, o.row_fid, o.file_id, o.file_row
        FROM surveyed s
        JOIN result.estimate e ON e.unit_id = s.unit_id AND e.counted AND engine.quarter_of(e.observed_at::date) = s.period
        LEFT JOIN result.observation o
            ON (o.source, o.observation_id) = (e.source, e.observation_id) AND coalesce(o.unit_id = e.unit_id, true))
    SELECT s.depth, s.level, s.id, s.parent_id, s.period, s.value, s.sigma, s.unit, s.detail,
           f.name, f.sha256, s.file_row, f.loaded_at, e.edited_by, e.edited_at
    FROM step s
    LEFT JOIN ledger.file f USING (file_id)
    LEFT JOIN LATERAL (
        SELECT edited_by, edited_at FROM ledger.edit
        WHERE (table_name, row_fid) = (s.source, s.row_fid) AND file_id IS NULL
        ORDER BY edit_id DESC LIMIT 1) e ON true
    ORDER BY s.depth, s.parent_id, s.level, s.id;
$$;

COMMENT ON FUNCTION api.explain IS
    'Walks from a basin''s or country''s total down to its facilities, their activity, reports and factors, and the '
    'quarters, units and observations behind each fitted factor. A row''s parent_id is the id of a row one depth up. '
    'value and sigma are in the row''s unit. Input rows carry their file, and their last edit in SQL if any.';
