-- Categories in an edition, or at present where the edition is null, and their difference between two.

CREATE OR REPLACE FUNCTION engine.categories(wanted text)
RETURNS TABLE (
    region_id text, year integer, category text, emission_t float8, sigma_t float8, lower_t float8, upper_t float8,
    recovered_t float8, tier text, notation_key text, explanation text, partial boolean, not_estimated text[],
    yearly_sigma_t float8, title text, method text, factor_origin text, reason text)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path FROM CURRENT SET jit = off AS $$
    SELECT region_id, year, category, shown.emission_t, shown.sigma_t, shown.lower_t, shown.upper_t, shown.recovered_t, tier,
           CASE WHEN is_withheld THEN 'C' ELSE notation_key END,
           CASE WHEN is_withheld AND notation_key IS DISTINCT FROM 'C' THEN 'It would give a confidential figure away.' ELSE explanation END,
           partial, not_estimated, shown.yearly_sigma_t, title, method, factor_origin, reason
    FROM (SELECT NULL, * FROM api.inventory_category WHERE wanted IS NULL
          UNION ALL SELECT * FROM api.edition_category WHERE edition = wanted) c
    CROSS JOIN LATERAL (
        SELECT ('category', region_id, category, year) IN (TABLE result.withheld)) AS hidden (is_withheld)
    LEFT JOIN LATERAL (SELECT c.emission_t, c.sigma_t, c.lower_t, c.upper_t, c.recovered_t, c.yearly_sigma_t WHERE NOT is_withheld) shown ON true;
$$;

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

CREATE OR REPLACE VIEW ledger.category_figure AS
SELECT edition, facility_id, year, category, basin_id, country_id, emission_t, activity_t, evidence = 'reported' AS is_report
FROM ledger.edition_component
UNION ALL
SELECT 'now', facility_id, year, category, basin_id, country_id, emission_t, activity_t, evidence = 'reported'
FROM result.every_component JOIN result.counted_in USING (facility_id) WHERE chosen
UNION ALL
-- An edition without component rows had only each sector's own category.
SELECT edition, facility_id, year, s.category, f.basin_id, f.country_id, emission_t, activity_t, source_method = 'reported'
FROM ledger.edition_inventory JOIN ledger.edition_facility f USING (edition, facility_id) JOIN engine.sector s ON s.name = f.sector
WHERE method = 'best' AND edition NOT IN (SELECT DISTINCT edition FROM ledger.edition_component);

CREATE OR REPLACE FUNCTION api.category_recalculation(old text, new text DEFAULT NULL)
RETURNS TABLE (
    region_id text, year integer, category text, old_t double precision, new_t double precision, difference_t double precision,
    activity_t double precision, emission_factor_t double precision, reports_t double precision, sources_t double precision)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path FROM CURRENT SET jit = off AS $$
    WITH sides AS MATERIALIZED (SELECT ledger.edition_named($1) AS before, ledger.edition_named($2) AS after),
    figure AS MATERIALIZED (
        SELECT edition, region_id, facility_id, year, category, sum(emission_t) AS emission_t,
               sum(emission_t) FILTER (WHERE emission_t >= 0) AS gross_t, nullif(max(activity_t), 0) AS activity_t, bool_or(is_report) AS is_report
        FROM ledger.category_figure, unnest(ARRAY[basin_id, country_id]) AS region_id
        WHERE edition IN ((SELECT before FROM sides), (SELECT after FROM sides)) AND region_id IS NOT NULL
        GROUP BY 1, 2, 3, 4, 5),
    paired AS (
        SELECT region_id, year, category, o.emission_t AS old_t, n.emission_t AS new_t,
               coalesce(n.emission_t, 0) - coalesce(o.emission_t, 0) AS change_t,
               CASE WHEN o.emission_t + n.emission_t IS NULL THEN 'sources' WHEN o.is_report OR n.is_report THEN 'reports' END AS cause,
               -- The factor's change at the mean activity, which favours neither edition. Recovery counts as activity.
               coalesce((n.gross_t / n.activity_t - o.gross_t / o.activity_t) * (n.activity_t + o.activity_t) / 2,
                        CASE WHEN coalesce(o.activity_t, n.activity_t) IS NULL THEN n.gross_t - o.gross_t END, 0) AS factor_t
        FROM (SELECT * FROM figure WHERE edition = (SELECT before FROM sides)) o
        FULL JOIN (SELECT * FROM figure WHERE edition = (SELECT after FROM sides)) n USING (region_id, facility_id, year, category))
    SELECT region_id, year, parent, sum(old_t), sum(new_t), sum(change_t),
           coalesce(sum(change_t - factor_t) FILTER (WHERE cause IS NULL), 0),
           coalesce(sum(factor_t) FILTER (WHERE cause IS NULL), 0),
           coalesce(sum(change_t) FILTER (WHERE cause = 'reports'), 0), coalesce(sum(change_t) FILTER (WHERE cause = 'sources'), 0)
    FROM paired JOIN engine.category c ON c.code = category, unnest(c.within) AS parent
    WHERE ('activity', region_id, parent, year) NOT IN (TABLE result.withheld)
    GROUP BY 1, 2, 3 ORDER BY 1, 2, 3;
$$;

COMMENT ON FUNCTION api.category_recalculation IS
    'The change in the inventory from one edition to another, or to now if the second is left out, in tonnes of methane, '
    'for each country, basin, year and category. old_t or new_t is null where it was not estimated. activity_t, '
    'emission_factor_t, reports_t and sources_t (added, removed or moved) sum to difference_t.';
