-- Run by db/grid_store.py.

-- name: rows
SELECT south, north, substring(emission_t FROM %s FOR %s) FROM input.grid_row
WHERE (name, year) = (%s, %s) AND north > %s AND south < %s ORDER BY south;

-- name: read_cells
SELECT longitude_edges FROM input.grid_row WHERE (name, year) = (%s, %s) ORDER BY south LIMIT 1;
