-- Run by products/grids/grid_total.py.

-- name: outlines
SELECT region_id, ST_AsBinary(geom) FROM input.region WHERE region_id = ANY(%(keys)s) AND geom IS NOT NULL;

-- name: loaded
SELECT name, year FROM input.grid ORDER BY 1, 2;

-- name: all_keys
SELECT region_id FROM input.region WHERE geom IS NOT NULL UNION SELECT region_id FROM result.grid_total;

-- name: on_grid
SELECT region_id FROM input.region WHERE geom IS NOT NULL AND $1 IS NOT NULL;
