-- Why the inventory differs from the one that was last handed in.

CREATE OR REPLACE VIEW api.reason AS
SELECT region_id, category, previous, nullif(from_year, 1000) AS from_year, nullif(to_year, 2199) AS to_year, reason FROM input.reason;

CALL engine.describe('api.reason', 'The team''s reasons for recalculations. Each holds for the categories beneath its own.',
    'previous', 'The edition or submission that was recalculated.',
    'reason', 'The reason, as loaded.');

-- Runs of years by their ends, as in 1990 to 1992, 2005.
CREATE OR REPLACE FUNCTION engine.in_words(years integer[]) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (SELECT string_agg(concat_ws(' to ', first, nullif(last, first)), ', ' ORDER BY first)
        FROM (SELECT min(year) AS first, max(year) AS last
              FROM (SELECT year, year - dense_rank() OVER (ORDER BY year) AS run FROM unnest(years) AS year) numbered GROUP BY run) runs);

-- The latest edition or submission that has this country, of those before the given one or before now.
CREATE OR REPLACE FUNCTION engine.baseline(country text, wanted text) RETURNS text
LANGUAGE sql STABLE SECURITY DEFINER SET search_path FROM CURRENT AS $$
    SELECT edition FROM api.edition e
    WHERE published_at < coalesce((SELECT published_at FROM api.edition WHERE edition = wanted), 'infinity')
      AND (EXISTS (SELECT FROM ledger.edition_category c WHERE (c.edition, c.region_id) = (e.edition, country))
           OR EXISTS (SELECT FROM ledger.edition_total t WHERE (t.edition, t.region_id) = (e.edition, country))
           OR EXISTS (SELECT FROM input.submission s WHERE (s.name, s.region_id) = (e.edition, country)))
    ORDER BY published_at DESC, edition DESC LIMIT 1;
$$;

-- A reason that was loaded for the recalculation, or else the new reason of a method or a figure.
CREATE OR REPLACE FUNCTION engine.reason_for(country text, its_year integer, its_category text, old text, old_reason text, new_reason text)
RETURNS text LANGUAGE sql STABLE SECURITY DEFINER SET search_path FROM CURRENT AS $$
    SELECT coalesce(string_agg(DISTINCT reason, ' ' ORDER BY reason),
                    CASE WHEN new_reason NOT LIKE 'hybrid where %' THEN nullif(new_reason, old_reason) END)
    FROM input.reason r JOIN result.region_ancestry a USING (region_id) JOIN engine.category c ON r.category = ANY(c.within)
    WHERE country = ANY(a.region_ids) AND (r.previous, c.code) = (old, its_category) AND its_year BETWEEN from_year AND to_year;
$$;

CREATE OR REPLACE FUNCTION api.explained_recalculation(old text, new text DEFAULT NULL)
RETURNS TABLE (
    region_id text, year integer, category text, old_t double precision, new_t double precision, difference_t double precision,
    activity_t double precision, emission_factor_t double precision, reports_t double precision, sources_t double precision,
    reason text)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path FROM CURRENT SET jit = off AS $$
    SELECT r.*, CASE WHEN r.difference_t <> 0 THEN engine.reason_for(r.region_id, r.year, r.category, $1, o.reason, n.reason) END
    FROM api.category_recalculation($1, $2) r
    LEFT JOIN engine.categories(nullif($1, 'now')) o USING (region_id, year, category)
    LEFT JOIN engine.categories(nullif($2, 'now')) n USING (region_id, year, category)
    ORDER BY 1, 2, 3;
$$;

COMMENT ON FUNCTION api.explained_recalculation IS
    'api.category_recalculation with the team''s reason for each change: one of api.reason, or else the new reason of its '
    'method or figure.';

CALL engine.define_parameter('large_recalculation', 0.05, '1', '{}',
    'A recalculation by more than this share of a category needs a reason.', maximum => 100);

CREATE OR REPLACE VIEW result.problem_recalculation (kind, subject, subject_id, message) AS
WITH baseline AS MATERIALIZED (
    SELECT region_id, engine.baseline(region_id, NULL) AS edition FROM input.region
    WHERE kind = 'country' AND EXISTS (TABLE api.edition)),
changed AS MATERIALIZED (
    SELECT region_id, edition, year, category, coalesce(o.emission_t, 0) AS old_t, coalesce(n.emission_t, 0) AS new_t,
           o.reason AS old_reason, n.reason AS new_reason
    FROM (SELECT * FROM api.edition_category JOIN baseline USING (region_id, edition)) o
    FULL JOIN (SELECT * FROM result.inventory_category JOIN baseline USING (region_id)) n USING (region_id, edition, year, category)
    WHERE abs(coalesce(n.emission_t, 0) - coalesce(o.emission_t, 0))
          > (SELECT value FROM api.parameter WHERE name = 'large_recalculation') * coalesce(o.emission_t, 0)
      AND (edition, region_id, year, category) NOT IN (TABLE ledger.submission_untold)
      -- A year that only one side has is no recalculation.
      AND (region_id, edition, year) IN (SELECT region_id, edition, year FROM api.edition_category JOIN baseline USING (region_id, edition))
      AND (region_id, year) IN (SELECT region_id, year FROM result.inventory_category WHERE emission_t IS NOT NULL))
SELECT 'recalculation_unexplained', 'region', region_id,
       format('%s of %s has changed since %s, for %s, and no reason is loaded. The last of those years went from %s t to %s t. '
              'Give one with `load reasons`.', category, region_id, edition, engine.in_words(array_agg(year)),
              round((array_agg(old_t ORDER BY year DESC))[1]), round((array_agg(new_t ORDER BY year DESC))[1]))
FROM changed c
WHERE engine.reason_for(region_id, year, category, edition, old_reason, new_reason) IS NULL
  -- A parent would only repeat its children.
  AND NOT EXISTS (SELECT FROM changed part JOIN engine.category k ON k.code = part.category
                  WHERE (part.region_id, part.year) = (c.region_id, c.year) AND c.category = ANY(k.within[2:]))
GROUP BY region_id, category, edition;
