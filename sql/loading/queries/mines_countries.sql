-- Run by loading/mines/countries.py.

-- name: country_ids
SELECT lower(name), region_id FROM result.region_name WHERE kind = 'country' ORDER BY region_id DESC;
