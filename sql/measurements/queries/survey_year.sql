-- Run by products/measurements/survey_year.py.

-- name: sites
SELECT coalesce(basin_or_country_id, '/' || facility_id), facility_id, s.components[1], s.is_mine AND s.unit_components = '{}'
FROM result.facility_profile p JOIN engine.sector s ON s.name = p.sector
WHERE basin_or_country_id = ANY(%(keys)s) OR (basin_or_country_id IS NULL AND '/' || facility_id = ANY(%(keys)s))
ORDER BY facility_id COLLATE "C";

-- name: units
SELECT facility_id, unit_id, kind, component, ST_X(geom), ST_Y(geom), opened, closed, official_count
FROM result.unit_component WHERE facility_id = ANY(%(ids)s) ORDER BY unit_id COLLATE "C";

-- name: looks
-- A solver's rate that cannot be told from nothing is an empty look, and a lower bound is a plume of unknown rate.
SELECT unit_id, instrument,
       string_agg(engine.packed_look(
           observed_at, CASE WHEN is_bound THEN NULL WHEN is_empty THEN 0 ELSE rate_kg_h END,
           CASE WHEN lower_kg_h > 0 AND upper_kg_h > lower_kg_h THEN rate_kg_h * sqrt(exp(least(ln(upper_kg_h / lower_kg_h) / 3.92, 5) ^ 2) - 1)
                ELSE sigma_kg_h END,
           CASE WHEN is_bound THEN lower_kg_h ELSE half_detection_kg_h END,
           -- A limit that the look itself states is taken nearly at its word.
           CASE WHEN states_limit THEN 0.1 END, cloud_fraction,
           -- One of our own images or drives is its own footprint, and is no record of any other instrument's looks.
           in_footprint OR source IN ('scene', 'transect')), '')
FROM result.unit_look,
     LATERAL (SELECT 'lower_bound' = ANY(flags), rate_kg_h <= 0 OR (source = 'transect' AND rate_kg_h < sigma_kg_h AND coalesce(lower_kg_h, 0) = 0))
         AS sort (is_bound, is_empty)
WHERE unit_id = ANY(ARRAY(SELECT unit_id FROM input.unit WHERE facility_id = ANY(%(ids)s)))
  -- A zero in a list is no record of all the looks.
  AND NOT (source = 'plume' AND rate_kg_h = 0 AND by_satellite AND NOT in_footprint)
GROUP BY 1, 2
UNION ALL
SELECT unit_id, instrument, engine.packed_look(observed_at, rate_kg_h, sigma_kg_h, half_detection_kg_h, NULL, cloud_fraction, in_footprint)
FROM result.other_look WHERE facility_id = ANY(%(ids)s) AND unit_id IS NOT NULL;

-- name: strays
SELECT facility_id, ST_X(geom), ST_Y(geom), instrument,
       string_agg(engine.packed_look(observed_at, rate_kg_h, sigma_kg_h, half_detection_kg_h, NULL, cloud_fraction, in_footprint), '')
FROM result.other_look WHERE facility_id = ANY(%(ids)s) AND unit_id IS NULL GROUP BY 1, 2, 3, 4 ORDER BY 2, 3;

-- name: instruments
SELECT given, by_satellite, coalesce(position_m, %(attribution_radius_m)s), detection_width, plume_sigma, day_sigma, programme_sigma,
       half_detection_sigma, coalesce((SELECT pointed_ratio FROM api.instrument own WHERE own.instrument = i.instrument), 1)
FROM unnest(%(names)s::text[]) AS given, engine.instrument(given) i;

-- name: all_keys
SELECT coalesce(basin_or_country_id, '/' || facility_id) FROM result.facility_profile UNION SELECT pool FROM result.survey_year
UNION SELECT pool FROM result.plume_list UNION SELECT pool FROM result.satellite_year
UNION SELECT key FROM result.inventory_note WHERE product = 'survey_year';

-- name: pools_of
SELECT DISTINCT coalesce(basin_or_country_id, '/' || facility_id) FROM result.facility_profile WHERE facility_id = ANY(ARRAY({facilities}));

-- name: these
SELECT unnest($1::text[]);

-- name: on_unit
SELECT facility_id FROM input.unit WHERE unit_id = ANY($1);

-- name: on_possible
SELECT unnest(listed::text[]) FROM unnest($1::text[]) AS listed;

-- name: on_tile
-- The plumes that are at a unit and have a rate are read through their estimates. A duplicate may lie in the next tile.
SELECT unnest(possible_ids) FROM result.attribution
WHERE possible_ids IS NOT NULL AND tile IN (
    SELECT changed + north + east FROM unnest($1::integer[]) AS changed, unnest('{-1000, 0, 1000}'::integer[]) AS north, generate_series(-1, 1) AS east)
UNION
SELECT u.facility_id FROM input.plume JOIN result.attribution USING (plume_id) JOIN input.unit u USING (unit_id)
WHERE rate_kg_h IS NULL AND tile = ANY($1::integer[]);

-- name: on_footprint
SELECT facility_id FROM unnest($1::geometry[]) AS scene JOIN input.facility ON geom && scene
UNION
SELECT coalesce(a.facility_id, u.facility_id)
FROM (SELECT plume_id FROM result.attribution WHERE facility_id IS NOT NULL UNION ALL SELECT plume_id FROM input.plume WHERE rate_kg_h IS NULL) other
JOIN input.plume p USING (plume_id) JOIN result.attribution a USING (plume_id) LEFT JOIN input.unit u USING (unit_id)
WHERE p.geom && (SELECT ST_SetSRID(ST_Extent(scene), 4326) FROM unnest($1::geometry[]) AS scene);
