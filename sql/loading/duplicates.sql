-- Facilities from different files that are probably one mine, though they share no identifier.

-- The words that tell one mine's name from another's: without case, accents, and the words that any mine may have.
CREATE OR REPLACE FUNCTION engine.name_words(name text) RETURNS text[]
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN string_to_array(btrim(regexp_replace(regexp_replace(
    lower(translate(regexp_replace(normalize(name, NFKD), '[\u0300-\u036f]', '', 'g'), 'łŁøØđĐı', 'lLoOdDi')),
    '\m(coal|mines?|minesite|mining|colliery|collieries|complex|operations?|project|underground|surface|open ?(cut|cast|pit)'
    '|ug|ocp?|kw[kb]|zg|kopalnia|the|no|pty|ltd|llc|inc)\M', ' ', 'g'), '[\s!-/:-@[-`{-~]+', ' ', 'g')), ' ');

CREATE OR REPLACE VIEW api.possible_duplicate AS
WITH country AS MATERIALIZED (
    SELECT lower(name) AS name, min(region_id) AS region_id FROM result.region_name WHERE kind = 'country' GROUP BY 1),
site AS MATERIALIZED (
    SELECT facility_id, f.name, engine.name_words(f.name) AS words, f.geom, f.listed_by, s.is_mine, f.msha_id, f.gem_id, k.mine,
           coalesce(r.country_id, c.region_id, f.country) AS country_id,
           (f.sources ? 'facility_id') IS TRUE AS is_listed, f.fid
    FROM input.facility f JOIN engine.sector s ON s.name = f.sector
    LEFT JOIN result.mine_key k USING (facility_id)
    LEFT JOIN result.region_ancestry r USING (region_id) LEFT JOIN country c ON c.name = lower(f.country)
    -- A list that gives no mine's type leaves it in the sector that has no activity.
    WHERE (s.is_mine OR s.activity IS NULL)
      -- Where one file lists them all, there is nothing to compare.
      AND (SELECT min(listed_by) < max(listed_by) OR min(listed_by) = '{}' FROM input.facility)),
-- Lists often place a mine at its county's centre, or not at all, so a name counts by itself unless it is only a number.
named AS MATERIALIZED (SELECT * FROM site WHERE array_to_string(words, ' ') ~ '[^0-9 ]{3}'),
-- Two mines in the tracker are known to be two, so one of each pair lacks a tracker ID.
candidate AS (
    SELECT a.fid AS one, b.fid AS other
    FROM site a JOIN input.facility b ON b.geom && ST_Expand(a.geom, 0.1 / greatest(cosd(ST_Y(a.geom)), 0.1), 0.1)
    WHERE a.gem_id IS NULL AND NOT a.listed_by && b.listed_by
    UNION
    SELECT a.fid, b.fid FROM named a JOIN named b USING (words, country_id)
    WHERE a.gem_id IS NULL AND NOT a.listed_by && b.listed_by
    UNION
    SELECT a.fid, b.fid
    FROM (SELECT *, unnest(words) AS word FROM named WHERE geom IS NULL AND coalesce(gem_id, msha_id) IS NULL) a
    JOIN (SELECT *, words[1] AS word FROM named) b USING (word, country_id)
    WHERE b.words <@ a.words AND NOT a.listed_by && b.listed_by),
pair AS (SELECT DISTINCT least(one, other) AS one, greatest(one, other) AS other FROM candidate)
SELECT kept.facility_id, kept.other_id, kept.name, kept.other_name, round(distance_m) AS distance_m, NULL::boolean AS same
FROM pair JOIN site a ON a.fid = pair.one JOIN site b ON b.fid = pair.other,
     ST_DistanceSphere(a.geom, b.geom) AS distance_m,
     LATERAL (SELECT * FROM (VALUES (a.is_listed, a.fid, a.facility_id, b.facility_id, a.name, b.name),
                                    (b.is_listed, b.fid, b.facility_id, a.facility_id, b.name, a.name))
                             AS side (is_listed, fid, facility_id, other_id, name, other_name)
              ORDER BY is_listed, fid LIMIT 1) kept
WHERE (a.is_mine OR b.is_mine) AND (a.msha_id IS NULL OR b.msha_id IS NULL) AND (a.mine = b.mine) IS NOT TRUE
  AND (distance_m IS NULL OR distance_m < 300 OR (distance_m < 250000 AND a.words = b.words)
       OR (distance_m < 10000 AND a.words && b.words AND (a.words <@ b.words OR b.words <@ a.words)))
  AND NOT EXISTS (SELECT FROM input.facility_pair p WHERE NOT p.same
                  AND (p.facility_id, p.other_id) IN ((a.facility_id, b.facility_id), (b.facility_id, a.facility_id)));

CALL engine.describe('api.possible_duplicate', 'Facilities from different files that look like one mine, by place and name. Both count.',
    'facility_id', 'The facility that a join would keep.',
    'other_id', 'The facility that a join would absorb.',
    'other_name', 'Its name.',
    'distance_m', 'Distance between them, m. Null if either has no location.',
    'same', 'Always null. Export the view, fill this in with true or false, and load it as duplicates.');

CREATE OR REPLACE VIEW result.check_duplicates (kind, subject, subject_id, message) AS
SELECT 'possible_duplicate', 'facility', facility_id,
       format('%s (%s) and %s (%s) %s, so one mine may be counted twice. Join them or keep them apart with load duplicates.',
              facility_id, name, other_id, other_name, coalesce('are ' || distance_m || ' m apart', 'have the same name'))
FROM api.possible_duplicate;
