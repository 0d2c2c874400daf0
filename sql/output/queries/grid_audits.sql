-- Run by output/grid_audits.py.

-- name: leaks
-- Shares and not tonnes, which would mean multiplying out the whole grid at every build. Every emission on the
-- grid is a facility's own times these shares, so the two come to the same.
WITH gridded AS MATERIALIZED (
    SELECT source, sector, share, years, shares FROM result.grid_share JOIN result.grid_cell c USING (cell_id, sector)
    WHERE c.fid <= engine.most_grid_cells()),
summed AS (
    SELECT source, sector, sum(share) AS total FROM gridded GROUP BY 1, 2
    UNION ALL
    SELECT source, sector, sum(surveyed.share) FROM gridded, unnest(years, shares) AS surveyed (year, share)
    GROUP BY source, sector, year),
placed AS (
    SELECT DISTINCT CASE WHEN kind = 'region' THEN 'region:' || place_id ELSE 'facility:' || facility_id END AS source,
           unnest(sectors) AS sector
    FROM result.facility_place)
SELECT DISTINCT format('The grid holds %s of the %s emission of %s, and should hold %s', coalesce(total, 0), sector,
                       source, (placed.source IS NOT NULL)::integer)
FROM placed FULL JOIN summed USING (source, sector)
WHERE (placed.source IS NOT NULL AND abs(total - 1) <= 1e-9) IS NOT TRUE
  -- Places that changed since the grid was built are the next build's business.
  AND NOT EXISTS (SELECT FROM api.stale WHERE product = 'grid_cell' AND n_keys > n_failed)
ORDER BY 1 LIMIT 50;
