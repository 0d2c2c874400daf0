-- Run by products/studies/results.py.

-- name: cells
SELECT study_id, %(method)s, cell, n_soundings, observed_ppb, modelled_ppb,
       ST_SnapToGrid(ST_Expand(ST_Point(longitude, latitude, 4326), %(cell_deg)s / 2), 1e-6)
FROM unnest(%(study_id)s::text[], %(cell)s::integer[], %(n_soundings)s::integer[], %(observed_ppb)s::float8[],
            %(modelled_ppb)s::float8[], %(longitude)s::float8[], %(latitude)s::float8[])
     AS cells (study_id, cell, n_soundings, observed_ppb, modelled_ppb, longitude, latitude);
