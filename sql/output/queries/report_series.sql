-- Run by output/report/series.py.

-- name: categories
WITH figure AS MATERIALIZED (
    SELECT c.*, r.name, r.simulated FROM engine.categories(NULL) c JOIN api.region r USING (region_id)
    WHERE r.kind = 'country' AND (%(countries)s::text[] IS NULL OR region_id = ANY(%(countries)s))),
place AS MATERIALIZED (
    SELECT own.category, count(*) FILTER (WHERE starts_with(own.category, other.category || '.')) AS depth,
           min(other.category) FILTER (WHERE starts_with(own.category, other.category)) AS top,
           NOT bool_or(starts_with(other.category, own.category || '.')) AS is_leaf
    FROM (SELECT DISTINCT category FROM figure) own, (SELECT DISTINCT category FROM figure) other GROUP BY 1)
SELECT *, (region_id, year) IN (SELECT region_id, year FROM result.inventory_national
                                UNION SELECT region_id, year FROM api.statistic UNION SELECT region_id, year FROM api.figure) AS has_activity
FROM figure JOIN place USING (category) ORDER BY region_id, year, category;
