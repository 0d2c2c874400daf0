-- Run by products/facilities/factors.py.

-- name: rows
SELECT region_id, factor, value, unit, coalesce(uncertainty_percent / 196, relative_sigma), from_year, to_year, sector, pathway,
       right(tier, 1)::integer
FROM input.factor
WHERE region_id = ANY(%(regions)s) ORDER BY pathway = '', sector = '', to_year - from_year, from_year DESC, factor, sector, pathway;
