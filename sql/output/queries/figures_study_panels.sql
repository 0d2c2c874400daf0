-- Run by output/figures/study_panels.py.

-- name: estimate
SELECT emission_t_yr, sigma_t_yr, start_date, end_date, n_soundings, simulated
FROM api.regional_estimate WHERE (study_id, method) = (%s, %s);

-- name: why
SELECT string_agg(message, ' ' ORDER BY kind) FROM result.study_finding WHERE study_id = %s;

-- name: cells
SELECT cell, observed_ppb, modelled_ppb FROM result.study_cell WHERE (study_id, method) = (%s, %s);

-- name: sources
SELECT longitude, latitude, emission_t_yr FROM result.study_source WHERE study_id = %s ORDER BY 3 DESC;

-- name: years
SELECT year, emission_t_yr / 1000, sigma_t_yr / 1000 FROM result.regional_year
WHERE (study_id, method) = (%s, %s) ORDER BY year;

-- name: errors
SELECT replace(term, '_', ' '), sigma_t_yr / 1000 FROM result.study_error
WHERE (study_id, method) = (%s, %s) ORDER BY 2 NULLS FIRST, 1;
