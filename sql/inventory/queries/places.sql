-- Run by products/inventory/places.py. A member is a facility or a remainder, and is identified by its index in
-- %(ids)s.

-- name: members
SELECT w.facility_id, w.sector, region_ids, pool, basin_id IS NOT NULL, on_record, remainder_of IS NOT NULL, w.industrial,
       w.vents_gob_gas, {columns}
FROM result.counted_in w LEFT JOIN input.facility f ON f.facility_id = w.facility_id AND f.facility_id = ANY(%(ids)s)
WHERE w.facility_id = ANY(%(ids)s) ORDER BY w.facility_id COLLATE "C";

-- name: activity
WITH member AS (SELECT facility_id, place::integer - 1 AS place FROM unnest(%(ids)s::text[]) WITH ORDINALITY m (facility_id, place)),
given AS (
    SELECT facility_id, sector, quantity, NULL AS kind, year, interpolated AND NOT idle AS interpolated, idle,
           CASE WHEN NOT idle THEN engine.activity_t(principal, value_t, quarters_t) END AS value
    FROM result.activity_year WHERE facility_id = ANY(%(ids)s)
    UNION ALL
    -- A statistic that its facilities use up leaves nothing to estimate, but a statistic of zero gives an estimate of
    -- zero.
    SELECT facility_id, sector, quantity, kind, year, interpolated, false, part
    FROM result.remainder_year, unnest(kinds, parts) AS own (kind, part)
    WHERE facility_id = ANY(%(ids)s) AND (part > 0 OR covered = 0 OR kind <> '' OR NOT principal))
SELECT sector, quantity, kind,
       string_agg(int4send(place) || int4send(year) || float8send(coalesce(value, 'NaN')) || boolsend(interpolated) || boolsend(idle), '')
FROM given JOIN member USING (facility_id) GROUP BY 1, 2, 3 ORDER BY 1, 2, 3;

-- name: quarters
SELECT string_agg(int4send(place::integer - 1) || int4send(year) || float8send(value_t)
                  || float8send(quarters_t[1] / whole_t) || float8send(quarters_t[2] / whole_t)
                  || float8send(quarters_t[3] / whole_t) || float8send(quarters_t[4] / whole_t), '')
FROM result.activity_year JOIN unnest(%(ids)s::text[]) WITH ORDINALITY m (facility_id, place) USING (facility_id),
     LATERAL (SELECT quarters_t[1] + quarters_t[2] + quarters_t[3] + quarters_t[4]) AS year_t (whole_t)
WHERE facility_id = ANY(%(ids)s) AND principal AND periods[cardinality(periods)] LIKE '%%Q_' AND whole_t > 0;

-- name: reports
WITH part AS (
    SELECT facility_id, year, basis, components[n] AS component, reports[n] AS report, parts_t[n] AS part_t,
           covered[4 * n - 3 : 4 * n] AS quarters, relative_sigmas[n] AS sigma
    FROM result.report_year, generate_series(1, cardinality(parts_t)) AS n WHERE facility_id = ANY(%(ids)s)
    UNION ALL
    SELECT facility_id, year, basis, 'total', facility_id, emission_t, '{1, 1, 1, 1}', NULL
    FROM result.unmatched_report WHERE facility_id = ANY(%(ids)s))
SELECT component, report, basis,
       string_agg(int4send(place::integer - 1) || int4send(year) || float8send(part_t) || float8send(quarters[1]) || float8send(quarters[2])
                  || float8send(quarters[3]) || float8send(quarters[4]) || float8send(coalesce(sigma, 'NaN')), '')
FROM part JOIN unnest(%(ids)s::text[]) WITH ORDINALITY m (facility_id, place) USING (facility_id)
GROUP BY 1, 2, 3 ORDER BY 1, 2, 3;

-- name: surveys
SELECT place::integer - 1, year, component, recorded, rate_kg_h, is_part, seen_kg_h, shared_sigma, log_likelihood, pointed_ratio, is_sample
FROM result.survey_year JOIN unnest(%(ids)s::text[]) WITH ORDINALITY m (facility_id, place) USING (facility_id)
WHERE facility_id = ANY(%(ids)s) ORDER BY 1, 2, 3, 4;

-- name: fitted
SELECT region_id, sector, component, ef_kg_t, sigma_kg_t, facility_relative_sigma, n_facilities, few_facilities, kind
FROM result.emission_factor WHERE region_id = ANY(%(regions)s);

-- name: by_region
SELECT region_id, sector, 'threshold', year, threshold_t FROM result.threshold WHERE region_id = ANY(%(regions)s)
UNION ALL
SELECT region_id, sector, name, year, value FROM result.allotment WHERE region_id = ANY(%(regions)s);

-- name: table
SELECT region_id, own FROM (
    SELECT region_id, to_jsonb(t) - ARRAY['fid', 'file_id', 'file_row', 'listed_by'] AS own FROM input.{table} t
    WHERE region_id = ANY(%(regions)s)) given
ORDER BY 1, 2;

-- name: horizon
SELECT greatest(%(abandoned_through_year)s::integer, (SELECT year FROM result.horizon));

-- name: these
SELECT unnest($1::text[]);

-- name: all
SELECT facility_id FROM result.counted_in;

-- name: in_region
SELECT facility_id FROM result.counted_in WHERE region_ids && $1;

-- name: of_region
SELECT facility_id FROM result.remainder WHERE region_ids[1] = ANY($1);

-- name: with_figures
SELECT facility_id FROM result.remainder WHERE region_ids[1] IN (SELECT region_id FROM input.figure);

-- name: under_figures
-- An entered figure counts only once its region has a remainder to hold it, and it takes its parent regions from that
-- remainder. So a change to such a remainder affects all that the figure replaces.
SELECT facility_id FROM result.counted_in
WHERE EXISTS (SELECT FROM input.figure WHERE region_id = ANY($1))
  AND (region_ids && $1 OR remainder_of IN (SELECT region_id FROM input.figure));
