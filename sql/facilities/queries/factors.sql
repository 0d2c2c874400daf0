-- Run by products/facilities/factors.py.

-- name: rows
SELECT sector, from_year, to_year, region_id, factor, value, unit, relative_sigma FROM input.factor
WHERE region_id = ANY(%(regions)s) ORDER BY sector <> '', to_year - from_year DESC, from_year;
