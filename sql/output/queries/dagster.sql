-- Run by assets/firedamp_assets/metadata.py.

-- name: take_loads
WITH taken AS (DELETE FROM engine.unannounced_load RETURNING *)
SELECT table_name, n_rows, kind, name, sha256, loaded_by, loaded_at::text
FROM taken JOIN ledger.file USING (file_id) ORDER BY file_id, table_name;

-- name: latest_totals
-- Each country's sectors, in the latest of the years that leave out fewest facilities.
SELECT format('%s %s %s, tonnes', region_id, sector, year), emission_t
FROM (SELECT DISTINCT ON (region_id, sector) * FROM result.chosen_national
      ORDER BY region_id, sector, n_missing, year DESC) latest
ORDER BY emission_t DESC, 1;
