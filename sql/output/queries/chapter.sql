-- Run by output/chapter/section.py. %(code)s is what the codes of the section's categories begin with.

-- name: withheld
SELECT 1 FROM result.withheld WHERE subject IN (SELECT unnest(ARRAY[code, sector]) FROM engine.category WHERE starts_with(code, %(code)s)) LIMIT 1;

-- name: totals
SELECT wanted, year, emission_t, recovered_t, ceiling_t, reported_t, measured_t, spliced_t, default_t, interpolated_t, covered_t,
       n_facilities, n_operating, error_sources, error_scopes, errors_t, labels, exposed_t
FROM result.subtotal s JOIN result.region_ancestry a ON a.region_id = pool JOIN engine.category c ON c.code = category, unnest(c.within) AS wanted
WHERE chosen AND a.country_id = %(country)s AND year = ANY(%(wanted)s) AND wanted = ANY(%(codes)s)
ORDER BY wanted, year, pool, method, s.sector, category, in_sector;

-- name: persistence
SELECT value FROM api.parameter WHERE name = 'facility_persistence';

-- name: bases
-- How the largest parts of each category were made, in one year.
SELECT * FROM (
    SELECT category, component, evidence, basis, count(DISTINCT facility_id) AS n_facilities, sum(emission_t) AS emission_t,
           row_number() OVER (PARTITION BY category ORDER BY abs(sum(emission_t)) DESC, basis, component) AS place
    FROM engine.lines(NULL) WHERE (region_id, year) = (%(country)s, %(year)s) AND starts_with(category, %(code)s) AND emission_t <> 0
    GROUP BY 1, 2, 3, 4) made
WHERE place <= 8 ORDER BY category, place;

-- name: factors
-- Those of a submission are its implied factors, which have a table of their own.
SELECT f.* FROM api.factor f JOIN result.region_ancestry a USING (region_id)
JOIN input.factor i ON (i.region_id, i.factor, i.sector, i.pathway, i.from_year)
                     = (f.region_id, f.factor, coalesce(f.sector, ''), coalesce(f.pathway, ''), coalesce(f.from_year, 1000))
WHERE a.country_id = %(country)s AND f.factor = ANY(%(names)s) AND coalesce(f.sector = ANY(%(sectors)s), true)
  AND (i.file_id IN (SELECT file_id FROM ledger.file WHERE kind = 'submission')) IS NOT TRUE
ORDER BY f.factor, f.region_id, f.sector, f.pathway, i.from_year;

-- name: submissions
SELECT name, array_agg(DISTINCT year) AS years FROM api.submission_cell WHERE region_id = %(country)s AND as_inputs GROUP BY 1 ORDER BY 1;

-- name: pathways
SELECT region_id, period, pathway, share FROM input.pathway JOIN result.region_ancestry USING (region_id)
WHERE country_id = %(country)s ORDER BY 1, 2, 3;

-- name: branches
SELECT * FROM api.industry JOIN result.region_ancestry USING (region_id) WHERE country_id = %(country)s ORDER BY region_id, branch, year, treatment;

-- name: interpolated
SELECT DISTINCT year FROM result.subtotal JOIN result.region_ancestry ON region_id = pool
WHERE country_id = %(country)s AND chosen AND starts_with(category, %(code)s) AND interpolated_t <> 0 AND year = ANY(%(years)s);

-- name: verification
SELECT * FROM api.verification WHERE (region_id, category) = (%(country)s, %(category)s) AND year = ANY(%(years)s) AND agrees IS NOT NULL
ORDER BY year;

-- name: informed
-- Whether best says anything of its own. It leaves out entered figures, so their parents differ even where it does not.
SELECT 1 FROM api.verification JOIN engine.category c ON code = category
WHERE region_id = %(country)s AND %(category)s = ANY(within) AND code NOT IN (SELECT unnest(within[2:]) FROM engine.category)
  AND abs(best_t - inventory_t) > 1e-6 * inventory_t LIMIT 1;

-- name: satellites
SELECT region_id, year, study, inventory_t, satellite_t, 1.96 * satellite_sigma_t AS reach_t, satellite_agrees
FROM api.verification JOIN result.region_ancestry USING (region_id)
WHERE (country_id, category) = (%(country)s, %(category)s) AND satellite_agrees IS NOT NULL ORDER BY 1, 2;

-- name: problems
-- A problem is another section's if its facility is, or if it names only that section's categories or sectors.
WITH word AS (SELECT unnest(ARRAY[code, nullif(sector, 'other')]) AS word, starts_with(code, %(code)s) AS is_own FROM engine.category)
SELECT kind, message FROM engine.open_problems(NULL) p
LEFT JOIN result.counted_in f ON (p.subject, p.subject_id) = ('facility', f.facility_id)
WHERE p.country_id = %(country)s
  AND coalesce((SELECT bool_or(is_own) FROM word WHERE word = f.sector),
               (SELECT bool_or(is_own) FROM word WHERE position(word IN message) > 0), true)
ORDER BY kind, message;
