-- One thing listed by two sources: a plume by two providers, or a shaft on two maps.

-- With one provider there is nothing to compare, which an index tells at once.
CREATE OR REPLACE VIEW result.several_providers (found) AS
SELECT min(provider) < max(provider) OR (min(provider) IS NOT NULL AND EXISTS (SELECT FROM input.plume WHERE provider IS NULL))
FROM input.plume;

CREATE OR REPLACE VIEW result.same_plume AS
SELECT (SELECT value FROM api.parameter WHERE name = 'same_plume_m') AS reach_m,
       (SELECT value FROM api.parameter WHERE name = 'same_overpass_s') AS within_s;

-- The order in which the estimate prefers plumes. One without a rate comes last.
CREATE OR REPLACE FUNCTION engine.plume_rank(provider text, rate_kg_h double precision) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN (rate_kg_h IS NULL)::text || coalesce('2' || provider, '3');

-- It searches around each plume, so ask it for some and not for all.
CREATE OR REPLACE VIEW result.plume_duplicate AS
SELECT p.plume_id, p.provider, first.*
FROM input.plume p, (SELECT * FROM result.same_plume OFFSET 0) setting, LATERAL (
    SELECT other.plume_id AS duplicate_of, other.provider AS duplicate_of_provider, distance_m
    FROM engine.boxes_around(p.geom, reach_m) AS box,
         LATERAL (SELECT * FROM input.plume WHERE geom && box AND abs(date_part('epoch', observed_at - p.observed_at)) <= within_s
                  OFFSET 0) other,
         ST_Distance(p.geom::geography, other.geom::geography) AS distance_m
    WHERE other.quality = 'pass' AND other.provider IS DISTINCT FROM p.provider AND distance_m <= reach_m
      AND engine.plume_rank(other.provider, other.rate_kg_h) COLLATE "C" < engine.plume_rank(p.provider, p.rate_kg_h)
    ORDER BY engine.plume_rank(other.provider, other.rate_kg_h) COLLATE "C", distance_m, other.plume_id LIMIT 1) first
WHERE p.quality = 'pass';

-- At one unit, the estimate already counts only the first provider. This also shows the pairs that are near no
-- unit, and those that fell to two units.
CREATE OR REPLACE VIEW api.plume_duplicate AS
-- Slots of time and latitude let a hash join find the few plumes that are worth a search.
WITH listed AS MATERIALIZED (
    SELECT plume_id, provider, floor(date_part('epoch', observed_at) / greatest(within_s, 1))::bigint AS slot,
           floor(ST_Y(geom) * 110500 / greatest(reach_m, 1))::integer AS band
    FROM input.plume, result.same_plume WHERE (TABLE result.several_providers)),
around AS MATERIALIZED (
    SELECT provider, slot + slots AS slot, band + bands AS band
    FROM listed, (VALUES (-1), (0), (1)) AS later (slots), (VALUES (-1), (0), (1)) AS north (bands))
SELECT * FROM result.plume_duplicate WHERE plume_id = ANY(ARRAY(
    SELECT DISTINCT plume_id FROM listed JOIN around USING (slot, band) WHERE listed.provider IS DISTINCT FROM around.provider));

CALL engine.describe('api.plume_duplicate',
    'Plumes that another provider also lists, within same_plume_m and same_overpass_s. Leave them out of your own sums.',
    'plume_id', 'The plume, as in api.plume.',
    'provider', 'Who published it.',
    'duplicate_of', 'The other provider''s plume, which is preferred.',
    'duplicate_of_provider', 'Who published that.',
    'distance_m', 'Geodesic distance between the two, m.');

-- A unit of this kind that a plume could not be told from, other than those on Global Energy Monitor's map.
CREATE OR REPLACE FUNCTION engine.same_unit(kind text, place geometry) RETURNS text
LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT u.unit_id
    FROM api.parameter radius, engine.boxes_around(place, radius.value) AS box, input.unit u
    WHERE radius.name = 'attribution_radius_m' AND u.geom && box AND u.kind = same_unit.kind
      AND u.unit_id !~ '^M[0-9]+\.' AND ST_DWithin(u.geom::geography, place::geography, radius.value)
    ORDER BY ST_Distance(u.geom::geography, place::geography), u.unit_id LIMIT 1;
END;

CREATE OR REPLACE VIEW result.check_plume (kind, subject, subject_id, message) AS
SELECT 'duplicate_plume', 'plume', d.plume_id,
       format('Plume %s is probably %s of %s, %s m away. %s', d.plume_id, d.duplicate_of, d.duplicate_of_provider,
              round(d.distance_m),
              CASE WHEN own.counted AND other.counted
                   THEN format('Both count, at units %s and %s: hide one.', own.unit_id, other.unit_id)
                   ELSE 'It is not counted twice.' END)
FROM result.plume_duplicate d
LEFT JOIN result.attribution a ON a.plume_id = d.plume_id LEFT JOIN result.attribution b ON b.plume_id = d.duplicate_of
LEFT JOIN result.estimate own ON (own.unit_id, own.observation_id, own.source) = (a.unit_id, d.plume_id, 'plume')
LEFT JOIN result.estimate other ON (other.unit_id, other.observation_id, other.source) = (b.unit_id, d.duplicate_of, 'plume');

CREATE OR REPLACE VIEW result.unit_check_duplicates (kind, subject, subject_id, message) AS
SELECT 'duplicate_unit', 'unit', unit_id,
       format('Unit %s is probably unit %s. As two, they split its plumes and are summed: delete one.', unit_id, twin)
FROM (SELECT unit_id, engine.same_unit(kind, geom) AS twin FROM input.unit WHERE unit_id ~ '^M[0-9]+\.' OFFSET 0) mapped
WHERE twin IS NOT NULL;
