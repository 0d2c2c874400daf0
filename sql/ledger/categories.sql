-- Categories in an edition, or at present where the edition is null, and their difference between two.

CREATE OR REPLACE FUNCTION engine.categories(wanted text)
RETURNS TABLE (
    region_id text, year integer, category text, emission_t float8, sigma_t float8, lower_t float8, upper_t float8,
    recovered_t float8, tier text, notation_key text, explanation text, partial boolean, not_estimated text[],
    yearly_sigma_t float8, title text, method text, factor_origin text, reason text)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path FROM CURRENT SET jit = off AS $$
    SELECT region_id, year, category, shown.emission_t, errors.sigma_t, errors.lower_t, errors.upper_t,
           CASE WHEN NOT holds_secret THEN shown.recovered_t END, tier,
           CASE WHEN is_withheld THEN 'C' ELSE notation_key END,
           CASE WHEN is_withheld AND notation_key IS DISTINCT FROM 'C' THEN 'It would give a confidential figure away.' ELSE explanation END,
           partial, not_estimated, errors.yearly_sigma_t, title, method, factor_origin,
           -- A reason may quote the figure.
           CASE WHEN NOT holds_secret THEN reason END
    FROM (SELECT NULL, * FROM api.inventory_category WHERE wanted IS NULL
          UNION ALL SELECT * FROM api.edition_category WHERE edition = wanted) c
    CROSS JOIN LATERAL (
        SELECT ('category', region_id, category, year) IN (TABLE result.withheld),
               ('activity', region_id, category, year) IN (TABLE result.withheld),
               ('error', region_id, category, year) IN (TABLE result.withheld)) AS hidden (is_withheld, holds_secret, hides_error)
    LEFT JOIN LATERAL (SELECT c.emission_t, c.recovered_t WHERE NOT is_withheld) shown ON true
    LEFT JOIN LATERAL (SELECT c.sigma_t, c.lower_t, c.upper_t, c.yearly_sigma_t WHERE NOT (is_withheld OR hides_error)) errors ON true;
$$;

-- The years that a region reports. They end with its data, though abandoned mines run on by themselves.
CREATE OR REPLACE FUNCTION engine.inventory_years(wanted text) RETURNS TABLE (region_id text, year integer)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path FROM CURRENT SET jit = off AS $$
    SELECT DISTINCT region_id, year FROM (
        SELECT region_id, year, max(year) FILTER (WHERE has_data) OVER (PARTITION BY region_id) AS last_year
        FROM (SELECT region_id, year, category, emission_t, method FROM result.inventory_category WHERE wanted IS NULL
              UNION ALL SELECT region_id, year, category, emission_t, method FROM api.edition_category WHERE edition = wanted) figure
        JOIN engine.category c ON code = category,
             LATERAL (SELECT method IN ('figure', 'submission')
                             OR emission_t IS NOT NULL AND c.activity IS DISTINCT FROM 'abandoned_mines'
                                AND code NOT IN (SELECT unnest(within[2:]) FROM engine.category)) AS own (has_data)) years
    WHERE year <= coalesce(last_year, year);
$$;

-- An edition from before these were kept had only its interval, and the part of its error that years do not share.
CREATE OR REPLACE FUNCTION engine.uncertainties(wanted text)
RETURNS TABLE (region_id text, year integer, category text, activity_percent float8, factor_percent float8, yearly_factor_percent float8)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path FROM CURRENT SET jit = off AS $$
    SELECT * FROM api.category_uncertainty WHERE wanted IS NULL AND ('error', region_id, category, year) NOT IN (TABLE result.withheld)
    UNION ALL
    SELECT region_id, year, category, coalesce(activity_percent, 0), coalesce(factor_percent, whole_percent),
           coalesce(yearly_factor_percent, whole_percent * yearly_sigma_t / nullif(sigma_t, 0), 0)
    FROM ledger.edition_category LEFT JOIN ledger.edition_uncertainty USING (edition, region_id, year, category),
         LATERAL (SELECT 100 * (upper_t / nullif(emission_t, 0) - 1)) AS larger_side (whole_percent)
    WHERE edition = wanted AND emission_t > 0 AND ('error', region_id, category, year) NOT IN (TABLE result.withheld);
$$;

-- The factor's change at the mean activity, which favours neither side. Null unless both have activity.
CREATE OR REPLACE FUNCTION ledger.factor_change_t(old_t float8, old_activity float8, new_t float8, new_activity float8)
RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (new_t / nullif(new_activity, 0) - old_t / nullif(old_activity, 0)) * (old_activity + new_activity) / 2;

CREATE OR REPLACE FUNCTION ledger.unless_rounding(change_t float8, size_t float8) RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN abs(change_t) <= 1e-11 * size_t THEN 0 ELSE change_t END;

CREATE OR REPLACE VIEW ledger.category_figure AS
SELECT edition, coalesce(successor, facility_id) AS facility_id, year, category, basin_id, country_id, emission_t, activity_t,
       evidence = 'reported' AS is_report, evidence = 'spliced' AS is_spliced, component
FROM ledger.edition_component LEFT JOIN ledger.succession USING (edition, facility_id)
UNION ALL
SELECT 'now', facility_id, year, category, basin_id, country_id, emission_t, activity_t, evidence = 'reported', evidence = 'spliced', component
FROM result.every_component JOIN result.counted_in USING (facility_id) WHERE chosen
UNION ALL
-- An edition without component rows had only each sector's own category.
SELECT edition, facility_id, year, s.category, f.basin_id, f.country_id, emission_t, activity_t, source_method = 'reported', false, 'total'
FROM ledger.edition_inventory JOIN ledger.edition_facility f USING (edition, facility_id) JOIN engine.sector s ON s.name = f.sector
WHERE method = 'best' AND edition NOT IN (SELECT DISTINCT edition FROM ledger.edition_component);

-- Between two editions, each facility is set against itself. The last three columns are parts of the change.
CREATE OR REPLACE FUNCTION ledger.changes_by_facility(before text, after text)
RETURNS TABLE (region_id text, year integer, category text, old_t float8, new_t float8, factor_t float8, reports_t float8, sources_t float8)
LANGUAGE sql STABLE SET search_path FROM CURRENT SET jit = off SET enable_nestloop = off AS $$
    WITH line AS MATERIALIZED (
        SELECT edition = after AS is_new, edition = before AS is_old, region_id, year, category, facility_id, component, emission_t, activity_t,
               is_report, is_spliced,
               -- A facility that only one side lists has come out of a statistic's remainder, if both sides have that.
               CASE WHEN starts_with(facility_id, 'remainder:')
                         OR (min(edition) OVER own = max(edition) OVER own AND bool_or(starts_with(facility_id, 'remainder:')) OVER whole)
                    THEN '' ELSE facility_id END AS source
        FROM ledger.category_figure, unnest(ARRAY[basin_id, country_id]) AS region_id
        WHERE edition IN (before, after) AND region_id IS NOT NULL
        WINDOW own AS (PARTITION BY region_id, year, category, facility_id), whole AS (PARTITION BY region_id, year, category)),
    -- Each component has an activity of its own, as each of wastewater's pathways does. Recovery counts as activity.
    part AS (
        SELECT region_id, year, category, source, bool_or(is_report) AS is_report, bool_or(is_spliced) AS is_spliced,
               sum(emission_t) FILTER (WHERE is_old) AS old_t, sum(emission_t) FILTER (WHERE is_new) AS new_t,
               sum(emission_t) FILTER (WHERE is_old AND emission_t >= 0) AS old_gross_t,
               sum(emission_t) FILTER (WHERE is_new AND emission_t >= 0) AS new_gross_t,
               sum(activity_t) FILTER (WHERE is_old) AS old_activity_t, sum(activity_t) FILTER (WHERE is_new) AS new_activity_t,
               ledger.factor_change_t(
                   sum(emission_t) FILTER (WHERE is_old AND activity_t > 0), sum(activity_t) FILTER (WHERE is_old),
                   sum(emission_t) FILTER (WHERE is_new AND activity_t > 0), sum(activity_t) FILTER (WHERE is_new)) AS factor_t
        FROM line GROUP BY region_id, year, category, source, component),
    paired AS (
        SELECT region_id, year, category, source, sum(old_t) AS old_t, sum(new_t) AS new_t, bool_or(is_report) AS is_report,
               bool_or(is_spliced) AS is_spliced,
               coalesce(sum(factor_t),
                        -- The two sides were made in different ways, or one is a figure that has no activity.
                        ledger.factor_change_t(sum(old_gross_t), max(old_activity_t), sum(new_gross_t), max(new_activity_t)),
                        CASE WHEN NOT bool_or(is_report) AND max(old_activity_t) + max(new_activity_t) IS NULL
                             THEN sum(new_gross_t) - sum(old_gross_t) END, 0) AS factor_t
        FROM part GROUP BY region_id, year, category, source)
    SELECT region_id, year, category, old_t, new_t,
           CASE WHEN old_t + new_t IS NULL OR is_spliced OR (is_report AND source <> '') THEN 0 ELSE factor_t END,
           CASE WHEN old_t + new_t IS NULL THEN 0 WHEN is_report AND (source <> '' OR is_spliced) THEN new_t - old_t
                WHEN is_report THEN new_t - old_t - factor_t WHEN is_spliced THEN factor_t ELSE 0 END,
           CASE WHEN old_t + new_t IS NULL THEN coalesce(new_t, -old_t) ELSE 0 END
    FROM paired;
$$;

-- A submission has only its tables, so a country's category is set against itself, in the years that the submission has.
CREATE OR REPLACE FUNCTION ledger.changes_by_category(before text, after text)
RETURNS TABLE (region_id text, year integer, category text, old_t float8, new_t float8, factor_t float8, reports_t float8, sources_t float8)
LANGUAGE sql STABLE SET search_path FROM CURRENT SET jit = off SET enable_nestloop = off AS $$
    WITH submitted AS MATERIALIZED (
        SELECT region_id, year FROM input.submission WHERE name IN (before, after) GROUP BY 1, 2
        HAVING count(DISTINCT name) = (SELECT count(DISTINCT name) FROM input.submission WHERE name IN (before, after))),
    amount AS (
        SELECT edition, region_id, year, category AS activity_code, quantity AS activity, value AS activity_t
        FROM (SELECT 'now' AS edition, * FROM api.category_activity UNION ALL TABLE api.edition_activity) a WHERE edition IN (before, after)),
    -- A category that a submission does not tell is left out on both sides, and so is compared as part of its parent.
    figure AS MATERIALIZED (
        SELECT edition, region_id, year, category, emission_t, emission_t + recovered_t AS gross_t, method, within, activity, activity_t,
               category = activity_code OR category IN (SELECT s.category FROM engine.sector s) AS has_own_activity
        FROM (SELECT 'now', region_id, year, category, emission_t, recovered_t, method FROM api.inventory_category
              UNION ALL SELECT edition, region_id, year, category, emission_t, recovered_t, method FROM api.edition_category) c (edition)
        JOIN submitted USING (region_id, year) JOIN engine.category ON code = category
        LEFT JOIN amount USING (edition, region_id, year, activity_code, activity)
        WHERE edition IN (before, after) AND emission_t IS NOT NULL
          AND (region_id, year, category) NOT IN (SELECT region_id, year, category FROM ledger.submission_untold WHERE name IN (before, after))),
    part AS (
        SELECT DISTINCT ON (f.edition, f.region_id, f.year, f.category) f.edition, f.region_id, f.year, whole.category, f.emission_t, f.gross_t,
               CASE WHEN f.has_own_activity AND f.activity = whole.activity THEN f.activity_t END AS activity_t
        FROM figure f CROSS JOIN unnest(f.within[2:]) WITH ORDINALITY AS upwards (code, step)
        JOIN figure whole ON (whole.edition, whole.region_id, whole.year, whole.category) = (f.edition, f.region_id, f.year, code)
        ORDER BY f.edition, f.region_id, f.year, f.category, step),
    parts AS (
        SELECT edition, region_id, year, category, sum(emission_t) AS parts_t, sum(gross_t) AS parts_gross_t, sum(activity_t) AS parts_activity_t
        FROM part GROUP BY 1, 2, 3, 4),
    -- A parent stands only for what it has beyond its parts. A submission's sums may be off by their rounding.
    own AS MATERIALIZED (
        SELECT edition, region_id, year, category, emission_t - coalesce(parts_t, 0) AS emission_t, gross_t - coalesce(parts_gross_t, 0) AS gross_t,
               CASE WHEN parts_activity_t IS NULL THEN activity_t
                    WHEN activity_t > (1 + 5e-4) * parts_activity_t THEN activity_t - parts_activity_t END AS activity_t,
               emission_t AS whole_t, method = 'submission' AND abs(emission_t - parts_t) <= 5e-4 * emission_t AS is_rounding
        FROM figure LEFT JOIN parts USING (edition, region_id, year, category)
        WHERE parts_t IS NULL OR abs(emission_t - parts_t) > 1e-9 * emission_t),
    -- Where facilities' reports have come in, what the other facilities show is the factor's change.
    unreported AS (
        SELECT region_id, year, category, sum(emission_t) FILTER (WHERE NOT has_report AND emission_t > 0) AS rest_t,
               sum(activity_t) FILTER (WHERE NOT has_report AND s.is_mine) AS rest_activity_t
        FROM (SELECT country_id AS region_id, year, category, emission_t, activity_t, is_report OR is_spliced AS has_report
              FROM ledger.category_figure WHERE edition = after) lines
        JOIN submitted USING (region_id, year) JOIN engine.category c ON c.code = category
        JOIN (SELECT name, is_mine FROM engine.sector) s ON s.name = c.sector
        GROUP BY 1, 2, 3 HAVING bool_or(has_report)),
    paired AS (
        SELECT region_id, year, category, o.emission_t AS old_t, n.emission_t AS new_t, o.gross_t / nullif(o.activity_t, 0) AS old_factor,
               CASE WHEN ledger.unless_rounding(n.emission_t - o.emission_t, o.whole_t) = 0 THEN 0
                    ELSE coalesce(ledger.factor_change_t(o.gross_t, o.activity_t, n.gross_t, n.activity_t),
                                  CASE WHEN o.activity_t + n.activity_t IS NULL THEN n.gross_t - o.gross_t END, 0) END AS implied_t
        FROM (SELECT * FROM own WHERE edition = before) o FULL JOIN (SELECT * FROM own WHERE edition = after) n USING (region_id, year, category)
        WHERE o.emission_t + n.emission_t IS NOT NULL OR coalesce(o.is_rounding, n.is_rounding) IS NOT TRUE)
    SELECT region_id, year, category, old_t, new_t, factor_t, implied_t - factor_t,
           CASE WHEN old_t + new_t IS NULL THEN coalesce(new_t, -old_t) ELSE 0 END
    FROM paired LEFT JOIN unreported u USING (region_id, year, category),
         LATERAL (SELECT CASE WHEN u.category IS NULL OR old_t + new_t IS NULL THEN implied_t
                              ELSE coalesce(rest_t - rest_activity_t * old_factor, 0) END) AS caused (factor_t);
$$;

CREATE OR REPLACE FUNCTION api.category_recalculation(old text, new text DEFAULT NULL)
RETURNS TABLE (
    region_id text, year integer, category text, old_t double precision, new_t double precision, difference_t double precision,
    activity_t double precision, emission_factor_t double precision, reports_t double precision, sources_t double precision)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path FROM CURRENT SET jit = off AS $$
    WITH sides AS MATERIALIZED (
        SELECT ledger.edition_named($1) AS before, ledger.edition_named($2) AS after,
               EXISTS (SELECT FROM input.submission WHERE name IN ($1, $2)) AS has_submission),
    change AS (
        SELECT c.* FROM (SELECT * FROM sides WHERE NOT has_submission OFFSET 0) s, ledger.changes_by_facility(before, after) c
        UNION ALL
        SELECT c.* FROM (SELECT * FROM sides WHERE has_submission OFFSET 0) s, ledger.changes_by_category(before, after) c),
    summed AS (
        SELECT region_id, year, parent, sum(old_t) AS old_t, sum(new_t) AS new_t, sum(factor_t) AS factor_t, sum(reports_t) AS reports_t,
               sum(sources_t) AS sources_t, sum(coalesce(new_t, 0) - coalesce(old_t, 0)) AS change_t
        FROM change JOIN engine.category c ON c.code = category, unnest(c.within) AS parent
        WHERE ('activity', region_id, parent, year) NOT IN (TABLE result.withheld) GROUP BY 1, 2, 3)
    SELECT region_id, year, parent, old_t, new_t, ledger.unless_rounding(change_t, size_t),
           ledger.unless_rounding(change_t - factor_t - reports_t - sources_t, size_t), ledger.unless_rounding(factor_t, size_t),
           ledger.unless_rounding(reports_t, size_t), sources_t
    FROM summed, LATERAL (SELECT greatest(old_t, new_t)) AS larger (size_t) ORDER BY 1, 2, 3;
$$;

COMMENT ON FUNCTION api.category_recalculation IS
    'The change in the inventory from one edition or submission to another, or to now if the second is left out, in tonnes of methane, '
    'for each country, basin, year and category. old_t or new_t is null where it was not estimated. activity_t, '
    'emission_factor_t, reports_t and sources_t (added, removed or moved) sum to difference_t.';
