-- The change of the inventory between two years.

-- Gives half the 95% interval of the logarithm of a ratio of two lognormals, from their means, variances and
-- covariance.
CREATE OR REPLACE FUNCTION engine.ratio_width(from_t float8, to_t float8, from_t2 float8, to_t2 float8, shared_t2 float8)
RETURNS float8 LANGUAGE sql IMMUTABLE
RETURN 1.959963984540054 * sqrt(abs(ln(1 + from_t2 / from_t ^ 2) + ln(1 + to_t2 / to_t ^ 2) - 2 * ln(1 + shared_t2 / from_t / to_t)));

CREATE OR REPLACE FUNCTION api.trend(region_id text, from_year integer, to_year integer)
RETURNS TABLE (
    category text, change_percent double precision, lower_percent double precision, upper_percent double precision,
    from_t double precision, to_t double precision, partial boolean)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path FROM CURRENT SET jit = off AS $$
    WITH part AS MATERIALIZED (
        SELECT unnest(k.within) AS category, k.code AS own, c.sector, c.year, c.component, c.emission_t,
               facility_id, c.error_sources, c.error_scopes, c.errors_t
        FROM result.component c JOIN result.counted_in w USING (facility_id) JOIN engine.category k ON k.code = c.category
        WHERE $1 = ANY(w.region_ids) AND c.chosen AND c.year IN ($2, $3)),
    by_source AS (
        SELECT category, scope, coalesce(sum(error_t) FILTER (WHERE year = $2), 0) AS from_t,
               coalesce(sum(error_t) FILTER (WHERE year = $3), 0) AS to_t
        FROM part, unnest(error_sources, error_scopes, errors_t) AS terms (source, scope, error_t)
        GROUP BY category, source, scope, CASE WHEN scope LIKE 'facility%' THEN facility_id END),
    -- A source's scope says whether the two years share its error. A facility's own error is shared less, the further
    -- apart the years are.
    errors AS (
        SELECT category, sum(from_t ^ 2) AS from_t2, sum(to_t ^ 2) AS to_t2,
               sum(from_t * to_t * CASE WHEN scope LIKE 'all%' THEN 1 WHEN scope = 'facility' THEN persistence ELSE 0 END ^ abs($3 - $2)) AS shared_t2
        FROM by_source, (SELECT value FROM api.parameter WHERE name = 'facility_persistence') AS yearly (persistence)
        GROUP BY 1),
    sums AS (
        SELECT category, sum(emission_t) FILTER (WHERE year = $2) AS from_t, sum(emission_t) FILTER (WHERE year = $3) AS to_t,
               -coalesce(sum(emission_t) FILTER (WHERE year = $2 AND component = 'recovered'), 0) AS from_recovered_t,
               -coalesce(sum(emission_t) FILTER (WHERE year = $3 AND component = 'recovered'), 0) AS to_recovered_t,
               array_agg(DISTINCT sector) AS sectors,
               array_agg(DISTINCT own) FILTER (WHERE year = $2) AS from_categories,
               array_agg(DISTINCT own) FILTER (WHERE year = $3) AS to_categories
        FROM part GROUP BY 1),
    whole_in_one_year AS MATERIALIZED (
        SELECT i.category FROM api.inventory_category i WHERE i.region_id = $1 AND i.year IN ($2, $3)
        GROUP BY 1 HAVING count(DISTINCT i.partial) > 1)
    SELECT category, 100 * (ratio - 1),
           100 * (least(ratio * exp(-width), greatest(gross_t * exp(-gross_width) - to_recovered_t, 0 * width) / before_t) - 1),
           100 * (greatest(ratio * exp(width), (gross_t * exp(gross_width) - to_recovered_t) / before_t) - 1), from_t, to_t,
           from_t IS NULL OR to_t IS NULL OR EXISTS (
               SELECT FROM (SELECT region_id, sector, year, method, partial FROM api.inventory_national
                            UNION ALL SELECT region_id, sector, year, method, partial FROM api.inventory_basin) t
               WHERE (t.region_id, t.method) = ($1, 'hybrid') AND t.year IN ($2, $3) AND t.sector = ANY(sectors) AND t.partial)
               OR from_categories <> to_categories OR EXISTS (
               SELECT FROM whole_in_one_year w WHERE w.category = ANY(from_categories))
    FROM sums LEFT JOIN errors USING (category),
         LATERAL (SELECT nullif(greatest(from_t, 0), 0), nullif(greatest(to_t, 0), 0)) AS positive (before_t, after_t),
         LATERAL (SELECT to_t / before_t, engine.ratio_width(before_t, after_t, from_t2, to_t2, shared_t2)) AS change (ratio, width),
         -- The errors are those of the gas before recovery. Where most gas is recovered, a small change in it is a
         -- large change in the emission.
         LATERAL (SELECT after_t + to_recovered_t, engine.ratio_width(
             before_t + from_recovered_t, after_t + to_recovered_t, from_t2, to_t2, shared_t2)) AS set_free (gross_t, gross_width)
    ORDER BY category;
$$;

COMMENT ON FUNCTION api.trend IS
    'The change in a region''s inventory between two years, in per cent with its 95% interval, for each IPCC category '
    'and its parents. Errors that both years share cancel. partial is true if either year leaves out facilities or a category that the other has, and the '
    'change may then be one of coverage.';
