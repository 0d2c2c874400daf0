-- Run by loading/kinds/soundings.py.

-- name: ratio
SELECT greatest(value, (SELECT max(background_ratio) FROM input.study WHERE region_id = %s))
FROM api.parameter WHERE name = 'background_ratio';
