-- Where each facility's emission comes out.

CREATE OR REPLACE FUNCTION engine.share_in(year integer, years integer[], shares double precision[], usual double precision)
RETURNS double precision LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN coalesce(shares[array_position(years, year)], usual);

CREATE OR REPLACE VIEW api.inventory_place AS
SELECT CASE WHEN i.on_record THEN facility_id END AS facility_id, i.sector, i.year, i.method, p.kind, p.place_id, p.latitude, p.longitude,
       engine.share_in(i.year, p.years, p.shares, p.share) AS share,
       engine.share_in(i.year, p.years, p.shares, p.share) * i.emission_t AS emission_t
FROM result.facility_place p JOIN result.inventory_facility i USING (facility_id);

CALL engine.describe('api.inventory_place', 'Each facility''s yearly emission, shared among the places where it comes out.',
    'facility_id', 'The facility. Null for a region''s remainder.',
    'kind', 'measured_unit (by measured shares), location, unit (evenly, for want of a location) or region (over its polygon).',
    'place_id', 'The unit, the facility or the region, as kind says.',
    'share', 'Share, 0 to 1, of the facility''s emission.');

CREATE OR REPLACE VIEW api.unallocated AS
SELECT CASE WHEN p.on_record THEN facility_id END AS facility_id, i.sector, i.year, i.method, i.emission_t, p.basin_id,
       p.country_id
FROM result.counted_in p JOIN result.inventory_facility i USING (facility_id)
WHERE NOT EXISTS (SELECT FROM result.facility_place placed WHERE placed.facility_id = p.facility_id);

CALL engine.describe('api.unallocated', 'Emissions that count in the totals but have no place, and so are on no grid.',
    'facility_id', 'The facility. Null for a remainder, and for a report that matches no facility.');

CREATE OR REPLACE VIEW result.facility_check_place (kind, subject, subject_id, message) AS
SELECT 'unallocated', 'facility', facility_id,
       format('%s has no location, no unit and no region with a polygon, so its emission is unallocated: '
              'it counts in the totals but is on no grid.', facility_id)
FROM result.facility_profile p
WHERE NOT EXISTS (SELECT FROM result.facility_place placed WHERE placed.facility_id = p.facility_id)
  AND EXISTS (SELECT FROM result.inventory_facility i WHERE i.facility_id = p.facility_id AND emission_t > 0);

-- Gives the figures that `firedamp export grid` is asked for. A null sector or region stands for all. Without a method,
-- the figures are those of api.inventory_category. With a method and no category, they keep to mining and plants.
CREATE OR REPLACE FUNCTION engine.chosen_figures(year integer, method text, sector text, region_id text, category text)
RETURNS TABLE (facility_id text, year integer, emission_t double precision, simulated boolean) LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT facility_id, $1, emission_t, w.region_ids && ARRAY(SELECT r.region_id FROM input.region r WHERE r.simulated)
    FROM (SELECT facility_id, c.sector, greatest(sum(emission_t ORDER BY emission_t), 0) AS emission_t
          FROM result.component c LEFT JOIN engine.category k ON k.code = c.category
          WHERE c.year = $1 AND coalesce(c.method = $2, chosen) AND coalesce($5 = ANY(k.within || 'all'::text), in_sector OR $2 IS NULL)
          GROUP BY 1, 2) i
    JOIN result.counted_in w USING (facility_id)
    WHERE ($3 IS NULL OR i.sector = $3) AND ($4 IS NULL OR $4 = ANY(w.region_ids));
END;
