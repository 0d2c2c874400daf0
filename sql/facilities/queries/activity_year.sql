-- Run by products/facilities/activity_year.py.

-- name: rows
SELECT facility_id, quantity, period, coalesce(engine.tonnes(value, unit), value), unit, coal_basis FROM input.activity
WHERE facility_id = ANY(%(keys)s);

-- name: facilities
SELECT facility_id, f.sector, p.country_id, f.opened, f.closed, coalesce(p.region_ids, '{}')
FROM input.facility f LEFT JOIN result.facility_profile p USING (facility_id) WHERE facility_id = ANY(%(keys)s);

-- name: censuses
SELECT country_id, quantity, period::integer FROM result.census;

-- name: types
-- A later row of this query overrides an earlier one. Publishers' mine types count only for a mine whose type changes
-- between years, since they would otherwise undo a user's correction of its sector.
SELECT facility_id, year, sector
FROM (SELECT facility_id, y.year::integer, y.given ->> 'value' AS sector, 0 AS rank,
             min(y.given ->> 'value') OVER own < max(y.given ->> 'value') OVER own AS counts
      FROM input.facility f, jsonb_each(f.sources -> 'sector_by_year') y (year, given)
      WHERE facility_id = ANY(%(keys)s) WINDOW own AS (PARTITION BY facility_id)
      UNION ALL
      SELECT facility_id, left(period, 4)::integer, sector_in_period, 1, true FROM input.activity
      WHERE facility_id = ANY(%(keys)s) AND sector_in_period IS NOT NULL) typed
WHERE counts ORDER BY rank, sector;

-- name: all_keys
SELECT facility_id FROM input.facility UNION SELECT facility_id FROM result.activity_year;

-- name: on_census
SELECT facility_id FROM result.facility_profile WHERE country_id = ANY($1);

-- name: on_factor
SELECT facility_id FROM result.facility_profile WHERE region_ids && $1;
