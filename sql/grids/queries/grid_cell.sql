-- Run by products/grids/grid_cell.py.

-- name: points
SELECT facility_id, unnest(sectors), years, longitude, latitude, share, shares FROM result.facility_place
WHERE facility_id = ANY(%(ids)s) AND kind <> 'region' ORDER BY facility_id, place_id;

-- name: polygons
SELECT region_id, sectors, ST_AsBinary(geom) FROM input.region
JOIN (SELECT place_id AS region_id, array_agg(DISTINCT own) AS sectors FROM result.facility_place, unnest(sectors) own
      WHERE place_id = ANY(%(ids)s) AND kind = 'region' GROUP BY 1) spread USING (region_id);

-- name: drop_empty
DELETE FROM result.grid_cell c USING unnest(%(cells)s::text[], %(sectors)s::text[]) AS touched (cell_id, sector)
WHERE (c.cell_id, c.sector) = (touched.cell_id, touched.sector)
  AND NOT EXISTS (SELECT FROM result.grid_share s WHERE (s.cell_id, s.sector) = (touched.cell_id, touched.sector));

-- name: find_new
SELECT cell_id, sector FROM unnest(%(cells)s::text[], %(sectors)s::text[]) AS touched (cell_id, sector)
LEFT JOIN result.grid_cell c USING (cell_id, sector)
WHERE c.fid IS NULL
  AND EXISTS (SELECT FROM result.grid_share s WHERE (s.cell_id, s.sector) = (touched.cell_id, touched.sector)) ORDER BY 1, 2;

-- name: add
-- New cells take the lowest free numbers. A sequence would run out, since api.grid_cell needs 3,000 fids for each cell.
INSERT INTO result.grid_cell
SELECT cell_id, sector, fid, resolution_deg, area_m2, ST_MakeEnvelope(west, south, east, north, 4326)
FROM unnest(%s::text[], %s::text[], %s::float8[], %s::float8[], %s::float8[], %s::float8[], %s::float8[], %s::float8[])
     WITH ORDINALITY AS added (cell_id, sector, resolution_deg, area_m2, west, south, east, north, place)
JOIN (SELECT fid, row_number() OVER (ORDER BY fid) AS place
      FROM (SELECT generate_series(1, count(*)::integer + %s) FROM result.grid_cell
            EXCEPT SELECT fid FROM result.grid_cell) unused (fid)) free USING (place);

-- name: all_keys
SELECT CASE WHEN kind = 'region' THEN 'region:' || place_id ELSE 'facility:' || facility_id END
FROM result.facility_place UNION SELECT source FROM result.grid_share;

-- name: on_region
SELECT 'region:' || place_id FROM result.facility_place WHERE place_id = ANY($1) AND kind = 'region';
