-- Our own inventory on a regular grid.

-- Each cell owns 3,000 fids, for 300 years of ten methods or of ten categories. The fids of any further cells would
-- overflow an integer, so those cells are left out.
CREATE OR REPLACE FUNCTION engine.most_grid_cells() RETURNS integer LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN 2147483647 / 3000 - 1;

CREATE OR REPLACE VIEW api.grid_cell AS
SELECT cell * 3000 + (year - 1900) * 10 + array_position(methods, method) - 1 AS fid,
       sector, year, method, sum(emission_t ORDER BY emission_t) AS emission_t,
       sum(emission_t ORDER BY emission_t) * 1000 / area_m2
           / (86400 * (make_date(year + 1, 1, 1) - make_date(year, 1, 1))) AS flux_kg_m2_s,
       area_m2, resolution_deg, sum(n_facilities)::integer AS n_facilities, bool_or(simulated) AS simulated, geom
FROM (SELECT c.fid AS cell, c.sector, c.area_m2, c.resolution_deg, c.geom, i.year, i.method, 1 AS n_facilities,
             engine.share_in(i.year, s.years, s.shares, s.share) * i.emission_t AS emission_t,
             p.region_ids && ARRAY(SELECT region_id FROM input.region WHERE simulated) AS simulated
      FROM result.grid_cell c JOIN result.grid_share s USING (cell_id, sector)
      JOIN result.inventory_facility i USING (facility_id, sector) JOIN result.facility_profile p USING (facility_id)
      UNION ALL
      SELECT c.fid, sector, c.area_m2, c.resolution_deg, c.geom, spread.year, spread.method, spread.n_facilities,
             s.share * spread.emission_t, spread.simulated
      FROM result.grid_cell c JOIN result.grid_share s USING (cell_id, sector)
      JOIN (SELECT place_id AS region_id, i.sector, year, method, count(*) FILTER (WHERE i.on_record) AS n_facilities,
                   sum(emission_t ORDER BY emission_t) AS emission_t,
                   bool_or(region_ids && ARRAY(SELECT region_id FROM input.region WHERE simulated)) AS simulated
            FROM result.facility_place JOIN result.counted_in USING (facility_id)
            JOIN result.inventory_facility i USING (facility_id)
            WHERE kind = 'region' GROUP BY 1, 2, 3, 4) spread USING (region_id, sector)) parts
JOIN engine.sector s ON s.name = sector
WHERE cell <= engine.most_grid_cells()
GROUP BY cell, sector, methods, year, method, area_m2, resolution_deg, geom;

CALL engine.describe('api.grid_cell',
    'The inventory on a regular grid: a row for each cell, sector, year and method. api.unallocated holds the rest.',
    'flux_kg_m2_s', 'The emission as a mean flux over the cell and the year, kg per square metre and second.',
    'area_m2', 'Area of the cell on the WGS 84 ellipsoid, square metres.',
    'resolution_deg', 'Side of the cell, degrees. Larger than the rest under a huge polygon, where cells may overlap.',
    'simulated', 'True if any of the emission is simulated.',
    'geom', 'The cell in WGS 84, degrees (EPSG:4326).');

CREATE OR REPLACE VIEW api.grid_category AS
SELECT c.fid * 3000 + (year - 1900) * 10 + place AS fid, year, category,
       sum(part_t ORDER BY part_t) AS emission_t, area_m2, resolution_deg,
       bool_or(region_ids && ARRAY(SELECT region_id FROM input.region WHERE simulated)) AS simulated, geom
FROM (SELECT s.cell_id, s.sector, year, category, region_ids,
             engine.share_in(year, s.years, s.shares, s.share) * emission_t AS part_t
      FROM result.grid_share s JOIN result.component USING (facility_id, sector) JOIN result.facility_profile USING (facility_id)
      WHERE chosen
      UNION ALL
      SELECT s.cell_id, sector, year, category, region_ids, s.share * emission_t
      FROM result.grid_share s
      JOIN (SELECT place_id AS region_id, c.sector, year, category, region_ids, sum(emission_t ORDER BY emission_t) AS emission_t
            FROM result.facility_place JOIN result.counted_in USING (facility_id) JOIN result.component c USING (facility_id)
            WHERE kind = 'region' AND chosen GROUP BY 1, 2, 3, 4, 5) spread USING (region_id, sector)) parts
JOIN result.grid_cell c USING (cell_id, sector)
JOIN (SELECT code, rank() OVER (PARTITION BY sector ORDER BY code)::integer - 1 FROM engine.category) AS numbered (category, place)
    USING (category)
WHERE c.fid <= engine.most_grid_cells() GROUP BY c.fid, year, category, place, area_m2, resolution_deg, geom;

CALL engine.describe('api.grid_category',
    'The inventory by category on the cells of api.grid_cell. No row holds another, and what has no place is left out.',
    'area_m2', 'Area of the cell on the WGS 84 ellipsoid, square metres.',
    'resolution_deg', 'Side of the cell, degrees.',
    'simulated', 'True if any of the emission is simulated.',
    'geom', 'The cell in WGS 84, degrees (EPSG:4326).');

CREATE OR REPLACE VIEW result.problem_grid_cells (kind, subject, subject_id, message) AS
SELECT 'grid_too_fine', 'parameter', 'grid_resolution_deg',
       format('api.grid_cell cannot number %s of its cells, and leaves them out. Raise grid_resolution_deg or lower '
              'grid_polygon_cells. `firedamp export grid` has no such limit.', count(*))
FROM result.grid_cell WHERE fid > engine.most_grid_cells() HAVING count(*) > 0;
