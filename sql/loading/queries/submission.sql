-- Run by loading/kinds/submission.py.

-- name: is_edition
SELECT EXISTS (SELECT FROM api.edition WHERE edition = %s AND kind = 'edition');

-- name: years_as_inputs
SELECT ARRAY(SELECT DISTINCT year FROM input.submission WHERE region_id = %s AND as_inputs ORDER BY 1);

-- name: withdraw
DELETE FROM {table} t
WHERE t.region_id = %(region)s AND left(t.{year}::text, 4)::integer = ANY(%(years)s)
  AND CASE WHEN %(name)s::text IS NULL THEN t.file_id IN (SELECT file_id FROM ledger.file WHERE kind = 'submission')
           ELSE to_jsonb(t) ->> 'name' = %(name)s END
  AND NOT EXISTS (
      SELECT FROM jsonb_array_elements(%(rows)s) AS given (fields), jsonb_populate_record(NULL::{table}, fields) i
      WHERE ({key}) = ({new_key}) AND NOT jsonb_strip_nulls(to_jsonb(t)) ?| ARRAY(SELECT jsonb_array_elements_text(fields -> 'blanks')));

-- name: end_keys
UPDATE input.notation n SET to_year = ends.to_year
FROM unnest(%s::integer[], %s::integer[]) AS ends (from_year, to_year)
WHERE (n.region_id, n.from_year) = (%s, ends.from_year) AND n.to_year <> ends.to_year
  AND n.file_id IN (SELECT file_id FROM ledger.file WHERE kind = 'submission');
