-- Run by products/measurements/estimate.py.

-- name: rows
-- Where several origins saw one overpass, the first in this order counts:
--   1 our own rate from a scene, by name   2 a named provider's plume, by name   3 a plume without a provider
--   4 our own non-detection, and then a scene's rejected rate, which itself never counts   5 a loaded non-detection
-- Rows of one origin never displace each other. A transect has no origin, and always counts. Nor has a footprint's
-- empty look, which is there only if nothing else is.
WITH plume AS MATERIALIZED (
    SELECT a.unit_id, plume_id, p.observed_at, p.rate_kg_h, p.uncertainty_kg_h, p.quality, p.scene_id, p.provider, p.instrument AS given
    FROM result.attribution a JOIN input.plume p USING (plume_id) WHERE a.unit_id = ANY(%(keys)s)),
covered AS MATERIALIZED (
    SELECT unit_id, scene_id, observed_at, f.instrument AS given, cloud_fraction
    FROM input.unit u JOIN input.footprint f ON ST_Intersects(f.geom, u.geom)
    WHERE unit_id = ANY(%(keys)s) AND date_part('year', observed_at) BETWEEN coalesce(opened, 0) AND coalesce(closed, 9999)),
unnamed AS MATERIALIZED (
    SELECT scene_id, min(instrument) AS given FROM input.plume
    WHERE instrument IS NOT NULL AND scene_id IN (
        SELECT scene_id FROM input.overpass WHERE unit_id = ANY(%(keys)s) AND instrument IS NULL AND uncertainty_kg_h IS NULL)
    GROUP BY scene_id),
overpass AS MATERIALIZED (
    SELECT unit_id, scene_id, observed_at, outcome, uncertainty_kg_h,
           coalesce(instrument, CASE WHEN uncertainty_kg_h IS NULL THEN given END) AS given
    FROM input.overpass LEFT JOIN unnamed USING (scene_id) WHERE unit_id = ANY(%(keys)s)),
named AS MATERIALIZED (
    SELECT coalesce(given, '') AS spelling, i.*
    FROM (SELECT given FROM plume GROUP BY 1 UNION SELECT given FROM covered GROUP BY 1 UNION SELECT given FROM overpass) spelt,
         engine.instrument(given) i WHERE given IS DISTINCT FROM ''
    UNION SELECT '', * FROM engine.instrument(NULL)),
-- A look that names no instrument, and states a satellite's limit, is of the satellite that saw the unit's plumes.
satellite AS (
    SELECT unit_id, min(instrument) AS instrument,
           greatest(least(min(half_detection_kg_h) / 4, 250), %(non_detection_sigma_kg_h)s) AS least_sigma_kg_h
    FROM plume JOIN named ON spelling = given
    WHERE by_satellite AND EXISTS (SELECT FROM overpass WHERE given IS NULL AND uncertainty_kg_h > %(non_detection_sigma_kg_h)s)
    GROUP BY unit_id),
-- The scenes in which something is on record at a unit. Even a plume that is hidden, has no rate, or only might be its
-- mine's makes it no empty look.
taken AS MATERIALIZED (
    SELECT c.unit_id, c.scene_id,
           CASE WHEN seen.scene_id = c.scene_id OR named.instrument = its.instrument THEN seen.plume_id END AS plume_id
    FROM covered c JOIN named ON named.spelling = c.given
    JOIN (SELECT unit_id, scene_id, observed_at, plume_id, given FROM plume
          UNION ALL SELECT unit_id, scene_id, observed_at, NULL, NULL FROM overpass
          UNION ALL SELECT unit_id, observation_id, observed_at, NULL, NULL FROM result.solved_rate
                    WHERE source = 'scene' AND unit_id = ANY(%(keys)s)
          UNION ALL SELECT unit_id, scene_id, observed_at, NULL, NULL
                    FROM (SELECT plume_id, unnest(possible_ids) FROM result.attribution WHERE possible_ids IS NOT NULL
                          AND possible_ids && ARRAY(SELECT facility_id FROM input.unit WHERE unit_id = ANY(%(keys)s))) a (plume_id, facility_id)
                    JOIN input.plume USING (plume_id) JOIN input.unit USING (facility_id) WHERE unit_id = ANY(%(keys)s)) seen
        ON seen.unit_id = c.unit_id
       AND (seen.scene_id = c.scene_id OR engine.same_pass(seen.observed_at, c.observed_at, named.by_satellite, %(same_overpass_s)s))
    LEFT JOIN named its ON its.spelling = seen.given),
observation AS (
    SELECT unit_id, plume_id AS observation_id, 'plume' AS source, 'published' AS method, observed_at, rate_kg_h,
           coalesce(uncertainty_kg_h, %(plume_relative_sigma)s * rate_kg_h) AS sigma_kg_h, true AS preferred,
           CASE WHEN uncertainty_kg_h IS NULL THEN '{sigma_assumed}' ELSE '{}' END::text[] AS flags,
           scene_id, coalesce('2' || provider, '3') COLLATE "C" AS origin,
           NULL::double precision AS lower_kg_h, NULL::double precision AS upper_kg_h, instrument, by_satellite,
           coalesce(half_detection_kg_h, %(non_detection_sigma_kg_h)s) AS half_detection_kg_h,
           NULL::double precision AS cloud_fraction, footprinted.plume_id IS NOT NULL AS in_footprint, false AS states_limit
    FROM plume JOIN named ON spelling = coalesce(given, '') LEFT JOIN (SELECT DISTINCT plume_id FROM taken) footprinted USING (plume_id)
    WHERE quality = 'pass' AND rate_kg_h IS NOT NULL
    UNION ALL
    SELECT o.unit_id, scene_id, 'overpass', 'not_detected', observed_at, 0, sigma_kg_h, true,
           CASE WHEN is_known THEN '{}' ELSE '{unknown_instrument}' END::text[], scene_id, '5', NULL, NULL,
           coalesce(named.instrument, satellite.instrument), by_satellite OR satellite.instrument IS NOT NULL,
           coalesce(2 * uncertainty_kg_h, half_detection_kg_h, sigma_kg_h), NULL, false, uncertainty_kg_h IS NOT NULL
    FROM overpass o JOIN named ON spelling = coalesce(given, '')
    LEFT JOIN satellite ON satellite.unit_id = o.unit_id AND given IS NULL AND uncertainty_kg_h > least_sigma_kg_h,
    coalesce(uncertainty_kg_h, CASE WHEN by_satellite THEN half_detection_kg_h / 2 END, %(non_detection_sigma_kg_h)s) AS sigma_kg_h
    WHERE outcome = 'not_detected' AND NOT EXISTS (
        SELECT FROM plume p WHERE (p.unit_id, p.scene_id, p.quality) = (o.unit_id, o.scene_id, 'pass') AND p.rate_kg_h IS NULL)
    UNION ALL
    SELECT unit_id, scene_id, 'footprint', 'not_detected', observed_at, 0,
           CASE WHEN by_satellite THEN half_detection_kg_h / 2 ELSE %(non_detection_sigma_kg_h)s END, true,
           CASE WHEN cloud_fraction > 0.5 THEN '{cloudy}' ELSE '{}' END::text[], scene_id, NULL, NULL, NULL, instrument, by_satellite,
           coalesce(half_detection_kg_h, %(non_detection_sigma_kg_h)s), cloud_fraction, true, false
    FROM covered c JOIN named ON spelling = given
    WHERE NOT is_coarse AND NOT EXISTS (SELECT FROM taken t WHERE (t.unit_id, t.scene_id) = (c.unit_id, c.scene_id))
    UNION ALL
    SELECT unit_id, observation_id, source, method, observed_at, rate_kg_h, sigma_kg_h, preferred, judged.flags,
           CASE WHEN source = 'scene' THEN observation_id END,
           CASE WHEN source = 'scene' AND preferred THEN
                CASE WHEN 'rejected' = ANY(judged.flags) THEN '4~' WHEN method = 'not_detected' THEN '4' ELSE '1' END
                || observation_id END,
           -- Only a satellite has pixels so coarse that a plume is a few of them, and its quarters are no survey.
           lower_kg_h, upper_kg_h, NULL, 'short_plume' = ANY(r.flags),
           coalesce(upper_kg_h, greatest(rate_kg_h, 0) + 2 * sigma_kg_h), NULL, false, true
    FROM result.solved_rate r,
         LATERAL (SELECT r.flags || CASE WHEN source = 'scene' THEN
                                    engine.rejected_by_other_scenes(observation_id, unit_id, observed_at, r.flags) END) AS judged (flags)
    WHERE unit_id = ANY(%(keys)s) AND rate_kg_h IS NOT NULL),
mixed AS (SELECT unit_id FROM observation GROUP BY unit_id HAVING min(origin) < max(origin)),
displaced AS (
    SELECT unit_id, observation_id, source, method
    FROM (SELECT *, min(origin) OVER same_scene AS first_in_scene, min(origin) OVER same_time AS first_at_time
          FROM observation JOIN mixed USING (unit_id)
          WINDOW same_scene AS (PARTITION BY unit_id, scene_id),
                 same_time AS (PARTITION BY unit_id ORDER BY observed_at
                               RANGE BETWEEN make_interval(secs => %(same_overpass_s)s) PRECEDING
                                         AND make_interval(secs => %(same_overpass_s)s) FOLLOWING)) ranked
    WHERE (scene_id IS NOT NULL AND first_in_scene < origin) OR (source <> 'overpass' AND first_at_time < origin)),
-- One provider's plumes at one unit in one scene. Those that agree are one plume, listed twice. One that is far weaker
-- than the strongest is a fragment or another source, and must not halve the unit's rate.
same_scene AS (
    SELECT unit_id, observation_id, source, method,
           strongest_kg_h - rate_kg_h > least(2 * sqrt(strongest_sigma_kg_h ^ 2 + sigma_kg_h ^ 2), strongest_kg_h / 2) AS weaker
    FROM (SELECT *, count(*) OVER together AS n, first_value(rate_kg_h) OVER together AS strongest_kg_h,
                 first_value(sigma_kg_h) OVER together AS strongest_sigma_kg_h
          FROM observation WHERE source = 'plume' AND scene_id IS NOT NULL
          WINDOW together AS (PARTITION BY unit_id, scene_id, origin ORDER BY rate_kg_h DESC, sigma_kg_h
                              ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING)) listed
    WHERE n > 1),
-- A zero would mislead a quarter's mean if its detection limit, twice its error, is above what the unit emits. A satellite's
-- empty look is no zero where the unit has plumes. A drive fits its units together, so leaving out the low ones would raise
-- their sum.
empty AS MATERIALIZED (
    SELECT unit_id, observation_id, source, method, sigma_kg_h, by_satellite FROM observation
    WHERE (method = 'not_detected' OR (source = 'transect' AND rate_kg_h < sigma_kg_h AND coalesce(lower_kg_h, 0) = 0))
      AND preferred AND NOT flags && '{rejected, inseparable}'),
usual AS (
    SELECT unit_id, avg(rate_kg_h::numeric) AS usual_kg_h FROM observation
    WHERE rate_kg_h > 0 AND preferred AND 'rejected' <> ALL(flags) AND unit_id IN (SELECT unit_id FROM empty) GROUP BY unit_id),
blind AS (
    SELECT unit_id, observation_id, source, method FROM empty LEFT JOIN usual USING (unit_id)
    WHERE NOT (by_satellite AND usual_kg_h IS NOT NULL)
      AND 2 * sigma_kg_h > coalesce(CASE WHEN source <> 'transect' THEN usual_kg_h END, %(plausible_rate_kg_h)s))
SELECT unit_id, observation_id, source, method, observed_at, rate_kg_h, sigma_kg_h,
       -- A loaded non-detection has its scene's identifier, so it may clash with that scene's own row.
       preferred AND NOT (source = 'overpass' AND EXISTS (
           SELECT FROM result.solved_rate s
           WHERE (s.source, s.observation_id, s.unit_id) = ('scene', o.observation_id, o.unit_id)
             AND s.rate_kg_h IS NOT NULL)),
       preferred AND left_out IS NOT TRUE AND NOT flags && '{rejected, cloudy, lower_bound}', flags || added,
       lower_kg_h, upper_kg_h, instrument, by_satellite, half_detection_kg_h, cloud_fraction, in_footprint, states_limit
FROM observation o FULL JOIN (
    SELECT unit_id, observation_id, source, method, bool_or(left_out) AS left_out, array_agg(flag ORDER BY flag) AS added
    FROM (SELECT *, true AS left_out, 'duplicate' AS flag FROM displaced
          UNION ALL SELECT unit_id, observation_id, source, method, weaker, 'several_plumes' FROM same_scene
          UNION ALL SELECT *, true, 'below_detection_limit' FROM blind) flagged
    GROUP BY 1, 2, 3, 4) cautions USING (unit_id, observation_id, source, method);

-- name: all_keys
SELECT unit_id FROM input.unit UNION SELECT unit_id FROM result.estimate GROUP BY 1;

-- name: on_plume
SELECT unit_id FROM result.attribution WHERE plume_id = ANY($1)
UNION
SELECT u.unit_id FROM result.attribution a JOIN input.unit u ON u.facility_id = ANY(possible_ids)
WHERE plume_id = ANY($1) AND possible_ids IS NOT NULL;

-- name: on_possible
SELECT DISTINCT unit_id FROM input.unit WHERE facility_id IN (SELECT unnest(listed::text[]) FROM unnest($1::text[]) AS listed);

-- name: on_scene
SELECT DISTINCT unit_id FROM input.overpass WHERE scene_id = ANY($1);

-- name: on_footprint
SELECT DISTINCT unit_id FROM unnest($1::geometry[]) AS scene JOIN input.unit ON geom && scene;
