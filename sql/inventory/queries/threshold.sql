-- Run by products/inventory/threshold.py.

-- name: in_force
WITH loaded AS MATERIALIZED (
    SELECT f.*, coalesce(a.country_id, region_id) AS whole_id
    FROM input.factor f JOIN result.region_ancestry a USING (region_id) WHERE factor = 'reporting_threshold'),
reporting AS (
    SELECT DISTINCT whole_id, p.sector, y.year
    FROM (SELECT DISTINCT whole_id FROM loaded) regions
    JOIN result.facility_profile p ON whole_id = ANY(p.region_ids) JOIN result.report_year y USING (facility_id)
    WHERE y.emission_t IS NOT NULL
    UNION
    SELECT country_id, (TABLE result.ghgrp_sector), year FROM result.ghgrp_country, input.ghgrp_report WHERE EXISTS (TABLE loaded))
SELECT DISTINCT ON (region_id, r.sector, year) region_id, r.sector, year, engine.tonnes(value, unit), 'all'
FROM loaded f JOIN reporting r USING (whole_id)
WHERE f.sector IN ('', r.sector) AND year BETWEEN from_year AND to_year AND value > 0
ORDER BY region_id, r.sector, year, f.sector = '', to_year - from_year, from_year DESC;

-- name: unmatched
-- A report that matches no mine counts only under a threshold. Its mine, if on record at all, is then cut to the
-- threshold, so little gas can count twice. Without a threshold that mine would have its whole default.
-- A report is also left out if a team has typed in the same tonnes for a mine.
SELECT 'ghgrp:' || ghgrp_id, g.year, t.region_id, t.sector, g.emission_t,
       format('GHGRP report %%s (%%s), which matches no mine', ghgrp_id, g.name), 'all'
FROM result.threshold t JOIN result.ghgrp_country c ON c.country_id = t.region_id JOIN api.ghgrp_report g USING (year)
WHERE t.sector = (TABLE result.ghgrp_sector) AND g.facility_ids = '{}' AND NOT EXISTS (
    SELECT FROM result.report_year y JOIN result.facility_profile p USING (facility_id)
    WHERE (y.year, p.country_id) = (g.year, t.region_id) AND y.report_fids <> '{}' AND abs(y.emission_t - g.emission_t) < 1
      AND facility_id NOT IN (SELECT facility_id FROM result.ghgrp_link));

-- name: all_keys
SELECT 'all' WHERE EXISTS (SELECT FROM input.factor WHERE factor = 'reporting_threshold') OR EXISTS (TABLE result.threshold);
