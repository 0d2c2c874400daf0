-- Run by loading/identifiers.py.

-- name: mend
-- An identifier is mended only if it is unknown as it stands, and leads to one stored row.
WITH unknown AS MATERIALIZED (
    SELECT DISTINCT {column} AS given FROM incoming i
    WHERE ({column} ~ '^M?[0-9]+$' OR octet_length({column}) > length({column}))
      AND NOT EXISTS (SELECT FROM {target} t WHERE t.{key} = i.{column})),
meant AS (
    SELECT given, min(t.{key}) AS stored
    FROM {target} t, LATERAL (VALUES {spellings}) AS known (spelling)
    JOIN unknown ON engine.plain_identifier(given) = engine.plain_identifier(spelling)
     AND (given !~ '^M?[0-9]+$' OR length(given) <= length(spelling))
    WHERE EXISTS (TABLE unknown)
      -- A file that has both 7 and 007 as keys means two things by them.
      AND NOT ({is_key} AND t.{key} IN (SELECT {column} FROM incoming WHERE {column} IS NOT NULL))
    GROUP BY given HAVING count(DISTINCT t.{key}) = 1),
mended AS (UPDATE incoming SET {column} = stored FROM meant WHERE {column} = given)
SELECT given, stored, count(*) OVER () FROM meant ORDER BY given LIMIT 1;

-- name: follow_joins
UPDATE incoming SET {column} = kept FROM unnest(%s::text[], %s::text[]) j (gone, kept) WHERE {column} = gone RETURNING file_row;

-- name: drop_discarded
DELETE FROM incoming i USING {table} t
WHERE {same_key} AND i.file_row = ANY(%s) AND NOT coalesce(t.file_id = ANY({earlier}), false);

-- name: namesakes
SELECT i.file_row, facility_id FROM incoming i JOIN input.facility t USING (facility_id)
WHERE NOT coalesce(t.file_id = ANY({earlier}), false)
  AND coalesce(ST_Distance(i.geom::geography, t.geom::geography) > 50000, lower(i.country) <> lower(t.country)) ORDER BY 1;

-- name: new_and_foreign
SELECT file_row, {key} FROM incoming i
WHERE octet_length({key}) > length({key}) AND NOT EXISTS (SELECT FROM {table} t WHERE {same_key}) ORDER BY file_row;

-- name: stored_and_foreign
-- Not those that this file lists too, or that its --replace withdraws.
SELECT {key} FROM {table} t
WHERE octet_length({key}) > length({key}) AND NOT EXISTS (SELECT FROM incoming i WHERE {same_key})
  AND ({replace} AND t.listed_by <@ {earlier}) IS NOT TRUE;

-- name: same_pairs
SELECT facility_id, other_id FROM input.facility_pair WHERE same;

-- name: best_first
-- One of the user's own is kept before one that a publisher's file made, and else the one that a pair names first.
SELECT facility_id FROM input.facility f WHERE facility_id = ANY(%s)
ORDER BY (sources ? 'facility_id') IS TRUE,
         EXISTS (SELECT FROM input.facility_pair p WHERE p.same AND p.other_id = f.facility_id), facility_id;
