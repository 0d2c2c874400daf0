-- Run by output/figures/wind_assigned.py.

-- name: figure
SELECT regime_from_deg, scale, r_squared FROM result.wind_assigned WHERE study_id = %s;
