-- Run by output/crt/figures.py.

-- name: country
SELECT name, simulated FROM api.edition_total WHERE (edition, region_id, kind) = (%(edition)s, %(country)s, 'country')
UNION ALL SELECT name, simulated FROM api.region WHERE (region_id, kind) = (%(country)s, 'country') LIMIT 1;

-- name: categories
SELECT * FROM engine.categories(%(edition)s) WHERE region_id = %(country)s ORDER BY year, category;

-- name: years
SELECT year FROM engine.inventory_years(%(edition)s) WHERE region_id = %(country)s ORDER BY 1;

-- name: uncertainties
SELECT * FROM engine.uncertainties(%(edition)s) WHERE region_id = %(country)s;

-- name: amounts
SELECT year, category, quantity, value FROM api.category_activity WHERE %(edition)s::text IS NULL AND region_id = %(country)s
UNION ALL
SELECT year, category, quantity, value FROM api.edition_activity WHERE (edition, region_id) = (%(edition)s, %(country)s);

-- name: submitted
-- For each year, the submission that is exported, or else the last that was loaded as inputs before the edition was made.
SELECT * FROM api.submission_cell WHERE region_id = %(country)s AND (year, name) IN (
    SELECT DISTINCT ON (year) year, name FROM api.submission_cell JOIN api.edition ON edition = name
    WHERE region_id = %(country)s AND (as_inputs OR name = %(edition)s)
      AND published_at <= coalesce((SELECT published_at FROM api.edition WHERE edition = %(edition)s), 'infinity')
    ORDER BY year, published_at DESC);

-- name: editions
SELECT edition FROM api.edition;

-- name: previous
SELECT engine.baseline(%(country)s, %(edition)s) AS edition;

-- name: changes
SELECT * FROM api.explained_recalculation(%(previous)s, %(edition)s) WHERE region_id = %(country)s;

-- name: problems
SELECT kind, subject, subject_id, message FROM engine.open_problems(%(edition)s)
WHERE coalesce(country_id = %(country)s, true) ORDER BY kind, subject_id, message;
