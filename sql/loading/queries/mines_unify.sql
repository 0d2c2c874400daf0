-- Run by loading/mines/unify.py.

-- name: sum_parts
-- Tracker entries that a crosswalk ties to one mine are parts of it, as they are when the crosswalk comes first.
WITH part AS (
    DELETE FROM input.activity o USING input.activity k
    WHERE (k.facility_id, o.facility_id, k.period, k.quantity) = (%(kept)s, %(other)s, o.period, o.quantity) AND ARRAY[k.source, o.source] <@ ARRAY['tracker', 'tracker_assumed'] RETURNING o.*)
UPDATE input.activity k
SET value = k.value + o.value * (engine.tonnes(1, o.unit) / engine.tonnes(1, k.unit)),
    source = greatest(k.source, o.source), listed_by = ARRAY(SELECT DISTINCT unnest(k.listed_by || o.listed_by))
FROM part o WHERE (k.facility_id, o.facility_id, k.period, k.quantity) = (%(kept)s, %(other)s, o.period, o.quantity);

-- name: drop_worse
-- Otherwise, where both have a figure for a period, the better source's stays.
DELETE FROM input.activity k USING input.activity o
WHERE (k.facility_id, o.facility_id, k.period, k.quantity) = (%(kept)s, %(other)s, o.period, o.quantity) AND array_position(%(sources)s::text[], o.source) < array_position(%(sources)s::text[], k.source)
RETURNING concat_ws(' ', k.facility_id, k.period, k.quantity);

-- name: drop_doubled
DELETE FROM {table}
WHERE {column} = %(other)s AND ({rest}) IN (SELECT {rest} FROM {table} WHERE {column} = %(kept)s)
RETURNING concat_ws(' ', {column}, {rest});

-- name: move
UPDATE {table} SET {column} = %(kept)s WHERE {column} = %(other)s;

-- name: absorb
UPDATE input.facility k
SET {chosen}, {filled}, listed_by = ARRAY(SELECT DISTINCT unnest(k.listed_by || o.listed_by))
FROM input.facility o
WHERE (k.facility_id, o.facility_id) = (%(kept)s, %(other)s);
