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
    WITH total (emission_t, sigma_t, detail) AS (
        SELECT emission_t, sigma_t, format('%s: %s facilities, %s left out', sector, n_facilities, n_missing)
        FROM (SELECT region_id, year, method, sector, emission_t, sigma_t, n_facilities, n_missing FROM api.inventory_national
              UNION ALL
              SELECT region_id, year, method, sector, emission_t, sigma_t, n_facilities, n_missing FROM api.inventory_basin) t
        WHERE (t.region_id, t.year, t.method) = ($1, $2, $3)
        UNION ALL
        SELECT emission_t, sigma_t, concat_ws('; ', title, notation_key) FROM api.inventory_category t
        WHERE EXISTS (SELECT FROM engine.category WHERE code = $3) AND (t.region_id, t.year, t.category) = ($1, $2, $3)),
    part AS MATERIALIZED (
        SELECT c.*, w.remainder_of,
               row_number() OVER (PARTITION BY facility_id, component ORDER BY evidence <> 'reported', basis, emission_t) AS line
        FROM result.component c JOIN result.counted_in w USING (facility_id)
        WHERE $1 IN (w.basin_id, w.country_id) AND c.year = $2 AND (c.method = $3 AND c.in_sector
              OR c.chosen AND c.category IN (SELECT code FROM engine.category WHERE $3 = ANY(within)))),
    member AS MATERIALIZED (
        SELECT facility_id, p.year, p.sector, p.remainder_of, p.emission_t, CASE WHEN NOT has_further THEN i.sigma_t END AS sigma_t,
               only_reports, has_spliced, coalesce(i.source_method, p.source_method) AS source_method, coalesce(i.basis, p.basis) AS basis
        FROM (SELECT facility_id, year, remainder_of, min(sector) AS sector, min(method) FILTER (WHERE in_sector) AS method,
                     sum(emission_t ORDER BY emission_t) AS emission_t, bool_or(NOT in_sector) AS has_further,
                     bool_and(evidence = 'reported') AS only_reports, bool_or(evidence = 'spliced') AS has_spliced,
                     min(source_method) AS source_method, string_agg(basis, '; ' ORDER BY component, line) AS basis
              FROM part GROUP BY 1, 2, 3) p
        LEFT JOIN LATERAL (
            SELECT sigma_t, source_method, basis FROM result.inventory_facility i
            WHERE (i.facility_id, i.year, i.method) = (p.facility_id, p.year, p.method)) i ON true),
    used AS MATERIALIZED (
        -- Factories belong to the sector wastewater, but take the factors of the sector that their category belongs to.
        SELECT facility_id, id, max(factor_kg_t) AS factor_kg_t, min(coalesce(s.name, p.sector)) AS sector
        FROM part p LEFT JOIN engine.sector s USING (category), unnest(factor_ids) AS id GROUP BY 1, 2),
    fitted AS MATERIALIZED (
        SELECT f.*, concat_ws(':', 'measured', f.region_id, f.sector, f.component) AS id FROM result.emission_factor f
        WHERE concat_ws(':', 'measured', f.region_id, f.sector, f.component) IN (SELECT id FROM used)),
    adjusted AS MATERIALIZED (
        SELECT r.*, concat_ws(':', 'basin', pool, sector) AS id FROM result.basin_ratio r JOIN engine.sector s ON s.name = sector
        WHERE component = s.components[1] AND concat_ws(':', 'basin', pool, sector) IN (SELECT id FROM used)),
    peer AS MATERIALIZED (
        SELECT DISTINCT a.id AS parent_id, facility_id FROM adjusted a JOIN result.figure_series USING (pool, sector) WHERE method = 'best'),
    sample AS MATERIALIZED (
        SELECT s.*, f.id AS factor_id, concat_ws(':', s.facility_id, s.period, s.component) AS id
        FROM result.factor_sample s JOIN fitted f USING (region_id, sector, component)),
    survey AS MATERIALIZED (
        SELECT y.*, parent_id, concat_ws(':', facility_id, year, component) AS id
        FROM peer JOIN result.survey_year y USING (facility_id)),
    surveyed AS MATERIALIZED (
        SELECT e.*, s.id AS sample_id, u.kind, u.fid, u.file_id, u.file_row
        FROM (SELECT id, facility_id, component, period FROM sample
              UNION ALL SELECT id, facility_id, component, year::text FROM survey) s
        JOIN result.unit_component USING (facility_id, component) JOIN input.unit u USING (unit_id)
        JOIN result.unit_emission e ON e.unit_id = u.unit_id AND starts_with(e.period, s.period)),
    activity_needed (depth, parent_id, facility_id, year, quantity) AS (
        SELECT 2, m.facility_id, m.facility_id, m.year, unnest(s.quantities)
        FROM member m JOIN engine.sector s ON s.name = m.sector WHERE NOT only_reports
        UNION ALL
        SELECT 4, id, facility_id, left(period, 4)::integer, s.activity FROM sample JOIN engine.sector s ON s.name = sector),
    -- These reports are shown: a facility's own of the year, those that a spliced figure comes from, and those behind a
    -- basin's ratio.
    report_needed (depth, parent_id, facility_id, year) AS (
        SELECT 2, facility_id, facility_id, CASE WHEN NOT has_spliced THEN year END FROM member
        WHERE source_method = 'reported' OR has_spliced
        UNION ALL
        SELECT 3, parent_id, facility_id, NULL FROM peer),
    step (depth, level, id, parent_id, period, value, sigma, unit, detail, source, row_fid, file_id, file_row) AS (
        SELECT 0, 'total', $1, NULL, $2::text, emission_t, sigma_t, 't', detail,
               NULL, NULL::integer, NULL::integer, NULL::integer
        FROM total
        UNION ALL
        -- A remainder is listed among the facilities, so that they add up to the total. Its input row is its statistic.
        SELECT 1, 'facility', facility_id, $1, $2::text, emission_t, sigma_t, 't', source_method || ': ' || basis,
               CASE WHEN remainder_of IS NULL THEN 'facility' ELSE 'statistic' END,
               coalesce(f.fid, s.fid), coalesce(f.file_id, s.file_id), coalesce(f.file_row, s.file_row)
        FROM member m LEFT JOIN input.facility f USING (facility_id)
        LEFT JOIN LATERAL (
            SELECT s.fid, s.file_id, s.file_row FROM result.remainder_year y
            JOIN input.statistic s ON (s.region_id, s.sector, s.quantity) = (y.region_id, y.sector, y.quantity) AND s.period = ANY(y.periods)
            WHERE (y.facility_id, y.year) = (m.facility_id, m.year) ORDER BY NOT principal, s.fid LIMIT 1) s ON true
        UNION ALL
        SELECT 2, 'component', concat_ws(':', facility_id, component, nullif(line, 1)), facility_id, $2::text, emission_t, NULL, 't',
               evidence || ': ' || coalesce(activity_t::numeric || ' t × ' || factor_kg_t::numeric || ' kg/t; ', '') || basis,
               NULL, NULL, NULL, NULL
        FROM part
        UNION ALL
        SELECT DISTINCT 2, 'statistic', concat_ws(':', s.region_id, s.period, s.quantity), facility_id, s.period, s.value,
               NULL::double precision, s.unit, s.quantity, 'statistic', s.fid, s.file_id, s.file_row
        FROM member m JOIN result.remainder_year y USING (facility_id, year)
        JOIN input.statistic s ON (s.region_id, s.sector) = (y.region_id, y.sector) AND s.period = ANY(y.periods)
        UNION ALL
        SELECT 2, 'closures', concat_ws(':', a.region_id, closed_from, closed_to), facility_id, NULL, n_mines, NULL, 'mines',
               p.basis, 'abandoned', a.fid, a.file_id, a.file_row
        FROM part p JOIN input.abandoned a
            ON a.region_id = p.remainder_of AND p.component = concat_ws('_', 'abandoned', closed_from, closed_to)
        UNION ALL
        SELECT 2, 'readings', unit_id || ':' || r.year, u.facility_id, r.year::text, r.emission_t, r.sigma_t, 't',
               format('%s readings on %s days', n_readings, n_days), 'unit', u.fid, u.file_id, u.file_row
        FROM part p JOIN result.unit_component USING (facility_id, component) JOIN input.unit u USING (unit_id)
        JOIN result.reading_year r USING (unit_id, year)
        WHERE 'readings:' || p.component = ANY(p.error_sources)
        UNION ALL
        SELECT n.depth, 'activity', concat_ws(':', a.facility_id, a.period, a.quantity), n.parent_id, a.period,
               a.value, NULL, a.unit, a.quantity, 'activity', a.fid, a.file_id, a.file_row
        FROM activity_needed n JOIN result.activity_year y USING (facility_id, quantity, year)
        JOIN input.activity a ON (a.facility_id, a.quantity) = (y.facility_id, y.quantity) AND a.period = ANY(y.periods)
        UNION ALL
        SELECT n.depth, 'report', concat_ws(':', n.facility_id, r.period, r.component), n.parent_id, r.period,
               r.value, NULL, r.unit, r.component, 'reported', r.fid, r.file_id, r.file_row
        FROM report_needed n JOIN result.report_year y USING (facility_id) JOIN input.reported r USING (facility_id)
        WHERE coalesce(n.year = y.year, true) AND (r.fid = ANY(y.report_fids)
              OR y.emission_t IS NULL AND r.component = ANY(y.components) AND starts_with(r.period, y.year::text))
        UNION ALL
        SELECT n.depth, 'report', concat_ws(':', n.facility_id, g.year, g.ghgrp_id), n.parent_id, g.year::text,
               s.emission_t, NULL, 't', format('GHGRP report %s: %s t CO2e at %s', g.ghgrp_id, g.co2e_t, g.gwp),
               'ghgrp_report', g.fid, g.file_id, g.file_row
        FROM report_needed n
        JOIN (SELECT facility_id, year, ghgrp_id, emission_t FROM result.ghgrp_share
              UNION ALL SELECT facility_id, year, substr(facility_id, 7), emission_t FROM result.unmatched_report) s
            USING (facility_id)
        JOIN input.ghgrp_report g ON (g.ghgrp_id, g.year) = (s.ghgrp_id, s.year)
        WHERE coalesce(n.year = s.year, true)
        UNION ALL
        -- A factor appears under each facility that uses it, but the rows below the factor appear only once. A factor
        -- that is loaded by pathway has a row for each pathway.
        SELECT 2, 'factor', concat_ws(':', id, nullif(l.pathway, '')), u.facility_id, NULL,
               coalesce(f.ef_kg_t, a.ratio, l.value, d.factor_kg_t, u.factor_kg_t),
               coalesce(f.sigma_kg_t, a.sigma), CASE WHEN a.id IS NULL THEN coalesce(l.unit, 'kg/t') ELSE '1' END,
               CASE WHEN f.id IS NOT NULL THEN format('fitted to %s facilities', f.n_facilities)
                    WHEN a.id IS NOT NULL THEN format('the basin over its default, from %s facilities', a.n_facilities)
                    WHEN l.fid IS NOT NULL THEN concat_ws(' for ', 'loaded ' || l.factor, nullif(l.pathway, '')) ELSE 'from api.parameter' END,
               'factor', l.fid, l.file_id, l.file_row
        FROM used u LEFT JOIN fitted f USING (id) LEFT JOIN adjusted a USING (id)
        LEFT JOIN LATERAL (
            SELECT factor_kg_t FROM result.component d
            WHERE (d.facility_id, d.year, d.method) = (u.facility_id, $2, d.source_method) AND id = ANY(d.factor_ids) LIMIT 1) d ON true
        LEFT JOIN LATERAL (
            SELECT DISTINCT ON (pathway) l.* FROM input.factor l JOIN engine.sector s ON s.name = u.sector
            WHERE l.factor || ':' || l.region_id = id AND $2 BETWEEN from_year AND to_year
              AND (l.sector = s.name OR l.sector = '' AND l.factor <> ALL(s.named_factors))
            ORDER BY pathway, l.sector = '', to_year - from_year, from_year DESC) l ON true
        WHERE a.id IS NOT NULL OR id NOT LIKE 'basin:%'
        UNION ALL
        SELECT 3, 'survey', id, parent_id, year::text, rate_kg_h, sigma_kg_h, 'kg/h',
               format('%s of %s units seen', n_units_seen, n_units), NULL, NULL, NULL, NULL
        FROM survey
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
    'Walks from a basin''s or country''s total down to its facilities, their components, activity, reports and factors, and '
    'the reports, surveys, units and observations behind each fitted factor and each basin''s ratio. A row''s parent_id is the id of a row one depth up. '
    'The rows of the level component are the arithmetic: activity times factor, reports and recovery, which add up to the total. '
    'Given a category such as 1.B.1.a in place of a method, it walks that row of api.inventory_category. '
    'value and sigma are in the row''s unit. Input rows carry their file, and their last edit in SQL if any.';
