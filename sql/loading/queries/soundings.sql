-- Run by loading/kinds/soundings.py.

-- name: ratio
SELECT greatest(value, (SELECT max(background_ratio) FROM input.study WHERE region_id = %s))
FROM api.parameter WHERE name = 'background_ratio';

-- name: same_file
-- By name too, which may be what gives an image its date.
SELECT ARRAY(SELECT other.file_id FROM ledger.file own JOIN ledger.file other USING (kind, name, sha256)
             WHERE own.file_id = %s AND other.file_id <> own.file_id);
