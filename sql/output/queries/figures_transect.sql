-- Run by output/figures/transect.py.

-- name: samples
SELECT longitude, latitude, enhancement_ppm, modelled_ppm, weight_m, pass_number, wind_from_deg, sample_height_m
FROM api.transect_sample
WHERE transect_id = %s ORDER BY observed_at, fid;

-- name: sources
SELECT s.*, ARRAY(SELECT ARRAY[ST_X(p.geom), ST_Y(p.geom)] FROM api.unit_line l, ST_DumpPoints(l.geom) p
                  WHERE l.unit_id = s.unit_id ORDER BY path) AS course,
       (SELECT ST_AsBinary(a.geom) FROM api.unit_area a WHERE a.unit_id = s.unit_id) AS outline,
       ARRAY(SELECT rmse_mg_m3 FROM api.transect_misfit m
             WHERE (m.transect_id, m.source_id) = (s.transect_id, s.source_id) ORDER BY north_m, east_m) AS misfit
FROM api.transect_source s WHERE transect_id = %s ORDER BY rate_kg_h DESC NULLS LAST, source_id;
