-- Run by products/studies/reading.py.

-- name: soundings
SELECT day, sum(hash), string_agg(float8send(time_s) || float8send(longitude) || float8send(latitude)
                                  || float8send(xch4_ppb) || float8send(coalesce(precision_ppb, 'NaN'))
                                  || float8send(coalesce(surface_pressure_hpa, 'NaN')), '')
FROM unnest(%(days)s::date[]) AS day,
     engine.study_soundings(%(soundings)s, day, %(west)s, %(south)s, %(east)s, %(north)s, %(min_qa)s)
GROUP BY day ORDER BY day;

-- name: ready_plans
SELECT study_id, method, region_id, soundings, start_date, end_date, wind_level, second_wind_level,
       CASE WHEN %(whole)s THEN prior END, background_ratio, CASE WHEN %(whole)s THEN regime_from_deg END,
       min_qa, west, south, east, north, region_wkb, CASE WHEN %(whole)s THEN flags ELSE '{}' END
FROM result.study_plan WHERE study_id = ANY(%(study_ids)s) AND ready ORDER BY study_id;

-- name: sources_of
SELECT longitude, latitude, emission_t_yr, inside FROM result.study_source
WHERE study_id = %s ORDER BY longitude, latitude, inside;
