-- Run by loading/mines/duplicates.py.

-- name: kept_apart
SELECT facility_id, other_id FROM input.facility_pair WHERE NOT same ORDER BY 1, 2;

-- name: likely
SELECT d.facility_id, d.other_id FROM api.possible_duplicate d
WHERE EXISTS (SELECT FROM input.facility f WHERE f.facility_id IN (d.facility_id, d.other_id) AND f.listed_by && %s::integer[])
ORDER BY 1, 2;

-- name: sharing_an_identifier
SELECT mine, array_agg(facility_id ORDER BY facility_id) FROM result.mine_key
WHERE mine IS NOT NULL GROUP BY mine HAVING count(*) > 1 ORDER BY 1;

-- name: own_namesakes
-- Publishers' lists that look alike are only warned of, since they have hundreds of namesakes.
SELECT facility_id, other_id, distance_m FROM api.possible_duplicate d
WHERE (SELECT min(listed_by) < max(listed_by) FROM input.facility
       WHERE geom IS NOT NULL AND (sources ? 'facility_id') IS NOT TRUE)
  AND distance_m < 10000 AND engine.name_words(name) = engine.name_words(other_name) AND engine.name_words(name) <> '{}'
  AND NOT (SELECT bool_or((sources ? 'facility_id') IS TRUE) FROM input.facility f WHERE f.facility_id IN (d.facility_id, d.other_id))
ORDER BY 1, 2;

-- name: years_with_figures
-- And whether this load gave the figure, or changed its facility.
SELECT facility_id, left(period, 4)::integer, bool_or((%(file_id)s IN (figure.file_id, f.file_id)) IS TRUE)
FROM (SELECT facility_id, period, value, file_id FROM input.activity
      UNION ALL
      SELECT facility_id, period, value, file_id FROM input.reported WHERE component <> 'modelled') figure
JOIN input.facility f USING (facility_id)
WHERE facility_id = ANY(%(facility_ids)s) AND value > 0
GROUP BY 1, 2;
