-- Run by output/crt/figures.py.

-- name: country
SELECT name, simulated FROM api.edition_total WHERE (edition, region_id, kind) = (%(edition)s, %(country)s, 'country')
UNION ALL SELECT name, simulated FROM api.region WHERE (region_id, kind) = (%(country)s, 'country') LIMIT 1;

-- name: categories
SELECT * FROM engine.categories(%(edition)s) WHERE region_id = %(country)s ORDER BY year, category;

-- name: amounts
SELECT category, quantity, value FROM api.category_activity
WHERE %(edition)s::text IS NULL AND (region_id, year) = (%(country)s, %(year)s)
UNION ALL
SELECT category, quantity, value FROM api.edition_activity WHERE (edition, region_id, year) = (%(edition)s, %(country)s, %(year)s);

-- name: previous
SELECT (SELECT edition FROM api.edition
        WHERE published_at < coalesce((SELECT published_at FROM api.edition WHERE edition = %(edition)s), 'infinity')
        ORDER BY published_at DESC LIMIT 1) AS edition;

-- name: changes
SELECT * FROM api.category_recalculation(%(previous)s, %(edition)s) WHERE (region_id, year) = (%(country)s, %(year)s);

-- name: problems
SELECT kind, subject, subject_id, message FROM engine.open_problems(%(edition)s)
WHERE coalesce(country_id = %(country)s, true) ORDER BY kind, subject_id, message;
