-- Mobile surveys: their tracks and samples, and the sources that they saw.

CREATE OR REPLACE VIEW api.unit_line AS
SELECT l.fid, unit_id, u.facility_id, ST_Length(l.geom::geography) AS length_m, l.geom
FROM result.unit_line l JOIN input.unit u USING (unit_id);

CALL engine.describe('api.unit_line', 'The course of each line source. To move it, move its unit in input.unit.',
    'length_m', 'Its length, m.');

CREATE OR REPLACE VIEW api.unit_area AS
SELECT a.fid, unit_id, u.facility_id, ST_Area(a.geom::geography) AS area_m2, a.geom
FROM result.unit_area a JOIN input.unit u USING (unit_id);

CALL engine.describe('api.unit_area', 'The outline of each area source. To move it, move its unit in input.unit.',
    'area_m2', 'The ground that it covers, m².');

CREATE OR REPLACE VIEW api.transect AS
SELECT fid, transect_id, facility_id, observed_at, duration_s, length_m, n_samples, n_unplaced, n_passes,
       background_ppm, wind_speed_m_s, wind_from_deg, fitted_from_deg, wind_source, stability, method,
       rate_kg_h, sigma_kg_h, wind_speed_sigma_kg_h, wind_direction_sigma_kg_h, stability_sigma_kg_h,
       instrument_sigma_kg_h, position_sigma_kg_h, passes_sigma_kg_h, n_units, n_constrained, unrecorded_kg_h,
       r_squared, rmse_mg_m3, flags, problem, geom, explained_share, integral_kg_h, integral_error_kg_h,
       curtain_kg_h, curtain_error_kg_h, fitted_lag_s, lower_kg_h, upper_kg_h, counted_under
FROM result.transect;

CALL engine.describe('api.transect', 'Each drive, flight or stationary log: its track, its weather and the facility''s total.',
    'transect_id', 'Identifier, as loaded.',
    'observed_at', 'The time of its middle sample.',
    'duration_s', 'From the first sample to the last, s.',
    'length_m', 'Road driven, m.',
    'n_samples', 'Number of readings with a position.',
    'n_unplaced', 'Number of readings left out for want of a position.',
    'n_passes', 'Number of laps, or of runs along a road.',
    'background_ppm', 'The mean of the lowest readings, ppm.',
    'wind_speed_m_s', 'Mean wind speed over the ground, m/s.',
    'wind_from_deg', 'Mean direction that the wind came from, degrees clockwise from north.',
    'fitted_from_deg', 'The same as the plumes show it, degrees.',
    'wind_source', 'stated, log or reanalysis; vehicle_north or vehicle_ahead for a log corrected for motion.',
    'stability', 'Pasquill class, as given or derived.',
    'method', 'gb3840, briggs or surface_layer, with _genetic where that solver was asked for. crosswind_integral or curtain where that counts in place of the fit.',
    'rate_kg_h', 'The sum of the constrained units on record, kg/h. Null if there is none.',
    'sigma_kg_h', 'Its error, one standard deviation, kg/h: the next six in quadrature.',
    'wind_speed_sigma_kg_h', 'From the wind speed, kg/h.',
    'wind_direction_sigma_kg_h', 'From what the fit leaves open of the wind''s direction and the plumes'' width, kg/h.',
    'stability_sigma_kg_h', 'From vertical mixing, kg/h.',
    'instrument_sigma_kg_h', 'From the analyser''s noise and calibration, kg/h.',
    'position_sigma_kg_h', 'From the sources'' places and heights, and from any that are not on record, kg/h. Repeated surveys share it.',
    'passes_sigma_kg_h', 'From the scatter between passes, and from the misfit, kg/h.',
    'n_units', 'Number of units that the facility has on record.',
    'n_constrained', 'Number of those that have a rate which is more than a lower bound. Null if it counts under another transect.',
    'unrecorded_kg_h', 'Sources found inside the fence but not on record, kg/h. They are not in rate_kg_h.',
    'r_squared', 'Share of the enhancement''s variance along the road that the fit explains, at most 1.',
    'rmse_mg_m3', 'Root mean square misfit along the road, mg/m³.',
    'flags', 'Cautions that hold for the whole survey, such as light_wind.',
    'problem', 'Why it gave no rates. Null if it was solved.',
    'explained_share', 'Share of the methane seen downwind that the fitted plumes cover, from 0 to 1. Null in clean air.',
    'integral_kg_h', 'The total by the crosswind integral, kg/h. Null unless a whole plume was crossed clear of the site.',
    'integral_error_kg_h', 'Its error, one standard deviation, kg/h.',
    'curtain_kg_h', 'The mass balance through a flight''s curtain, kg/h. It is unsound under the flag curtain_open.',
    'curtain_error_kg_h', 'Its error, one standard deviation, kg/h.',
    'fitted_lag_s', 'The inlet''s lag, s, where none was given and the readings show one.',
    'lower_kg_h', 'The lower 95% limit of rate_kg_h, kg/h.',
    'upper_kg_h', 'The upper 95% limit, kg/h. Null if the rate is only a lower bound.',
    'counted_under', 'For fixed sensors that were fitted together: the one of their transects under which the rates count.',
    'geom', 'The track, broken at gaps, in WGS 84, degrees (EPSG:4326).');

CREATE OR REPLACE VIEW api.transect_sample AS
SELECT fid, transect_id, observed_at, ch4_ppm, enhancement_ppm, modelled_ppm, wind_speed_m_s, wind_from_deg,
       pass_number, weight_m, ST_Y(geom) AS latitude, ST_X(geom) AS longitude, geom, sample_height_m
FROM result.transect_sample;

CALL engine.describe('api.transect_sample', 'Each reading of a mobile survey, at the place where its air was drawn in.',
    'transect_id', 'The survey, as in api.transect.',
    'observed_at', 'When the air entered the inlet: the analyser''s time less the lag.',
    'ch4_ppm', 'Methane as measured, ppm.',
    'enhancement_ppm', 'The same less the background, ppm.',
    'modelled_ppm', 'The enhancement that the fit gives, ppm. Null outside the fit.',
    'wind_speed_m_s', 'Wind speed over the ground, m/s.',
    'wind_from_deg', 'Direction that the wind came from, degrees clockwise from north.',
    'pass_number', 'Its lap, or its run along the road, from 1.',
    'weight_m', 'The road that it stands for in the fit, m. A stop shares a few metres among its readings.',
    'sample_height_m', 'Height above the ground, m, where the log gives it.');

CREATE OR REPLACE VIEW api.transect_source AS
SELECT fid, transect_id, source_id, CASE WHEN on_record THEN source_id END AS unit_id, rate_kg_h, sigma_kg_h,
       first_guess_kg_h, moved_m, n_crossings, inside_fence, inseparable_from, group_rate_kg_h, group_sigma_kg_h, flags,
       ST_Y(geom) AS latitude, ST_X(geom) AS longitude, geom, extent_m, lower_kg_h, upper_kg_h
FROM result.transect_source;

CALL engine.describe('api.transect_source', 'Each source of a mobile survey, where the fit puts it.',
    'transect_id', 'The survey, as in api.transect.',
    'source_id', 'The unit, or a name such as unrecorded 1.',
    'unit_id', 'The unit, as in api.unit. Null for a source that is not on record.',
    'rate_kg_h', 'Methane emission rate, kg/h. Null if the survey could have missed its plume, and met none.',
    'lower_kg_h', 'The lower 95% limit of rate_kg_h, kg/h.',
    'upper_kg_h', 'The upper 95% limit, kg/h. Null if the rate is only a lower bound.',
    'first_guess_kg_h', 'From the highest peak in its plume alone, kg/h. It runs far too low for a distant source.',
    'moved_m', 'Distance from its position on record, m.',
    'n_crossings', 'Number of passes that crossed its plume.',
    'inside_fence', 'For a source not on record, whether it lies within transect_fence_m of the hull of the units.',
    'inseparable_from', 'The sources that this survey cannot tell it from.',
    'group_rate_kg_h', 'The sum of it and those, kg/h.',
    'group_sigma_kg_h', 'Error of that sum, one standard deviation, kg/h.',
    'flags', 'Cautions, such as unconstrained or inseparable.',
    'extent_m', 'For an area, or a point that the fit spread out: the diameter of an even disc that is as wide, m.');

CREATE OR REPLACE VIEW api.transect_misfit AS
SELECT transect_id, source_id, ((cell - 1) % 21 * 10 - 100)::integer AS east_m,
       ((cell - 1) / 21 * 10 - 100)::integer AS north_m, rmse_mg_m3
FROM result.transect_source, unnest(misfit_mg_m3) WITH ORDINALITY AS map (rmse_mg_m3, cell);

CALL engine.describe('api.transect_misfit', 'A survey''s misfit with one source moved about, and all else as fitted.',
    'transect_id', 'The survey, as in api.transect.',
    'source_id', 'The source, as in api.transect_source.',
    'east_m', 'How far east of its fitted position, m.',
    'north_m', 'How far north of it, m.',
    'rmse_mg_m3', 'Root mean square misfit along the road, mg/m³.');

CREATE OR REPLACE VIEW result.observed_transects (source, observation_id, unit_id, row_fid, file_id, file_row) AS
SELECT 'transect', transect_id, NULL::text, fid, file_id, file_row FROM input.transect;

CREATE OR REPLACE VIEW result.problem_transects (kind, subject, subject_id, message) AS
WITH counting AS NOT MATERIALIZED (
    SELECT s.* FROM result.transect_source s JOIN result.transect t USING (transect_id)
    WHERE coalesce(t.counted_under, transect_id) = transect_id)
SELECT problem_kind, 'transect', transect_id, format('Transect %s gives no rates: %s.', transect_id, problem)
FROM result.transect WHERE problem IS NOT NULL
UNION ALL
SELECT 'transect_without_units', 'transect', transect_id,
       format('Transect %s gives no estimate, because %s has no units. Load some.', transect_id, facility_id)
FROM result.transect WHERE n_units = 0
UNION ALL
SELECT 'transect_partly_placed', 'transect', transect_id,
       format('%s of the %s readings of transect %s have no position. Its logs overlap only in part, or fixes were lost.',
              n_unplaced, n_samples + n_unplaced, transect_id)
FROM result.transect WHERE n_unplaced > n_samples / 4
UNION ALL
SELECT 'transect_fit_rejected', 'transect', transect_id,
       format('Transect %s counts by its %s, which gives only the units'' total, because %s.', transect_id,
              replace(method, '_', ' '), rejection)
FROM result.transect WHERE 'fit_rejected' = ANY(flags)
UNION ALL
SELECT 'transect_lag_uncertain', 'transect', transect_id,
       format('Transect %s fits about as well with another inlet lag, which gives other rates. The errors include the '
              'difference. State its lag_s.', transect_id)
FROM result.transect WHERE 'lag_uncertain' = ANY(flags)
UNION ALL
SELECT 'transect_curtain_open', 'transect', transect_id,
       format('The flight %s does not enclose the plume, so %s. '
              'Fly level legs close together, from below it up to clean air, and out to that on both sides.',
              transect_id, CASE WHEN curtain_kg_h IS NULL THEN 'it has no mass balance' ELSE 'its mass balance is unsound' END)
FROM result.transect WHERE 'curtain_open' = ANY(flags)
UNION ALL
SELECT 'transect_poor_fit', 'transect', transect_id,
       format('The plumes explain little of transect %s (R² %s). Either it met little methane, or its wind, lag or units are wrong.',
              transect_id, round(r_squared::numeric, 2))
FROM result.transect WHERE 'poor_fit' = ANY(flags) AND n_constrained > 0
UNION ALL
SELECT 'transect_units_displaced', 'transect', transect_id,
       format('Transect %s puts %s at about zero while it finds sources that are not on record, so its fit may be wrong. '
              'Likely causes are lag_s and the wind direction: check both. The errors include the unrecorded rate.',
              transect_id, string_agg(source_id, ', ' ORDER BY source_id))
FROM result.transect_source WHERE 'displaced' = ANY(flags) GROUP BY transect_id
UNION ALL
SELECT 'unit_unconstrained', 'unit', source_id,
       format('Unit %s is unconstrained by transect %s, which never passed downwind of it, or may have passed beside or under '
              'its plume. It has no rate from that survey. For a shaft or a stack, give the transect''s plume_rise_m, or survey further off.',
              source_id, transect_id)
FROM counting WHERE on_record AND rate_kg_h IS NULL
UNION ALL
SELECT 'unit_lower_bound', 'unit', source_id,
       format('Transect %s may have missed most of the gas of %s, so it shows only that this emits %s kg/h or more. '
              'Cross the whole plume. For a shaft or a stack, give the transect''s plume_rise_m, or survey further off.',
              transect_id, source_id, round(lower_kg_h::numeric, 2))
FROM counting WHERE on_record AND 'lower_bound' = ANY(flags)
UNION ALL
SELECT 'units_inseparable', 'unit', source_id,
       format('Transect %s cannot tell %s from %s. Together they emit %s ± %s kg/h.', transect_id, source_id,
              array_to_string(inseparable_from, ', '), round(group_rate_kg_h::numeric, 1), round(group_sigma_kg_h::numeric, 1))
FROM counting WHERE on_record AND inseparable_from IS NOT NULL
UNION ALL
SELECT 'source_not_on_record', 'transect', transect_id,
       format('Transect %s found %s kg/h%s at latitude %s, longitude %s. It is in no total until a unit is put there.',
              transect_id, round(rate_kg_h::numeric, 1),
              CASE WHEN inside_fence THEN ' inside the fence' WHEN NOT inside_fence THEN ' outside the fence' END,
              round(ST_Y(geom)::numeric, 5), round(ST_X(geom)::numeric, 5))
FROM result.transect_source WHERE NOT on_record AND rate_kg_h IS NOT NULL
UNION ALL
SELECT DISTINCT 'line_without_course', 'unit', source_id,
       format('Line unit %s has no course, so each transect takes it for a wide point. Load it with a LINESTRING in wkt.', source_id)
FROM result.transect_source WHERE 'line_without_course' = ANY(flags)
UNION ALL
SELECT DISTINCT 'area_without_outline', 'unit', source_id,
       format('Area unit %s has no outline, so transects take it for a point. Load it with a POLYGON in wkt.', source_id)
FROM result.transect_source WHERE 'area_without_outline' = ANY(flags);
