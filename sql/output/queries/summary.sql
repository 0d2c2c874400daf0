-- Run by output/summary.py.

-- name: tables
SELECT relname, coalesce((SELECT sum(greatest(p.reltuples, 0))
                          FROM pg_inherits JOIN pg_class p ON p.oid = inhrelid
                          WHERE inhparent = c.oid), reltuples)
FROM pg_class c WHERE relnamespace = 'input'::regnamespace AND relkind IN ('r', 'p')
  AND NOT relispartition AND relname <> 'parameter' ORDER BY relname;

-- name: inventory
SELECT r.name || CASE WHEN r.simulated AND r.name !~* 'simulated' THEN ' (simulated)' ELSE '' END,
       sector, year, method, emission_t, lower_t, upper_t, n_facilities, n_missing
FROM result.chosen_national JOIN api.reference_year USING (region_id, sector, year)
JOIN api.region r USING (region_id) ORDER BY r.simulated, emission_t DESC;

-- name: basins_by_method
SELECT r.name, method, emission_t, share_of_recorded_activity
FROM api.inventory_basin JOIN input.region r USING (region_id)
WHERE (country_id, sector, year) = (%(country)s, %(sector)s, %(year)s) ORDER BY r.name;

-- name: country_by_method
SELECT r.name, method, emission_t, lower_t, upper_t, n_facilities, n_missing, share_of_recorded_activity
FROM api.inventory_national JOIN input.region r USING (region_id)
WHERE (region_id, sector, year) = (%(country)s, %(sector)s, %(year)s);

-- name: largest_problems
SELECT * FROM (
    SELECT DISTINCT ON (kind, severity) severity, at_stake_t, count(*) OVER (PARTITION BY kind, severity) AS n_rows, message,
           subject_id, kind
    FROM api.problem
    WHERE %(countries)s::text[] IS NULL OR (subject, subject_id) IN (
        SELECT subject, subject_id FROM engine.open_problems(NULL) WHERE country_id = ANY(%(countries)s))
    ORDER BY kind, severity, at_stake_t DESC NULLS LAST, message) largest
ORDER BY severity = 'note', severity, at_stake_t DESC NULLS LAST, message;
