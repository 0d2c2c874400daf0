-- Run by loading/kinds/soundings.py.

-- name: ratio
SELECT greatest(value, (SELECT max(background_ratio) FROM input.study WHERE region_id = %s))
FROM api.parameter WHERE name = 'background_ratio';

-- name: loaded_before
SELECT EXISTS (SELECT FROM ledger.file own JOIN ledger.file other USING (kind, sha256)
               WHERE own.file_id = %s AND other.file_id <> own.file_id);

-- name: of_orbit
patch BETWEEN %(low)s AND %(high)s AND orbit = %(orbit)s
AND observed_at BETWEEN to_timestamp(%(first_s)s) AND to_timestamp(%(last_s)s)
AND engine.in_box(ST_X(geom), ST_Y(geom), %(west)s, %(south)s, %(east)s, %(north)s)
AND engine.in_box(ST_X(geom), ST_Y(geom), %(near_w)s, %(near_s)s, %(near_e)s, %(near_n)s);

-- name: files_of_orbit
SELECT name FROM ledger.file WHERE file_id IN (
    SELECT DISTINCT file_id FROM input.sounding WHERE dataset = %(dataset)s AND {});
