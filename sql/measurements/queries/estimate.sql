-- Run by products/measurements/estimate.py.

-- name: rows
-- Where several origins saw one overpass, the first in this order counts:
--   1 our own rate from a scene, by name   2 a named provider's plume, by name   3 a plume without a provider
--   4 our own non-detection, and then a scene's rejected rate, which itself never counts   5 a loaded non-detection
-- Rows of one origin never displace each other. A transect has no origin, and always counts.
WITH observation AS (
    SELECT a.unit_id, plume_id AS observation_id, 'plume' AS source, 'published' AS method, p.observed_at, p.rate_kg_h,
           coalesce(p.uncertainty_kg_h, %(plume_relative_sigma)s * p.rate_kg_h) AS sigma_kg_h, true AS preferred,
           CASE WHEN p.uncertainty_kg_h IS NULL THEN '{sigma_assumed}' ELSE '{}' END::text[] AS flags,
           p.scene_id, coalesce('2' || p.provider, '3') COLLATE "C" AS origin
    FROM result.attribution a JOIN input.plume p USING (plume_id)
    WHERE a.unit_id = ANY(%(keys)s) AND p.quality = 'pass' AND p.rate_kg_h IS NOT NULL
    UNION ALL
    SELECT unit_id, scene_id, 'overpass', 'not_detected', observed_at, 0,
           coalesce(uncertainty_kg_h, %(non_detection_sigma_kg_h)s), true, '{}', scene_id, '5'
    FROM input.overpass WHERE unit_id = ANY(%(keys)s) AND outcome = 'not_detected'
    UNION ALL
    SELECT unit_id, observation_id, source, method, observed_at, rate_kg_h, sigma_kg_h, preferred, judged.flags,
           CASE WHEN source = 'scene' THEN observation_id END,
           CASE WHEN source = 'scene' AND preferred THEN
                CASE WHEN 'rejected' = ANY(judged.flags) THEN '4~' WHEN method = 'not_detected' THEN '4' ELSE '1' END
                || observation_id END
    FROM result.solved_rate r,
         LATERAL (SELECT r.flags || CASE WHEN source = 'scene' AND 'rejected' <> ALL(r.flags)
                                          AND engine.stays_put(observation_id, unit_id)
                                         THEN '{stays_put, rejected}' ELSE '{}' END::text[]) AS judged (flags)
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
-- A look that found nothing says nothing if its detection limit, twice its error, is above what the unit emits. A drive fits
-- its units together, so leaving out the low ones would raise their sum.
blind AS (
    SELECT unit_id, observation_id, source, method
    FROM (SELECT *, avg(rate_kg_h::numeric) FILTER (WHERE rate_kg_h > sigma_kg_h AND preferred) OVER (PARTITION BY unit_id) AS usual_kg_h
          FROM observation WHERE 'rejected' <> ALL(flags)
           AND unit_id IN (SELECT unit_id FROM observation WHERE rate_kg_h < sigma_kg_h)) looks
    WHERE preferred AND rate_kg_h < sigma_kg_h AND 'inseparable' <> ALL(flags)
      AND 2 * sigma_kg_h > coalesce(CASE WHEN source <> 'transect' THEN usual_kg_h END, %(plausible_rate_kg_h)s))
SELECT unit_id, observation_id, source, method, observed_at, rate_kg_h, sigma_kg_h,
       -- A loaded non-detection has its scene's identifier, so it may clash with that scene's own row.
       preferred AND NOT (source = 'overpass' AND EXISTS (
           SELECT FROM result.solved_rate s
           WHERE (s.source, s.observation_id, s.unit_id) = ('scene', o.observation_id, o.unit_id)
             AND s.rate_kg_h IS NOT NULL)),
       preferred AND left_out IS NOT TRUE AND 'rejected' <> ALL(flags), flags || added
FROM observation o FULL JOIN (
    SELECT unit_id, observation_id, source, method, bool_or(left_out) AS left_out, array_agg(flag ORDER BY flag) AS added
    FROM (SELECT *, true AS left_out, 'duplicate' AS flag FROM displaced
          UNION ALL SELECT unit_id, observation_id, source, method, weaker, 'several_plumes' FROM same_scene
          UNION ALL SELECT *, true, 'below_detection_limit' FROM blind) flagged
    GROUP BY 1, 2, 3, 4) cautions USING (unit_id, observation_id, source, method);

-- name: all_keys
SELECT unit_id FROM input.unit UNION SELECT unit_id FROM result.estimate GROUP BY 1;

-- name: on_plume
SELECT DISTINCT unit_id FROM result.attribution WHERE plume_id = ANY($1);
