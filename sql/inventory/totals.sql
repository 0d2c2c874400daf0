-- Basin and national totals, and how the methods compare with reports.

-- The 95% interval, as solvers/intervals.py gives it: that of a lognormal with the same mean and error, before recovery.
CREATE OR REPLACE FUNCTION engine.lognormal_limit(mean double precision, sigma double precision, side integer)
RETURNS double precision LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN mean > 0 THEN mean / sqrt(1 + (sigma / mean) ^ 2)
                               * exp(side * 1.959963984540054 * sqrt(ln(1 + (sigma / mean) ^ 2))) ELSE 0 END;

CREATE OR REPLACE FUNCTION engine.lower_t(emission_t double precision, sigma_t double precision, recovered_t double precision)
RETURNS double precision LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN greatest(engine.lognormal_limit(emission_t + recovered_t, sigma_t, -1) - recovered_t, 0);

CREATE OR REPLACE FUNCTION engine.upper_t(emission_t double precision, sigma_t double precision, recovered_t double precision)
RETURNS double precision LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN greatest(engine.lognormal_limit(emission_t + recovered_t, sigma_t, 1) - recovered_t, emission_t,
                1.959963984540054 * sigma_t - recovered_t);

-- The facilities that operated in a year, from a row of result.region_coverage.
CREATE OR REPLACE FUNCTION engine.n_operating(year integer, n_facilities integer, change_years integer[], changes integer[])
RETURNS integer LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN n_facilities + CASE WHEN changes = '{}' THEN 0 ELSE (
    SELECT coalesce(sum(change), 0)::integer FROM unnest(change_years, changes) AS steps (since, change) WHERE since <= year) END;

-- A total that covers its region's whole statistic leaves nothing out, even if some facilities have no figure of their own.
CREATE OR REPLACE FUNCTION engine.is_whole_share(share double precision) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN coalesce(share > 1 - 1e-9, true);

CREATE OR REPLACE VIEW api.inventory_basin AS
SELECT basin_or_country_id AS region_id, sector, a.year, a.method, a.emission_t, a.sigma_t, a.n_facilities,
       n_missing, n_missing > 0 OR NOT engine.is_whole_share(share) OR EXISTS (
           SELECT FROM result.year_without_statistic w WHERE (w.basin_id, w.sector, w.year) = (a.basin_or_country_id, a.sector, a.year))
           AS partial,
       share AS share_of_recorded_activity,
       a.country_id, engine.lower_t(a.emission_t, a.sigma_t, a.recovered_t) AS lower_t,
       engine.upper_t(a.emission_t, a.sigma_t, a.recovered_t) AS upper_t, a.recovered_t,
       a.reported_t / nullif(a.emission_t, 0) AS share_reported,
       a.measured_t / nullif(a.emission_t, 0) AS share_measured,
       a.spliced_t / nullif(a.emission_t, 0) AS share_spliced,
       a.default_t / nullif(a.emission_t, 0) AS share_default,
       a.interpolated_t / nullif(a.emission_t, 0) AS share_interpolated
FROM result.inventory_region a LEFT JOIN result.region_coverage c USING (basin_or_country_id, sector)
LEFT JOIN (SELECT region_id AS basin_or_country_id, sector, year, principal FROM result.remainder_year WHERE principal) statistic
    USING (basin_or_country_id, sector, year),
LATERAL (SELECT a.covered_activity_t / nullif(c.activities_t[array_position(c.years, a.year)], 0)) AS covered (share),
LATERAL (SELECT CASE WHEN principal AND engine.is_whole_share(share) THEN 0
                     ELSE engine.n_operating(a.year, c.n_facilities, change_years, changes) - a.n_operating END) AS rest (n_missing)
WHERE a.is_basin;

CALL engine.describe('api.inventory_basin',
    'Each basin''s yearly total by method. Read n_missing: a total holds only the facilities that the method can estimate.',
    'region_id', 'The basin.');

CREATE OR REPLACE VIEW api.inventory_national AS
SELECT region_id, sector, year, method, emission_t, sigma_t, n_facilities, rest.n_missing,
       rest.n_missing > 0 OR NOT engine.is_whole_share(activity_coverage) OR EXISTS (
           SELECT FROM result.year_without_statistic w WHERE (w.country_id, w.sector, w.year) = (t.region_id, t.sector, t.year))
           AS partial,
       activity_coverage AS share_of_recorded_activity, outside_basins_t,
       engine.lower_t(emission_t, sigma_t, recovered_t) AS lower_t,
       engine.upper_t(emission_t, sigma_t, recovered_t) AS upper_t, recovered_t,
       reported_t / nullif(emission_t, 0) AS share_reported,
       measured_t / nullif(emission_t, 0) AS share_measured,
       spliced_t / nullif(emission_t, 0) AS share_spliced,
       default_t / nullif(emission_t, 0) AS share_default,
       interpolated_t / nullif(emission_t, 0) AS share_interpolated
FROM result.inventory_national t
LEFT JOIN (SELECT region_id, sector, year, principal FROM result.remainder_year WHERE principal) statistic
    USING (region_id, sector, year),
LATERAL (SELECT CASE WHEN principal AND engine.is_whole_share(activity_coverage) THEN 0 ELSE t.n_missing END) AS rest (n_missing);

CALL engine.describe('api.inventory_national',
    'Each country''s yearly total by method. Read n_missing: a total holds only the facilities that the method can estimate.',
    'region_id', 'The country.',
    'outside_basins_t', 'The part of the emission from facilities and remainders in no basin and from reports that match no mine, tonnes.');

-- A thin year is one in which even the best estimate leaves out more facilities than it does in another.
CREATE OR REPLACE VIEW result.national_coverage AS
SELECT min(n_missing) OVER (PARTITION BY region_id, sector, year)
       > min(n_missing) OVER (PARTITION BY region_id, sector) AS thin_year, *
FROM api.inventory_national;

CREATE OR REPLACE VIEW api.comparison AS
SELECT region_id, year, method, n_facilities, ratio_to_reported, rma_slope, rma_slope_sigma, r,
       sector, emission_t, reported_t
FROM result.comparison;

CALL engine.describe('api.comparison', 'Each method against facilities'' own reports, on the facilities that have both.',
    'region_id', 'The basin or country.',
    'method', 'ipcc_tier1, mc2m, gas_content or measured.',
    'ratio_to_reported', 'The method''s sum over the reported sum, a pure number.',
    'rma_slope', 'Reduced-major-axis slope of the method on the reports, t per t. Null under three facilities.',
    'rma_slope_sigma', 'Error of the slope, one standard deviation, t per t.',
    'r', 'Pearson''s correlation coefficient, -1 to 1.',
    'emission_t', 'The method''s sum over these facilities, tonnes.',
    'reported_t', 'Their reported sum, tonnes.');

CALL engine.define_parameter('evidence_jump', 0.2, '1', '{}',
    'A change between years is listed when this share of the total changed its evidence, or the tier changed, and the emission for each tonne '
    'of activity moved by as much.', maximum => 10);

-- Those behind a country's best estimate of a sector's own category.
CREATE OR REPLACE FUNCTION engine.tiers(country text, sector_name text, in_year integer) RETURNS text
LANGUAGE sql STABLE SECURITY DEFINER COST 1000
RETURN (SELECT string_agg(DISTINCT 'T' || tier, ',')
        FROM result.category_region r JOIN engine.sector s USING (category), unnest(tiers) AS tier
        WHERE (r.country_id, s.name, r.year) = (country, sector_name, in_year));

CREATE OR REPLACE VIEW result.problem_series (kind, subject, subject_id, message) AS
SELECT 'jump_with_evidence', 'region', region_id,
       format('The best estimate of %s %s goes from %s t in %s to %s t in %s, more than its activity explains, while its '
              'reported share goes from %s%% to %s%%, its measured share from %s%% to %s%% and its tiers from %s to %s. '
              'The jump may be no real change.',
              region_id, sector, round(a.emission_t), a.year, round(b.emission_t), b.year,
              round(100 * a.reported_t / a.emission_t), round(100 * b.reported_t / b.emission_t),
              round(100 * a.measured_t / a.emission_t), round(100 * b.measured_t / b.emission_t),
              engine.tiers(region_id, sector, a.year), engine.tiers(region_id, sector, b.year))
FROM result.inventory_national a JOIN result.inventory_national b USING (region_id, sector, method),
     LATERAL (SELECT nullif(a.emission_t, 0), nullif(b.emission_t, 0)) AS totals (before_t, after_t),
     (SELECT value FROM api.parameter WHERE name = 'evidence_jump') AS least_listed (jump)
WHERE method = 'best' AND b.year = a.year + 1
  AND (greatest(abs(a.reported_t / before_t - b.reported_t / after_t), abs(a.measured_t / before_t - b.measured_t / after_t),
                abs(a.default_t / before_t - b.default_t / after_t)) > jump
       OR engine.tiers(region_id, sector, a.year) <> engine.tiers(region_id, sector, b.year))
  AND least(abs(ln(after_t / before_t)),
            abs(ln(after_t / before_t * nullif(a.covered_activity_t, 0) / nullif(b.covered_activity_t, 0)))) > ln(1 + jump);
