-- Run by loading/kinds/mines.py.

-- name: drop_known_units
-- Two maps seldom put a shaft in one spot. Taken for two shafts, its plumes would be split between them and summed.
DELETE FROM incoming i
WHERE NOT EXISTS (SELECT FROM input.unit u WHERE u.unit_id = i.unit_id) AND engine.same_unit(i.kind, i.geom) IS NOT NULL;

-- name: drop_absorbed
DELETE FROM incoming WHERE facility_id = ANY(%s::text[]);

-- name: countries
SELECT min(file_row), country FROM incoming WHERE country IS NOT NULL GROUP BY country ORDER BY 1;

-- name: rename_countries
UPDATE incoming SET country = ours FROM unnest(%s::text[], %s::text[]) AS named (theirs, ours) WHERE country = theirs;

-- name: closed_before_opened
SELECT * FROM (SELECT i.file_row, coalesce(i.opened, f.opened) AS opened, coalesce(i.closed, f.closed) AS closed
               FROM incoming i LEFT JOIN input.facility f USING (facility_id)) life
WHERE closed < opened ORDER BY 1;

-- name: keep_joined_type
-- A list that knows no mine's type does not undo the one that a join gave.
UPDATE incoming i SET sector = f.sector FROM input.facility f
WHERE f.facility_id = i.facility_id AND i.sector = %s AND i.facility_id = ANY(%s::text[]);

-- name: claim
UPDATE input.facility f SET sources = f.sources - ARRAY['facility_id', {given}]
FROM incoming i
WHERE i.facility_id = f.facility_id AND f.sources ?| ARRAY['facility_id', {given}];

-- name: keep_published
UPDATE incoming i SET {kept}
FROM input.facility f
WHERE f.facility_id = i.facility_id AND f.sources <> '{{}}';

-- name: unknown_in_pairs
SELECT file_row, name, id
FROM incoming, LATERAL (VALUES ('facility_id', facility_id), ('other_id', other_id)) AS given (name, id)
WHERE id <> ALL(%s::text[]) AND id IS NOT NULL AND id NOT IN (SELECT facility_id FROM input.facility) ORDER BY 1;
