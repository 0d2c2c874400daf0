-- Run by output/figures/mass_balance.py.

-- name: by_ratio
SELECT background_ratio, chosen, emission_t_yr / 1000, sigma_t_yr / 1000, buchwitz_t_yr / 1000
FROM result.mass_balance WHERE study_id = %s ORDER BY 1;
