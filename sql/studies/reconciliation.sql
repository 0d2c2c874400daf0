-- Bottom-up against top-down. These are views on what is built, so they cost a build nothing.

CALL engine.define_parameter('reconciliation_sigmas', 1, '1', '{}',
    'Two estimates differ when the gap exceeds this many of their errors, taken in quadrature.', maximum => 10);

-- The facilities that operated in a year, from a row of result.region_coverage.
CREATE OR REPLACE FUNCTION engine.n_operating(year integer, n_facilities integer, change_years integer[], changes integer[])
RETURNS integer LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN n_facilities + CASE WHEN changes = '{}' THEN 0 ELSE (
    SELECT coalesce(sum(change), 0)::integer FROM unnest(change_years, changes) AS steps (since, change) WHERE since <= year) END;

-- Basins and countries have their totals. A subbasin or area takes the facilities that belong to it, and the
-- places of others that lie in its polygon. An emission spread over another polygon counts by the area they share.
CREATE OR REPLACE VIEW result.region_inventory AS
WITH part AS MATERIALIZED (
    SELECT r.region_id, p.facility_id, 1 AS share, '{}'::integer[] AS years, '{}'::double precision[] AS shares
    FROM input.region r JOIN result.counted_in p ON r.region_id = ANY(p.region_ids)
    WHERE r.kind IN ('subbasin', 'area')
    UNION ALL
    SELECT r.region_id, facility_id, share, years, shares
    FROM input.region r JOIN result.facility_place ON ST_Covers(r.geom, ST_SetSRID(ST_Point(longitude, latitude), 4326))
    JOIN result.counted_in p USING (facility_id)
    WHERE r.kind = 'area' AND r.region_id <> ALL(p.region_ids)
    UNION ALL
    SELECT r.region_id, facility_id, overlap.share, years, shares
    FROM input.region r
    CROSS JOIN LATERAL (
        SELECT o.region_id, ST_Area(ST_Transform(ST_Segmentize(ST_Intersection(o.geom, r.geom), 0.1), 6933))
                            / ST_Area(ST_Transform(ST_Segmentize(o.geom, 0.1), 6933)) AS share
        FROM input.region o
        WHERE ST_Intersects(o.geom, r.geom) AND o.region_id IN (SELECT place_id FROM result.facility_place WHERE kind = 'region')
        OFFSET 0) overlap
    JOIN result.facility_place spread ON (spread.kind, spread.place_id) = ('region', overlap.region_id)
    JOIN result.counted_in p USING (facility_id)
    WHERE r.kind = 'area' AND r.region_id <> ALL(p.region_ids) AND overlap.share > 0),
-- hybrid and best hold every category. `owner` is whoever has the errors that no other facility shares.
member AS MATERIALIZED (
    SELECT place_id AS region_id, year, method, sector, n_operating AS n_facilities, emission_t, 1 AS share,
           concat_ws(' ', pool, sector, category, in_sector, chosen) AS owner, error_sources, error_scopes, errors_t
    FROM result.subtotal JOIN result.region_ancestry a ON a.region_id = pool, unnest(ARRAY[basin_id, country_id]) AS place_id
    WHERE place_id IS NOT NULL AND (in_sector OR method IN ('hybrid', 'best'))
    UNION ALL
    SELECT region_id, year, method, sector, 0, emission_t, engine.share_in(year, years, shares, share), facility_id,
           error_sources, error_scopes, errors_t
    FROM part JOIN result.component USING (facility_id) WHERE in_sector OR method IN ('hybrid', 'best')
    UNION ALL
    SELECT region_id, year, method, sector, 1, 0, 0, facility_id, '{}', '{}', '{}'
    FROM (SELECT DISTINCT region_id, facility_id FROM part) own JOIN result.inventory_facility USING (facility_id) WHERE operating),
by_source AS (
    SELECT region_id, year, method, sum(share * error_t ORDER BY share * error_t) ^ 2 AS variance
    FROM member, unnest(error_sources, error_scopes, errors_t) AS terms (source, scope, error_t)
    GROUP BY region_id, year, method, source, CASE WHEN scope LIKE 'facility%' THEN owner END),
summed AS (
    SELECT region_id, year, method, emission_t, coalesce(sigma_t, 0) AS sigma_t, n_facilities, sectors
    FROM (SELECT region_id, year, method, sum(share * emission_t ORDER BY share * emission_t) AS emission_t,
                 sum(n_facilities) AS n_facilities, string_agg(DISTINCT sector, ', ' ORDER BY sector) AS sectors
          FROM member GROUP BY 1, 2, 3) sums
    LEFT JOIN (SELECT region_id, year, method, sqrt(sum(variance ORDER BY variance)) AS sigma_t FROM by_source GROUP BY 1, 2, 3) errors
        USING (region_id, year, method)
    -- An area may reach into any country, and a sum that lacks a withheld part would be wrong.
    WHERE year NOT IN (SELECT year FROM result.withheld)),
years AS MATERIALIZED (SELECT DISTINCT region_id, year FROM summed),
operating AS (
    SELECT region_id, year, sum(engine.n_operating(year, n_facilities, change_years, changes)) AS n_operating
    FROM years JOIN result.region_coverage c ON region_id IN (c.basin_or_country_id, c.country_id) GROUP BY 1, 2
    UNION ALL
    SELECT y.region_id, y.year, count(DISTINCT facility_id)
    FROM years y JOIN part USING (region_id) JOIN input.facility f USING (facility_id)
    LEFT JOIN result.activity_year a USING (facility_id, year)
    WHERE a.principal AND a.value_t > 0 OR y.year BETWEEN coalesce(opened, y.year) AND coalesce(closed, y.year) AND a.idle IS NOT TRUE
    GROUP BY 1, 2)
SELECT region_id, year, method, emission_t, sigma_t, (coalesce(n_operating, 0) - n_facilities)::integer AS n_missing, sectors
FROM summed LEFT JOIN operating USING (region_id, year);

CREATE OR REPLACE VIEW result.study_estimate
    (region_id, year, estimate, approach, emission_t, sigma_t, sectors, prior, gap, period, simulated) AS
WITH least_coverage AS NOT MATERIALIZED (SELECT value FROM api.parameter WHERE name = 'full_coverage')
-- A study's own figure for the year where it has one, and else its mean over the whole period.
SELECT e.region_id, years.year, concat_ws(':', 'study', e.study_id, e.method), 'top_down',
       coalesce(y.emission_t_yr, e.emission_t_yr), coalesce(y.sigma_t_yr, e.sigma_t_yr), 'all', e.prior, NULL,
       CASE WHEN y.year IS NULL AND date_trunc('year', e.end_date::timestamp) > e.start_date
              OR e.start_date > make_date(years.year, 1, 1) OR e.end_date < make_date(years.year, 12, 31)
            THEN format('is the mean rate from %s to %s',
                        CASE WHEN y.year IS NULL THEN e.start_date ELSE greatest(e.start_date, make_date(y.year, 1, 1)) END,
                        CASE WHEN y.year IS NULL THEN e.end_date ELSE least(e.end_date, make_date(y.year, 12, 31)) END) END,
       e.simulated
FROM api.regional_estimate e
CROSS JOIN generate_series(extract(year FROM e.start_date)::integer, extract(year FROM e.end_date)::integer) AS years (year)
LEFT JOIN result.regional_year y ON (y.study_id, y.method, y.year) = (e.study_id, e.method, years.year)
WHERE e.method <> 'bayesian'
UNION ALL
SELECT t.name, coalesce(nullif(t.year, 0), years.year), concat_ws(':', 'study', study_id, 'bayesian'), 'top_down',
       t.posterior, t.sigma, 'all', coalesce(s.prior, 'unnamed'),
       CASE WHEN t.coverage < (TABLE least_coverage) THEN format('covers %s%% of the region', floor(100 * t.coverage))
            WHEN (study_id, 'elements_without_polygons') IN (SELECT study_id, kind FROM result.inversion_note)
            THEN 'leaves out its elements without polygons' END,
       CASE WHEN t.year > 0 THEN NULL WHEN years.year IS NULL THEN 'names no year'
            WHEN (s.start_date, s.end_date) <> (make_date(years.year, 1, 1), make_date(years.year, 12, 31))
            THEN format('is the mean rate from %s to %s', s.start_date, s.end_date) END,
       s.simulated
FROM result.posterior_sum t JOIN api.study s USING (study_id)
LEFT JOIN generate_series(extract(year FROM s.start_date)::integer, extract(year FROM s.end_date)::integer) AS years (year)
    ON t.year = 0
WHERE t.kind = 'region' AND (t.year > 0 OR NOT EXISTS (
    SELECT FROM result.posterior_sum dated
    WHERE (dated.study_id, dated.kind, dated.name) = (t.study_id, t.kind, t.name) AND dated.year > 0));

-- Every estimate of a region. `year` is null for one that names none, and `period` says what else it stands for.
CREATE OR REPLACE VIEW result.region_estimate
    (region_id, year, estimate, approach, emission_t, sigma_t, sectors, prior, gap, period, simulated) AS
WITH least_coverage AS NOT MATERIALIZED (SELECT value FROM api.parameter WHERE name = 'full_coverage')
SELECT region_id, year, method, 'bottom_up', emission_t, sigma_t, sectors, NULL,
       CASE WHEN n_missing > 0 THEN format('leaves out %s facilities on record', n_missing) END, NULL, false
FROM result.region_inventory
UNION ALL
SELECT region_id, year, 'grid:' || name, 'grid', emission_t, sigma_t, NULL, NULL,
       CASE WHEN coverage < (TABLE least_coverage) THEN format('covers %s%% of the region', floor(100 * coverage)) END,
       CASE WHEN year IS NULL THEN 'names no year' END, false
FROM api.grid_total
UNION ALL
TABLE result.study_estimate;

CREATE OR REPLACE VIEW api.reconciliation AS
WITH given AS MATERIALIZED (TABLE result.region_estimate),
-- An estimate that names no year stands beside every year that its region has.
dated AS MATERIALIZED (
    SELECT e.*, coalesce(e.year, years.year) AS shown_year, coalesce(e.year, years.year, 0) AS pair_year
    FROM given e LEFT JOIN (SELECT DISTINCT region_id, year FROM given WHERE year IS NOT NULL) years
        ON e.year IS NULL AND years.region_id = e.region_id)
SELECT a.region_id, a.shown_year AS year, a.estimate, a.approach, a.emission_t, a.sigma_t,
       b.estimate AS other, b.approach AS other_approach, b.emission_t AS other_emission_t, b.sigma_t AS other_sigma_t,
       a.emission_t - b.emission_t AS difference_t, sqrt(a.sigma_t ^ 2 + b.sigma_t ^ 2) AS difference_sigma_t,
       abs(a.emission_t - b.emission_t) > sqrt(a.sigma_t ^ 2 + b.sigma_t ^ 2)
           * (SELECT value FROM api.parameter WHERE name = 'reconciliation_sigmas') AS differs,
       CASE WHEN b.estimate IS NOT NULL THEN (a.prior = b.estimate OR b.prior = a.estimate) IS TRUE OR EXISTS (
           -- Also where one of the prior and the estimate is best, and best draws on the other here.
           SELECT FROM (VALUES (a.prior, b.estimate), (b.prior, a.estimate), (b.estimate, a.prior), (a.estimate, b.prior))
               AS pair (whole, part)
           JOIN result.counted_in p ON a.region_id = ANY(p.region_ids)
           JOIN result.component c USING (facility_id)
           WHERE coalesce(a.prior, b.prior) IS NOT NULL AND (c.year, c.method, c.method) = (a.shown_year, 'best', whole)
             AND (c.source_method = part OR c.evidence IN ('spliced', 'basin') AND part IN ('reported', 'measured')))
       END AS used_as_prior,
       a.gap IS NOT NULL OR b.gap IS NOT NULL AS partial, a.sectors,
       nullif(concat_ws(' ',
           CASE WHEN a.prior = b.estimate THEN format('%s used %s as its prior, so they are not independent.', a.estimate, b.estimate)
                WHEN b.prior = a.estimate THEN format('%s used %s as its prior, so they are not independent.', b.estimate, a.estimate)
                WHEN 'unnamed' IN (a.prior, b.prior) THEN 'A study that does not name its prior may have started from the other.'
                WHEN a.prior = b.prior THEN format('Both used %s as their prior.', a.prior)
                WHEN 'best' IN (a.prior, b.prior, a.estimate, b.estimate) AND NOT 'mc2m' IN (a.estimate, b.estimate)
                     AND coalesce(a.prior, a.estimate) !~ ':' AND coalesce(b.prior, b.estimate) !~ ':'
                THEN 'best is made of the other methods, so they may not be independent.' END,
           CASE WHEN 'top_down' IN (a.approach, b.approach) THEN 'A satellite sees all sectors' || coalesce(
               ', and the inventory holds only ' || CASE 'bottom_up' WHEN a.approach THEN a.sectors WHEN b.approach THEN b.sectors END,
               '') || '.' END,
           CASE WHEN 'grid' IN (a.approach, b.approach) THEN 'A grid may hold other sectors, and its error is assumed.' END,
           a.estimate || ' ' || a.gap || '.', b.estimate || ' ' || b.gap || '.',
           a.estimate || ' ' || a.period || '.', b.estimate || ' ' || b.period || '.'), '') AS note,
       a.simulated OR coalesce(b.simulated, false) OR coalesce(r.simulated, false) AS simulated
FROM dated a
LEFT JOIN dated b ON (b.region_id, b.pair_year) = (a.region_id, a.pair_year) AND b.estimate <> a.estimate
LEFT JOIN result.region_ancestry r ON r.region_id = a.region_id;

CALL engine.describe('api.reconciliation',
    'Every estimate of a region and year beside every other, each pair both ways round. Never add its rows.',
    'year', 'Calendar year. Null if no estimate of the region names one.',
    'estimate', 'An inventory method, grid:NAME, or study:ID:METHOD.',
    'approach', 'bottom_up, grid or top_down.',
    'other', 'The estimate that it is set beside. Null if there is no other.',
    'other_approach', 'bottom_up, grid or top_down.',
    'other_emission_t', 'The other''s methane emitted in the year, tonnes.',
    'other_sigma_t', 'Its error, one standard deviation, tonnes.',
    'difference_t', 'The estimate minus the other, tonnes.',
    'difference_sigma_t', 'Their errors in quadrature, as if independent, tonnes.',
    'differs', 'True if the difference exceeds that error, times the parameter reconciliation_sigmas.',
    'used_as_prior', 'True if either used the other as its prior, directly or through best, so that agreement proves less.',
    'partial', 'True if either leaves out facilities or part of the region.',
    'sectors', 'The sectors that the estimate holds: all for a satellite, and null for a grid.',
    'note', 'What to bear in mind when comparing them.');
