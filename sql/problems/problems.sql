-- Gathers the views named result.problem_*, which each topic defines for itself, and weighs their rows.

CALL engine.unite('result.raised_problem', 'result.problem_*', 'kind, subject, subject_id, message');

-- A kind that is not listed is a warning.
CREATE OR REPLACE FUNCTION engine.severity(kind text, subject text) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE
    WHEN kind = 'activity_of_another_sector' THEN 'error'
    WHEN kind IN ('build_failed', 'production_outside_census', 'one_mine_several_facilities', 'facility_without_country',
                  'facilities_exceed_statistic', 'statistic_not_counted', 'population_not_estimated', 'saleable_coal',
                  'recovery_exceeds_emission', 'recovery_not_subtracted', 'negative_wastewater_balance', 'long_gap',
                  'year_without_statistic', 'factor_lapsed', 'factor_above_ceiling', 'figure_contradicted',
                  'report_contradicted', 'reports_without_threshold', 'notation_contradicted', 'series_ends', 'recovery_lapsed',
                  'branch_incomplete') THEN 'error'
    WHEN subject IN ('study', 'grid') OR kind IN (
        'no_mc2m', 'no_gas_content', 'no_measured_factor', 'factor_on_few_facilities', 'measured_leaves_out_gob_gas',
        'measured_leaves_out_units', 'incomplete_survey', 'survey_outside_basins', 'unallocated', 'grid_too_fine',
        'report_of_several_mines', 'mine_changed_type', 'state_in_several_basins', 'duplicate_plume', 'plume_without_rate',
        'below_detection_limit', 'unit_unusable', 'method_filled', 'instrument_too_coarse', 'unit_proposed') THEN 'note'
    ELSE 'warning' END;

CREATE OR REPLACE VIEW api.problem AS
SELECT kind, subject, subject_id, engine.unless_withheld(message) AS message, severity, CASE
    WHEN severity = 'note' OR EXISTS (TABLE result.withheld) THEN NULL
    WHEN subject = 'facility' THEN (
        SELECT emission_t FROM result.inventory_facility WHERE facility_id = subject_id AND chosen AND emission_t > 0
        ORDER BY year DESC LIMIT 1)
    WHEN subject = 'region' THEN (
        SELECT sum(emission_t ORDER BY emission_t) FROM (TABLE result.inventory_basin UNION ALL TABLE result.inventory_national) totals
        WHERE region_id = subject_id AND method = 'hybrid'
        GROUP BY year ORDER BY year DESC LIMIT 1)
    WHEN subject = 'ghgrp_report' THEN (SELECT co2e_t / gwp FROM input.ghgrp_report WHERE ghgrp_id = subject_id ORDER BY year DESC LIMIT 1)
    WHEN subject = 'unit' THEN (SELECT 8.76 * rate_kg_h FROM result.unit_emission WHERE unit_id = subject_id ORDER BY period DESC LIMIT 1)
    WHEN subject = 'plume' THEN (SELECT 8.76 * rate_kg_h FROM input.plume WHERE plume_id = subject_id)
    END AS at_stake_t
FROM result.raised_problem, LATERAL (SELECT engine.severity(kind, subject)) AS weighed (severity);

CALL engine.describe('api.problem', 'What could not be used or estimated, and why.',
    'kind', 'A fixed word for the cause, such as plume_near_no_unit.',
    'subject', 'What subject_id names: a plume, unit, facility, region and so on.',
    'subject_id', 'Identifier of the thing concerned.',
    'message', 'The cause and its consequence, in words.',
    'severity', 'error: a figure is wrong or incomplete as it stands. warning: it may be. note: it is not affected.',
    'at_stake_t', 'The size of what it concerns, where that is known: its latest yearly emission, or a year at its rate, tonnes.');
