-- Run by output/layers.py.

-- name: spatial
SELECT f_table_name, type FROM geometry_columns
WHERE f_table_schema = 'api' AND f_geometry_column = 'geom'
ORDER BY f_table_name <> 'facility_map', 1;
