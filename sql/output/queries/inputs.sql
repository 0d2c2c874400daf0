-- Run by output/inputs.py. An editor must be able to run them, so they read only input and api.

-- name: confidential
-- The rows that hold figures of a country and sector with the key C, by table. They are found from the keys and not
-- from the results, which may be stale. A row whose country or sector is unknown is withheld with any.
WITH RECURSIVE climb AS (
    SELECT region_id, region_id AS country_id FROM input.region WHERE kind = 'country' OR parent_id IS NULL
    UNION ALL
    SELECT r.region_id, c.country_id FROM climb c JOIN input.region r ON r.parent_id = c.region_id WHERE r.kind <> 'country'),
kin AS (SELECT * FROM unnest(%(categories)s::text[], %(subjects)s::text[]) AS kin (category, subject)),
secret AS (
    SELECT DISTINCT country_id, subject
    FROM (SELECT region_id, category FROM input.notation WHERE key = 'C'
          -- A submission may keep only an activity or a recovery confidential.
          UNION SELECT region_id, category FROM input.submission WHERE as_inputs AND 'C' = ANY(string_to_array(keys, ','))) marked
    JOIN climb USING (region_id) JOIN kin USING (category)),
-- A mine that changed its type has figures of each.
typed AS (
    SELECT facility_id, sector FROM input.facility
    UNION SELECT facility_id, given ->> 'value' FROM input.facility, jsonb_each(sources -> 'sector_by_year') y (year, given)
    UNION SELECT facility_id, sector_in_period FROM input.activity WHERE sector_in_period IS NOT NULL),
site AS (SELECT facility_id, region_id, typed.sector FROM typed JOIN api.facility USING (facility_id)),
held (table_name, fid, region_id, subject) AS (
    SELECT 'activity', fid, region_id, sector FROM input.activity JOIN site USING (facility_id)
    UNION ALL SELECT 'reported', fid, region_id, sector FROM input.reported JOIN site USING (facility_id)
    UNION ALL SELECT 'reading', r.fid, region_id, sector
              FROM input.reading r JOIN input.unit USING (unit_id) LEFT JOIN site USING (facility_id)
    UNION ALL SELECT 'statistic', fid, region_id, sector FROM input.statistic
    UNION ALL SELECT 'factor', fid, region_id, nullif(sector, '') FROM input.factor
    UNION ALL SELECT 'figure', fid, region_id, subject FROM input.figure JOIN kin USING (category)
    UNION ALL SELECT table_name, fid, region_id, sector
              FROM (SELECT 'abandoned' AS table_name, fid, region_id FROM input.abandoned
                    UNION ALL SELECT 'pathway', fid, region_id FROM input.pathway
                    UNION ALL SELECT 'industry', fid, region_id FROM input.industry) of_one_sector
              JOIN unnest(%(tables)s::text[], %(sectors)s::text[]) AS own (table_name, sector) USING (table_name))
SELECT table_name, array_agg(fid) FROM held h LEFT JOIN climb c USING (region_id)
WHERE EXISTS (TABLE secret)
  AND EXISTS (SELECT FROM secret s WHERE s.country_id = coalesce(c.country_id, s.country_id) AND s.subject = coalesce(h.subject, s.subject))
GROUP BY table_name;

-- name: meanings
SELECT attname, col_description(attrelid, attnum) FROM pg_attribute WHERE attrelid = to_regclass('api.' || %s) AND attnum > 0;
