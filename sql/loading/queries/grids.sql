-- Run by loading/kinds/grids.py.

-- name: intact
SELECT digest = %s AND n_rows = (SELECT count(*) FROM input.grid_row r WHERE (r.name, r.year) = (g.name, g.year))
FROM input.grid g WHERE (name, year) = (%s, %s);
