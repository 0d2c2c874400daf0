-- Run by loading/mines/duplicates.py and loading/kinds/duplicates.py.

-- name: same_pairs
SELECT facility_id, other_id FROM input.facility_pair WHERE same;

-- name: kept_apart
SELECT facility_id, other_id FROM input.facility_pair WHERE NOT same ORDER BY 1, 2;

-- name: best_first
-- One of the user's own is kept before one that a publisher's file made, and else the one that a pair names first.
SELECT facility_id FROM input.facility f WHERE facility_id = ANY(%s)
ORDER BY (sources ? 'facility_id') IS TRUE,
         EXISTS (SELECT FROM input.facility_pair p WHERE p.same AND p.other_id = f.facility_id), facility_id;

-- name: unknown
SELECT file_row, name, id
FROM incoming, LATERAL (VALUES ('facility_id', facility_id), ('other_id', other_id)) AS given (name, id)
WHERE id <> ALL(%s::text[]) AND id IS NOT NULL AND id NOT IN (SELECT facility_id FROM input.facility) ORDER BY 1;

-- name: likely
SELECT d.facility_id, d.other_id FROM api.possible_duplicate d
WHERE EXISTS (SELECT FROM input.facility f WHERE f.facility_id IN (d.facility_id, d.other_id) AND f.listed_by && %s::integer[])
ORDER BY 1, 2;
