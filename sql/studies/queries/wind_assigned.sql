-- Run by products/studies/wind_assigned.py.

-- name: all_keys
SELECT study_id FROM result.study_plan WHERE method = 'wind_assigned'
UNION SELECT study_id FROM result.regional_estimate WHERE method = 'wind_assigned'
UNION SELECT study_id FROM result.regional_year WHERE method = 'wind_assigned'
UNION SELECT study_id FROM result.study_finding WHERE product = 'wind_assigned';
