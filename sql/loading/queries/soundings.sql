-- Run by loading/kinds/soundings.py.

-- name: ratio
SELECT greatest(value, (SELECT max(background_ratio) FROM input.study WHERE region_id = %s))
FROM api.parameter WHERE name = 'background_ratio';

-- name: loaded_before
SELECT EXISTS (SELECT FROM ledger.file own JOIN ledger.file other USING (kind, sha256)
               WHERE own.file_id = %s AND other.file_id <> own.file_id);
