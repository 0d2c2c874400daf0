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
UPDATE incoming i SET (value, unit, source) = (a.value, a.unit, a.source)
                   FROM input.activity a 
WHERE (a.facility_id, a.period, a.quantity) = (i.facility_id, i.period, i.quantity)
  AND array_position(%(sources)s::text[], a.source) < array_position(%(sources)s::text[], i.source)
  -- The tracker may take back its own word.
  AND (a.source, i.source) <> ('tracker', 'tracker_assumed');

-- name: unlinked
SELECT count(*) FROM input.ghgrp_report WHERE ghgrp_id NOT IN (SELECT ghgrp_id FROM result.ghgrp_link);

-- name: own_thresholds
-- The years for which the team, or another workbook, has set one already.
SELECT from_year, to_year FROM input.factor
WHERE (region_id, factor) = (%s, 'reporting_threshold') AND sector IN ('', %s) AND (listed_by && %s::integer[]) IS NOT TRUE;
