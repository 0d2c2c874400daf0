-- Run by loading/kinds/activity.py.

-- name: drop_outranked
-- A file does not start to list a figure that is not its own, or it would hold that figure in place once withdrawn.
DELETE FROM incoming i USING input.activity a 
WHERE (a.facility_id, a.period, a.quantity) = (i.facility_id, i.period, i.quantity)
  AND array_position(%(sources)s::text[], a.source) < array_position(%(sources)s::text[], i.source)
  -- The tracker may take back its own word.
  AND (a.source, i.source) <> ('tracker', 'tracker_assumed')
                      AND (a.listed_by && %(earlier)s::integer[]) IS NOT TRUE;

-- name: keep_better
UPDATE incoming i SET (value, unit, source, coal_basis) = (a.value, a.unit, a.source, a.coal_basis)
                   FROM input.activity a 
WHERE (a.facility_id, a.period, a.quantity) = (i.facility_id, i.period, i.quantity)
  AND array_position(%(sources)s::text[], a.source) < array_position(%(sources)s::text[], i.source)
  -- The tracker may take back its own word.
  AND (a.source, i.source) <> ('tracker', 'tracker_assumed');

-- name: forget_basis
-- A blank keeps what is stored, but a publisher's basis is true only of that publisher's figure.
UPDATE input.activity a SET coal_basis = NULL FROM incoming i
WHERE (a.facility_id, a.period, a.quantity) = (i.facility_id, i.period, i.quantity)
  AND a.coal_basis IS NOT NULL AND i.coal_basis IS NULL AND a.source NOT IN ('own', i.source);

-- name: drop_reported
-- The tracker copies others' reports, so it never takes the place of one.
DELETE FROM incoming i
WHERE EXISTS (SELECT FROM input.reported r WHERE r.component <> 'modelled' AND (r.facility_id, left(r.period, 4)) = (i.facility_id, left(i.period, 4))
              AND (r.file_id = ANY(%s::integer[])) IS NOT TRUE)
   OR EXISTS (SELECT FROM result.ghgrp_link l JOIN input.ghgrp_report g USING (ghgrp_id)
              WHERE (l.facility_id, g.year::text) = (i.facility_id, left(i.period, 4)));

-- name: year_with_threshold
-- Of these files' years. A threshold that EPA's workbook set came with all the reports that it needs.
SELECT min(year)
FROM (SELECT left(period, 4)::integer AS year, listed_by FROM input.reported
      UNION ALL SELECT year, listed_by FROM input.ghgrp_report) r
JOIN input.factor f ON f.factor = 'reporting_threshold' AND year BETWEEN f.from_year AND f.to_year
WHERE r.listed_by && %s::integer[]
  AND NOT EXISTS (SELECT FROM ledger.file WHERE file_id = f.file_id AND kind = 'reported');

-- name: unlinked
SELECT count(*) FROM input.ghgrp_report WHERE ghgrp_id NOT IN (SELECT ghgrp_id FROM result.ghgrp_link);

-- name: own_thresholds
-- The years for which the team, or another workbook, has set one already.
SELECT from_year, to_year FROM input.factor
WHERE (region_id, factor) = (%s, 'reporting_threshold') AND sector IN ('', %s) AND (listed_by && %s::integer[]) IS NOT TRUE;
