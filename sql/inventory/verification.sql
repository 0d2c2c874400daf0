-- The inventory beside the best estimate, and beside what satellites have seen.

CREATE OR REPLACE VIEW api.verification AS
WITH satellite AS (
    -- This picks the most precise study that covers the whole region, which is compared with all the mining categories
    -- together.
    SELECT DISTINCT ON (region_id, year, category) region_id, year, category, estimate, emission_t, sigma_t
    FROM result.study_estimate,
         (SELECT DISTINCT within[cardinality(within)] FROM engine.category c JOIN engine.sector s ON s.name = c.sector
          WHERE is_mine) AS mining (category)
    WHERE gap IS NULL ORDER BY region_id, year, category, period IS NOT NULL, sigma_t, estimate)
SELECT region_id, year, category, i.emission_t AS inventory_t, best_emission_t AS best_t, lower_t, upper_t,
       i.emission_t BETWEEN lower_t * (1 - 1e-9) AND upper_t * (1 + 1e-9) AS agrees, method,
       s.estimate AS study, s.emission_t AS satellite_t, s.sigma_t AS satellite_sigma_t,
       abs(s.emission_t - i.emission_t) <= 1.959963984540054 * sqrt(s.sigma_t ^ 2 + i.sigma_t ^ 2) AS satellite_agrees, partial
FROM result.inventory_category i LEFT JOIN satellite s USING (region_id, year, category),
     -- Where the two are one figure with one error, they also share the range that the IPCC prints for it.
     LATERAL (SELECT abs(best_emission_t - i.emission_t) + abs(best_sigma_t - i.sigma_t) <= 1e-9 * i.emission_t) AS alike (is_same),
     LATERAL (SELECT coalesce(CASE WHEN is_same THEN printed_lower_t END, engine.lower_t(best_emission_t, best_sigma_t, best_subtracted_t)),
                     coalesce(CASE WHEN is_same THEN printed_upper_t END,
                              engine.upper_t(best_emission_t, best_sigma_t, best_subtracted_t, best_ceiling_t))) AS best (lower_t, upper_t)
WHERE coalesce(i.emission_t, best_emission_t) IS NOT NULL;

CALL engine.describe('api.verification', 'Each figure of api.inventory_category beside the best estimate from all the evidence.',
    'region_id', 'The country or basin.',
    'inventory_t', 'The inventory''s figure, by the chosen method, tonnes.',
    'best_t', 'The best estimate, tonnes.',
    'lower_t', 'Lower end of the best estimate''s 95% interval, tonnes.',
    'upper_t', 'Upper end of that interval, tonnes.',
    'agrees', 'True if the inventory lies in that interval. Null if either has no figure.',
    'method', 'The inventory''s method.',
    'study', 'For coal as a whole: the most precise satellite study that covers the region. api.reconciliation has them all.',
    'satellite_t', 'That study''s emission, tonnes. A satellite sees all sectors.',
    'satellite_sigma_t', 'Its error, one standard deviation, tonnes.',
    'satellite_agrees', 'True if it and the inventory agree within their errors, at 95%.',
    'partial', 'As in api.inventory_category.');

CREATE OR REPLACE VIEW result.problem_verification (kind, subject, subject_id, message) AS
SELECT 'verification_disagrees', 'region', region_id,
       format('The inventory of %s in %s disagrees with %s for %s. In %s it has %s t against %s t. See api.verification.',
              category, region_id, regexp_replace(other, '^study:(.*):.*', 'the study \1'), string_agg(year::text, ', ' ORDER BY year), max(year),
              to_char((array_agg(inventory_t ORDER BY year DESC))[1], 'FM999,999,999,990'),
              to_char((array_agg(other_t ORDER BY year DESC))[1], 'FM999,999,999,990'))
FROM api.verification, LATERAL (VALUES ('the best estimate', best_t, agrees), (study, satellite_t, satellite_agrees)) AS beside (other, other_t, holds)
-- Parent categories are left out, since they would only repeat their children, unless a study or an entered figure is
-- theirs.
WHERE NOT holds AND (other = study OR method = 'figure' OR category NOT IN (SELECT unnest(within[2:]) FROM engine.category))
GROUP BY region_id, category, other;
