-- Run by products/facilities/factors.py.

-- name: rows
SELECT region_id, factor, value, unit, relative_sigma, from_year, to_year, sector FROM input.factor
WHERE region_id = ANY(%(regions)s) ORDER BY sector = '', to_year - from_year, from_year DESC, factor;
