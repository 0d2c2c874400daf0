-- Run by output/explorer/tables.py, which puts the first query before each of the others.
-- The edition is null for the present, and the countries are null for all. An owner is the page that shows a row.

-- name: scope
WITH place AS MATERIALIZED (
    SELECT * FROM (
        SELECT DISTINCT ON (region_id) * FROM (
            SELECT region_id, r.name, r.kind, r.parent_id, a.country_id, r.simulated, 1 AS rank
            FROM api.region r JOIN result.region_ancestry a USING (region_id)
            UNION ALL
            SELECT region_id, name, kind, NULL, CASE WHEN kind = 'country' THEN region_id END, simulated, 2
            FROM ledger.edition_total WHERE edition = %(edition)s) known
        ORDER BY region_id, rank) named
    WHERE coalesce(country_id = ANY(%(countries)s), %(countries)s::text[] IS NULL)),
member AS MATERIALIZED (
    SELECT * FROM (
        SELECT facility_id, sector, basin_id, country_id FROM result.facility_profile WHERE %(edition)s::text IS NULL
        UNION ALL
        SELECT facility_id, sector, basin_id, country_id FROM ledger.edition_facility WHERE edition = %(edition)s) listed
    WHERE coalesce(country_id = ANY(%(countries)s), %(countries)s::text[] IS NULL)),
-- An edition keeps no inputs and no looks, and those of today would not explain it.
present AS (SELECT facility_id FROM member WHERE %(edition)s::text IS NULL),
-- The views withhold confidential figures. In these years the inputs and looks behind them must stay out too.
secret AS MATERIALIZED (
    SELECT DISTINCT facility_id, d.year FROM member m JOIN result.withheld_detail d ON d.region_id = coalesce(basin_id, country_id)
    WHERE d.subject = m.sector OR EXISTS (SELECT FROM result.activity_year a WHERE (a.facility_id, a.sector) = (m.facility_id, d.subject))),
-- So must the statistics and factors of a country that has any, whichever of its regions they are given for.
secret_place AS MATERIALIZED (
    SELECT DISTINCT a.region_id, w.year FROM result.region_ancestry a JOIN result.withheld w ON w.region_id = ANY(a.region_ids)),
origin AS NOT MATERIALIZED (SELECT file_id, name AS file FROM ledger.file),
-- A row's last change, unless that was an ordinary load. Its reason may quote a confidential figure.
edit AS (
    SELECT table_name, row_fid AS fid, format('%%s on %%s%%s', edited_by, edited_at::date, ': ' || CASE WHEN NOT EXISTS (TABLE result.withheld) THEN reason END) AS edited
    FROM (SELECT DISTINCT ON (table_name, row_fid) * FROM ledger.edit ORDER BY table_name, row_fid, edit_id DESC) latest
    WHERE file_id IS NULL OR reason IS NOT NULL)

-- name: regions
SELECT region_id AS id, p.name, p.kind, p.parent_id, country_id, p.simulated,
       ST_AsGeoJSON(ST_SimplifyPreserveTopology(geom, (ST_XMax(geom) - ST_XMin(geom)) / 300), 4) AS outline
FROM place p LEFT JOIN (SELECT region_id, geom FROM input.region WHERE kind <> 'country') r USING (region_id) ORDER BY p.name, id;

-- name: facilities
SELECT facility_id AS id, coalesce(e.name, f.name) AS name, m.sector, m.basin_id, m.country_id, f.region_id,
       coalesce(e.latitude, f.latitude) AS latitude, coalesce(e.longitude, f.longitude) AS longitude,
       coalesce(f.simulated, p.simulated, false) AS simulated, f.depth_m, f.coal_rank, f.treatment, f.opened, f.closed, f.industrial
FROM member m LEFT JOIN (SELECT * FROM api.facility WHERE %(edition)s::text IS NULL) f USING (facility_id)
LEFT JOIN (SELECT * FROM ledger.edition_facility WHERE edition = %(edition)s) e USING (facility_id)
LEFT JOIN place p ON p.region_id = coalesce(m.basin_id, m.country_id) ORDER BY 2, 1;

-- name: units
SELECT unit_id AS id, facility_id, kind, latitude, longitude, opened, closed FROM api.unit JOIN present USING (facility_id) ORDER BY 1;

-- name: categories
SELECT category AS id, title, parent FROM api.category ORDER BY category;

-- name: sectors
SELECT name AS id, title, activity, category, is_mine FROM engine.sector;

-- name: series
, edition_best AS (
    SELECT region_id, year, s.category, emission_t AS best_t, lower_t, upper_t, is_mine
    FROM api.edition_total JOIN engine.sector s ON s.name = sector WHERE (edition, method) = (%(edition)s, 'best')),
inventory AS (
    SELECT region_id, year, category, emission_t, lower_t, upper_t, notation_key, explanation, partial, tier, method, reason
    FROM engine.categories(%(edition)s) JOIN engine.inventory_years(%(edition)s) USING (region_id, year)
    UNION ALL
    -- An edition without categories had only each sector's own, and rested on best.
    SELECT region_id, year, category, best_t, lower_t, upper_t, NULL, NULL, true, NULL, 'best', NULL FROM edition_best
    WHERE NOT EXISTS (SELECT FROM api.edition_category WHERE edition = %(edition)s)),
best AS (
    SELECT * FROM (SELECT region_id, year, category, best_t, lower_t, upper_t, satellite_t, satellite_sigma_t
                   FROM api.verification WHERE %(edition)s::text IS NULL
                   UNION ALL
                   -- The plants' total is only a part of their category.
                   SELECT region_id, year, category, best_t, lower_t, upper_t, NULL, NULL FROM edition_best WHERE is_mine) beside
    -- It leans on all years, so one confidential year hides them all.
    WHERE (region_id, category) NOT IN (SELECT region_id, subject FROM result.withheld))
SELECT i.*, best_t, b.lower_t AS best_lower_t, b.upper_t AS best_upper_t, satellite_t, satellite_sigma_t
FROM inventory i JOIN place USING (region_id) LEFT JOIN best b USING (region_id, year, category) ORDER BY region_id, year, category;

-- name: factors
SELECT region_id, factor, nullif(sector, '') AS sector, nullif(pathway, '') AS pathway, nullif(from_year, 1000) AS from_year,
       nullif(to_year, 2199) AS to_year, value, unit, file, file_row, edited
FROM input.factor f JOIN place USING (region_id) LEFT JOIN origin USING (file_id) LEFT JOIN edit e ON (table_name, e.fid) = ('factor', f.fid)
WHERE %(edition)s::text IS NULL AND region_id NOT IN (SELECT region_id FROM secret_place) ORDER BY 1, 2, 3, 4, 5;

-- name: lines
SELECT coalesce('facility=' || facility_id, 'region=' || coalesce(basin_id, region_id)) AS owner,
       year, category, component, method, evidence, activity_t, emission_t, basis
FROM (SELECT * FROM engine.lines(%(edition)s)
      UNION ALL
      SELECT country_id, year, s.category, facility_id, basin_id, 'total', method, source_method, activity_t, emission_t, basis
      FROM api.edition_facility JOIN api.sector s USING (sector)
      WHERE (edition, method) = (%(edition)s, 'best') AND NOT EXISTS (SELECT FROM ledger.edition_component WHERE edition = %(edition)s)) lines
WHERE %(countries)s::text[] IS NULL OR region_id = ANY(%(countries)s);

-- name: bests
SELECT 'facility=' || facility_id AS owner, year, category, sum(emission_t) AS best_t
FROM result.component JOIN present USING (facility_id)
WHERE method = 'best' AND facility_id NOT IN (SELECT facility_id FROM secret) GROUP BY facility_id, year, category;

-- name: intervals
SELECT 'facility=' || facility_id AS owner, year, method, category, chosen, emission_t, lower_t, upper_t
FROM (SELECT facility_id, year, method, category, emission_t, lower_t, upper_t, chosen FROM result.inventory_facility WHERE %(edition)s::text IS NULL
      UNION ALL
      SELECT facility_id, year, method, s.category, emission_t, lower_t, upper_t,
             method IN (SELECT DISTINCT method FROM ledger.edition_component WHERE edition = %(edition)s UNION SELECT 'best')
      FROM api.edition_facility JOIN api.sector s USING (sector) WHERE edition = %(edition)s) figures JOIN member USING (facility_id)
WHERE chosen OR method = 'best' AND facility_id NOT IN (SELECT facility_id FROM secret);

-- name: years
SELECT 'facility=' || facility_id AS owner, year, value_t AS activity_t, interpolated, reported_t, reported, surveyed_t, surveyed
FROM (SELECT facility_id, year, value_t, interpolated FROM result.activity_year WHERE principal) a
FULL JOIN (SELECT facility_id, year, emission_t AS reported_t, array_to_string(components, ',') AS reported FROM result.report_year) r
    USING (facility_id, year)
-- The plain mean of a satellite's looks would take its empty ones for zeros.
FULL JOIN (SELECT facility_id, year, 8.76 * sum(rate_kg_h) AS surveyed_t, string_agg(component, ',' ORDER BY component DESC) AS surveyed
           FROM result.survey_year WHERE NOT by_satellite GROUP BY 1, 2) s USING (facility_id, year)
JOIN present USING (facility_id) WHERE (facility_id, year) NOT IN (TABLE secret);

-- name: inputs
, given (owner, table_name, fid, what, sector, period, value, unit, file_id, file_row) AS (
    SELECT 'facility=' || facility_id, table_name, fid, what, NULL, period, value, unit, file_id, file_row
    FROM (SELECT facility_id, 'facility' AS table_name, fid, 'facility' AS what, NULL AS period, NULL::float8 AS value, NULL AS unit,
                 file_id, file_row FROM input.facility
          UNION ALL SELECT facility_id, 'activity', fid, quantity, period, value, unit, file_id, file_row FROM input.activity
          UNION ALL SELECT facility_id, 'reported', fid, component, period, value, unit, file_id, file_row FROM input.reported
          UNION ALL SELECT facility_id, 'ghgrp_report', fid, 'ghgrp', year::text, s.emission_t, 't', file_id, file_row
                    FROM result.ghgrp_share s JOIN input.ghgrp_report USING (ghgrp_id, year)
          UNION ALL SELECT facility_id, 'unit', fid, 'readings', year::text, emission_t, 't', r.file_id, NULL
                    FROM result.reading_year JOIN (SELECT unit_id, facility_id, NULL::integer AS fid FROM input.unit) u USING (unit_id),
                         LATERAL (SELECT file_id FROM input.reading r WHERE r.unit_id = u.unit_id
                                  AND r.observed_at >= make_date(year, 1, 1) ORDER BY r.observed_at LIMIT 1) r) own
    JOIN present USING (facility_id) WHERE period IS NULL OR (facility_id, left(period, 4)::integer) NOT IN (TABLE secret)
    UNION ALL
    SELECT 'region=' || coalesce(a.basin_id, a.country_id), table_name, fid, what, sector, period, value, unit, file_id, file_row
    FROM (SELECT region_id, 'statistic' AS table_name, fid, quantity AS what, sector, period, value, unit, file_id, file_row FROM input.statistic
          UNION ALL SELECT region_id, 'figure', fid, category, NULL, period, value, unit, file_id, file_row FROM input.figure
          UNION ALL SELECT region_id, 'pathway', fid, pathway, NULL, period, share, NULL, file_id, file_row FROM input.pathway
          UNION ALL SELECT region_id, 'industry', fid, concat_ws(', ', branch, treatment), NULL, period, production_t, 't', file_id, file_row
                    FROM input.industry
          UNION ALL SELECT region_id, 'method', fid, category || ' ' || method, NULL, nullif(from_year, 1000)::text, NULL, NULL, file_id, file_row
                    FROM input.method
          UNION ALL SELECT region_id, 'notation', fid, category || ' ' || key, NULL, nullif(from_year, 1000)::text, NULL, NULL, file_id, file_row
                    FROM input.notation
          UNION ALL SELECT region_id, 'abandoned', fid, format('closed from %%s to %%s', closed_from, closed_to), NULL, NULL, n_mines, 'mines',
                           file_id, file_row FROM input.abandoned) own
    JOIN place USING (region_id) JOIN result.region_ancestry a USING (region_id)
    WHERE %(edition)s::text IS NULL AND NOT EXISTS (
        SELECT FROM secret_place s WHERE s.region_id = own.region_id AND coalesce(s.year::text = left(period, 4), true)))
SELECT owner, table_name, what, sector, period, value, unit, file, file_row, edited
FROM given LEFT JOIN origin USING (file_id) LEFT JOIN edit USING (table_name, fid);

-- name: looks
, look AS (
    SELECT facility_id, unit_id, source, observation_id, observed_at, instrument, method <> 'not_detected' AND rate_kg_h > 0 AS detected,
           rate_kg_h, sigma_kg_h, lower_kg_h, upper_kg_h, half_detection_kg_h, cloud_fraction, counted, array_to_string(flags, ' ') AS flags
    FROM result.estimate JOIN input.unit USING (unit_id) WHERE preferred
    UNION ALL
    SELECT facility_id, unit_id, source, observation_id, observed_at, instrument, source = 'plume',
           rate_kg_h, sigma_kg_h, NULL, NULL, half_detection_kg_h, cloud_fraction, true, ''
    FROM result.other_look
    UNION ALL
    SELECT coalesce(a.facility_id, u.facility_id), unit_id, 'plume', plume_id, observed_at, instrument, true,
           rate_kg_h, uncertainty_kg_h, NULL, NULL, NULL, NULL, false, 'hidden'
    FROM input.plume JOIN result.attribution a USING (plume_id) LEFT JOIN input.unit u USING (unit_id) WHERE quality = 'hide')
SELECT 'facility=' || facility_id AS owner, l.unit_id, l.source, l.observation_id AS id, to_char(l.observed_at, 'YYYY-MM-DD HH24:MI') AS at,
       l.instrument, p.provider, detected, CASE WHEN detected THEN l.rate_kg_h END AS rate_kg_h, CASE WHEN detected THEN sigma_kg_h END AS sigma_kg_h,
       lower_kg_h, upper_kg_h, cloud_fraction, counted, flags,
       CASE WHEN NOT (detected AND l.source IN ('scene', 'transect')) THEN half_detection_kg_h END AS limit_kg_h,
       ST_Y(p.geom) AS latitude, ST_X(p.geom) AS longitude, file, o.file_row, edited
FROM look l JOIN present USING (facility_id)
LEFT JOIN result.observation o ON (o.source, o.observation_id) = (l.source, l.observation_id)
     AND coalesce(o.unit_id, '') = CASE WHEN l.source = 'overpass' THEN l.unit_id ELSE '' END
LEFT JOIN input.plume p ON (l.source, l.observation_id) = ('plume', p.plume_id)
LEFT JOIN origin f ON f.file_id = o.file_id LEFT JOIN edit e ON (table_name, e.fid) = (l.source, o.row_fid)
WHERE (facility_id, date_part('year', l.observed_at)::integer) NOT IN (TABLE secret);

-- name: fits
SELECT 'region=' || region_id AS owner, sector, component, ef_kg_t, sigma_kg_t, n_facilities, few_facilities
FROM engine.factors(%(edition)s) JOIN place USING (region_id) LEFT JOIN (
    SELECT region_id, sector, component, few_facilities FROM result.emission_factor WHERE %(edition)s::text IS NULL) now
    USING (region_id, sector, component);

-- name: samples
SELECT 'region=' || region_id AS owner, sector, component, facility_id, period, activity_t, emission_kg / 1000 AS emission_t,
       sigma_kg / 1000 AS sigma_t
FROM api.factor_sample JOIN present USING (facility_id)
WHERE (region_id, sector, component) IN (SELECT region_id, sector, component FROM api.emission_factor);

-- name: ratios
SELECT 'region=' || region_id AS owner, sector, component, ratio, sigma, n_facilities FROM api.basin_ratio JOIN place USING (region_id)
WHERE %(edition)s::text IS NULL AND (region_id, sector) NOT IN (SELECT region_id, subject FROM result.withheld_detail);

-- name: problems
, listed AS MATERIALIZED (
    SELECT kind, subject, subject_id, message FROM api.problem WHERE %(edition)s::text IS NULL
    UNION ALL SELECT kind, subject, subject_id, message FROM engine.open_problems(%(edition)s) WHERE %(edition)s::text IS NOT NULL),
about (subject, subject_id, owner) AS (
    SELECT 'region', region_id, 'region=' || coalesce(a.basin_id, p.country_id, region_id) FROM place p LEFT JOIN result.region_ancestry a USING (region_id)
    UNION ALL SELECT 'facility', facility_id, 'facility=' || facility_id FROM member
    UNION ALL SELECT 'unit', unit_id, 'facility=' || facility_id FROM input.unit JOIN member USING (facility_id)
    UNION ALL SELECT 'transect', transect_id, 'facility=' || facility_id FROM input.transect JOIN member USING (facility_id))
SELECT coalesce(owner, 'countries') AS owner, kind, engine.severity(kind, subject) AS severity, message
FROM listed LEFT JOIN about USING (subject, subject_id) WHERE owner IS NOT NULL OR %(countries)s::text[] IS NULL;
