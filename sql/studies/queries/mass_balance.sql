-- Run by products/studies/mass_balance.py.

-- name: all_keys
SELECT study_id FROM result.study_plan WHERE method = 'mass_balance'
UNION SELECT study_id FROM result.regional_estimate WHERE method = 'mass_balance'
UNION SELECT study_id FROM result.regional_year WHERE method = 'mass_balance'
UNION SELECT study_id FROM result.study_finding WHERE product = 'mass_balance';
