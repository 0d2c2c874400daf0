-- Run by loading/kinds/grids.py.

-- name: intact
SELECT digest = %s AND n_rows = (SELECT count(*) FROM input.grid_row r WHERE (r.name, r.year) = (g.name, g.year))
FROM input.grid g WHERE (name, year) = (%s, %s);

-- name: file
SELECT f.name FROM input.grid g JOIN api.file f USING (file_id) WHERE (g.name, year) = (%s, %s);
