-- Run by output/report/verification.py.

-- name: pairs
SELECT * FROM (SELECT *, bool_or(used_as_prior AND other_approach = 'bottom_up')
                         OVER (PARTITION BY region_id, year, estimate) AS began_from_inventory
               FROM api.reconciliation WHERE approach <> 'bottom_up') pairs
WHERE other = 'best' OR other IS NULL ORDER BY simulated, region_id, year DESC, estimate;

-- name: compared
SELECT * FROM api.comparison WHERE (region_id, sector, year) = (%(country)s, %(sector)s, %(year)s);
