-- Run by products/facilities/report_year.py.

-- name: ghgrp
-- Lists each GHGRP report that covers one of these facilities, once for every mine that the report covers.
WITH link AS MATERIALIZED (TABLE result.ghgrp_link)
SELECT g.ghgrp_id, g.year, g.co2e_t / g.gwp, l.facility_id, a.value_t
FROM input.ghgrp_report g JOIN link l USING (ghgrp_id)
LEFT JOIN result.activity_year a ON (a.facility_id, a.quantity, a.year) = (l.facility_id, 'coal_production', g.year)
WHERE g.ghgrp_id IN (SELECT ghgrp_id FROM link WHERE facility_id = ANY(%(keys)s))
ORDER BY 1, 2, 4;

-- name: rows
SELECT facility_id, left(period, 4)::integer, component, period, engine.methane_t(value, unit), fid FROM input.reported
WHERE facility_id = ANY(%(facilities)s) AND component <> 'modelled' ORDER BY 1, 2, 3, 4;

-- name: readings
SELECT facility_id, year, component, emission_t, sigma_t / nullif(emission_t, 0), fewest_days, covered
FROM result.component_reading WHERE facility_id = ANY(%(facilities)s) ORDER BY 1, 2, 3 DESC;

-- name: all_keys
SELECT facility_id FROM result.component_reading UNION
SELECT facility_id FROM input.reported UNION SELECT facility_id FROM result.report_year
UNION TABLE result.ghgrp_mines;

-- name: on_reported
-- A mine's own figures and its production change the shares of the mines that report with it.
SELECT unnest($1)
UNION SELECT other.facility_id FROM result.ghgrp_link own JOIN result.ghgrp_link other USING (ghgrp_id)
      WHERE own.facility_id = ANY($1);

-- name: on_activity_year
SELECT other.facility_id FROM result.ghgrp_link own JOIN result.ghgrp_link other USING (ghgrp_id)
WHERE own.facility_id = ANY($1);

-- name: on_ghgrp_report
SELECT facility_id FROM result.ghgrp_link WHERE ghgrp_id = ANY($1)
UNION SELECT facility_id FROM result.ghgrp_share WHERE ghgrp_id = ANY($1);

-- name: on_crosswalk
TABLE result.ghgrp_mines;

-- name: on_facility
TABLE result.ghgrp_mines UNION SELECT facility_id FROM result.component_reading WHERE facility_id = ANY($1);

-- name: on_reading
WITH own AS (SELECT facility_id FROM input.unit WHERE unit_id = ANY($1))
TABLE own UNION SELECT other.facility_id FROM own JOIN result.ghgrp_link link USING (facility_id)
                JOIN result.ghgrp_link other USING (ghgrp_id);
