-- Facilities' own reports by whole year, loaded by facility or linked from the GHGRP.

-- Lists the mines that each GHGRP reporter covers.
CREATE OR REPLACE VIEW result.ghgrp_link AS
SELECT ghgrp_id, facility_id
FROM (SELECT ghgrp_id, facility_id FROM input.facility
      UNION SELECT c.ghgrp_id, k.facility_id FROM input.crosswalk c JOIN result.mine_key k ON k.mine = engine.msha(c.msha_id)
      UNION SELECT c.ghgrp_id, f.facility_id FROM input.crosswalk c JOIN input.facility f USING (gem_id) WHERE gem_id <> '') link
WHERE ghgrp_id <> '' AND EXISTS (TABLE input.ghgrp_report);

-- Lists the facilities that a GHGRP report counts for, or did at the last build. There are only a few dozen.
CREATE OR REPLACE VIEW result.ghgrp_mines AS
SELECT facility_id FROM result.ghgrp_link JOIN input.ghgrp_report USING (ghgrp_id)
UNION SELECT facility_id FROM result.ghgrp_share;

-- GHGRP reports are of ventilation and drainage, so they belong to the sector that has ventilation.
CREATE OR REPLACE VIEW result.ghgrp_sector AS SELECT min(name) AS sector FROM engine.sector WHERE 'ventilation' = ANY(components);

-- GHGRP reports belong to the country that holds most of their mines, or else to the one named as the United States.
CREATE OR REPLACE VIEW result.ghgrp_country AS
SELECT country_id
FROM (SELECT country_id FROM result.ghgrp_link JOIN result.facility_profile USING (facility_id) WHERE country_id IS NOT NULL
      UNION ALL
      SELECT DISTINCT region_id FROM result.region_name
      WHERE kind = 'country' AND lower(name) IN ('united states', 'united states of america', 'us', 'usa')) votes
GROUP BY country_id ORDER BY count(*) DESC, country_id LIMIT 1;

CREATE OR REPLACE VIEW api.ghgrp_report AS
SELECT ghgrp_id, g.year, g.name, g.co2e_t, g.gwp, g.co2e_t / g.gwp AS emission_t,
       coalesce(l.facility_ids, '{}') AS facility_ids
FROM input.ghgrp_report g
LEFT JOIN (SELECT ghgrp_id, array_agg(facility_id ORDER BY facility_id) AS facility_ids
           FROM result.ghgrp_link GROUP BY 1) l USING (ghgrp_id);

CALL engine.describe('api.ghgrp_report', 'Underground coal mines'' reports to the US Greenhouse Gas Reporting Program.',
    'ghgrp_id', 'The reporter''s identifier.',
    'co2e_t', 'Its mines'' methane as published, tonnes of CO2 equivalent.',
    'gwp', 'The global warming potential that the publication uses, t of CO2 per t of methane.',
    'facility_ids', 'The mines that it covers. If there is none, it counts only for its country, and only under a threshold.');

CREATE OR REPLACE VIEW result.facility_check_reports (kind, subject, subject_id, message) AS
SELECT 'incomplete_report', 'facility', facility_id,
       format('The reports of %s for %s do not make a whole year. They count, and the rest is estimated: %s.', facility_id, year, basis)
FROM result.report_year WHERE emission_t IS NULL
UNION ALL
-- A year can be stated in four ways: as a total or by component, and by year or by quarter. None of the statements that
-- were not used should exceed the one that counts.
SELECT 'report_contradicted', 'facility', facility_id,
       format('%s counts %s t for %s, from its %s, but its unused rows in input.reported come to %s t.',
              facility_id, round(emission_t), year, basis, round(max(unused_t)))
FROM (SELECT facility_id, y.year, y.emission_t, y.basis, sum(engine.methane_t(r.value, r.unit) ORDER BY r.period, r.component) AS unused_t
      FROM result.report_year y JOIN input.reported r USING (facility_id)
      WHERE left(r.period, 4)::integer = y.year AND y.reports[1] NOT LIKE 'ghgrp:%' AND r.component <> 'modelled' AND r.fid <> ALL(y.report_fids)
      GROUP BY 1, 2, 3, 4, r.component = 'total', length(r.period)) statement
WHERE unused_t > 1.01 * emission_t
GROUP BY facility_id, year, emission_t, basis;

CREATE OR REPLACE VIEW result.check_ghgrp (kind, subject, subject_id, message) AS
SELECT 'report_without_mine', 'ghgrp_report', ghgrp_id,
       format('GHGRP report %s (%s) of %s t for %s matches no mine, so %s. Load a crosswalk that '
              'gives its msha_id.', ghgrp_id, name, round(g.emission_t), g.year,
              coalesce('it counts for ' || u.country_id || ' but for no basin', 'it is in no total'))
FROM api.ghgrp_report g LEFT JOIN result.unmatched_report u ON (u.facility_id, u.year) = ('ghgrp:' || ghgrp_id, g.year)
WHERE facility_ids = '{}'
UNION ALL
SELECT DISTINCT 'reports_without_threshold', 'year', year::text,
       format('The GHGRP reports of %s have no reporting_threshold, so the mines that did not report take their whole '
              'default. Load that year''s workbook again, or the threshold with factors.', year)
FROM input.ghgrp_report WHERE year NOT IN (SELECT year FROM result.threshold)
UNION ALL
SELECT 'report_of_several_mines', 'ghgrp_report', ghgrp_id,
       format('GHGRP report %s (%s) of %s t for %s covers several mines. It counts once, shared by production '
              'among those on record: %s.', ghgrp_id, name, round(emission_t), year, array_to_string(facility_ids, ', '))
FROM api.ghgrp_report
WHERE cardinality(facility_ids) > 1 OR (facility_ids <> '{}' AND ghgrp_id IN (
    SELECT ghgrp_id FROM input.crosswalk GROUP BY 1 HAVING count(DISTINCT engine.msha(msha_id)) > 1))
UNION ALL
SELECT 'drainage_may_count_twice', 'facility', y.facility_id,
       format('%s has only its ventilation for %s, and shares GHGRP report %s. The rest of that report goes to the other mines, '
              'while its own drainage is estimated too. Load its gob_well figure, as zero if it has none.', y.facility_id, year, g.ghgrp_id)
FROM api.ghgrp_report g JOIN result.report_year y USING (year) JOIN result.facility_profile p USING (facility_id)
WHERE cardinality(g.facility_ids) > 1 AND y.facility_id = ANY(g.facility_ids) AND y.components = '{ventilation}' AND p.vents_gob_gas
UNION ALL
SELECT 'report_overridden', 'facility', y.facility_id,
       format('%s has %s t for %s by its own report or readings, which counts, and %s t in GHGRP report %s.',
              y.facility_id, round(y.emission_t), year, round(g.emission_t), g.ghgrp_id)
FROM api.ghgrp_report g JOIN result.report_year y USING (year)
WHERE g.facility_ids = ARRAY[y.facility_id] AND y.reports[1] NOT LIKE 'ghgrp:%'
  AND abs(y.emission_t - g.emission_t) > 0.01 * g.emission_t;

CREATE OR REPLACE VIEW api.modelled AS
SELECT facility_id, period, engine.methane_t(value, unit) AS emission_t FROM input.reported WHERE component = 'modelled';

CALL engine.describe('api.modelled', 'Other people''s models of a facility''s emission, such as Climate TRACE''s. They count in no total.',
    'period', 'A year or a quarter.', 'emission_t', 'Methane in that period, tonnes.');
