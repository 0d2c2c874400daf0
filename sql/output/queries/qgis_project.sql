-- Run by output/qgis/project.py.

-- name: extent
-- Real facilities if there are any, since simulated ones lie in mid-ocean.
SELECT ST_XMin(box), ST_YMin(box), ST_XMax(box), ST_YMax(box)
FROM (SELECT ST_Expand(ST_Extent(geom), 1) AS box FROM api.facility WHERE geom IS NOT NULL
      GROUP BY simulated ORDER BY simulated LIMIT 1) found;

-- name: spatial
SELECT f_table_schema || '.' || f_table_name, type FROM geometry_columns WHERE f_geometry_column = 'geom';

-- name: years
SELECT DISTINCT ON (y.sector) y.sector, year, method
FROM api.reference_year y JOIN result.chosen_national USING (region_id, sector, year)
JOIN api.region r USING (region_id)
ORDER BY y.sector, r.simulated, emission_t DESC;
