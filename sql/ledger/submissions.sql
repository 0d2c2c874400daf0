-- The submissions that a party made before, as it handed them in.

CREATE OR REPLACE VIEW api.submission_cell AS
SELECT name, region_id, year, category, cell, value, nullif(keys, '') AS keys, nullif(explanation, '') AS explanation,
       as_inputs IS TRUE AS as_inputs
FROM input.submission;

CALL engine.describe('api.submission_cell', 'Each methane cell of the tables 1.B.1 and 5.D in the loaded submissions.',
    'name', 'The submission''s name.',
    'region_id', 'The country.',
    'cell', 'emission, activity, implied_factor, sludge_removed, recovered_methane, flared_methane, population, method or factor_origin.',
    'value', 'In tonnes, mines, m3 or people. An implied factor is in the table''s own unit. Beside keys, it was worked out from the row above.',
    'keys', 'The notation keys that stand in for a value, or the codes of the methods.',
    'explanation', 'What the submission says of the key.',
    'as_inputs', 'True if that year was also loaded as inputs.');

CREATE OR REPLACE VIEW api.submission AS
SELECT name, region_id, year, category, min(value) FILTER (WHERE cell = 'emission') AS emission_t,
       min(keys) FILTER (WHERE cell = 'emission') AS notation_key,
       coalesce(sum(value) FILTER (WHERE cell IN ('recovered_methane', 'flared_methane')), 0) AS recovered_t,
       min(explanation) FILTER (WHERE cell = 'emission') AS explanation
FROM api.submission_cell GROUP BY 1, 2, 3, 4 HAVING bool_or(cell = 'emission');

CALL engine.describe('api.submission', 'The loaded submissions, by category. A name serves wherever an edition''s does.',
    'name', 'The submission''s name.',
    'region_id', 'The country.',
    'emission_t', 'Methane emitted in the year, net of recovery, tonnes. Null where a notation key stands in for it.',
    'notation_key', 'The keys that the submission has in its place.',
    'recovered_t', 'Methane that was used or flared, tonnes.',
    'explanation', 'What the submission says of the key.');

-- The categories whose emission a submission does not tell, so that no recalculation of them can be known: those that are
-- confidential, those that are inside a parent's total without a number of their own, and those of which it has nothing.
CREATE OR REPLACE VIEW ledger.submission_untold AS
WITH parts AS (
    SELECT name, region_id, year, within[2] AS category, sum(emission_t) AS parts_t
    FROM api.submission JOIN engine.category ON code = category GROUP BY 1, 2, 3, 4),
nearest AS (
    SELECT name, region_id, year, code, count(s.recovered_t) > 0 AS is_covered,
           bool_or(step = 1 AND (emission_t IS NOT NULL OR notation_key NOT LIKE '%IE%')) IS TRUE AS is_stated,
           (array_agg(notation_key ORDER BY step) FILTER (WHERE s.recovered_t IS NOT NULL))[1] AS notation_key,
           (array_agg(emission_t > (1 + 1e-9) * coalesce(parts_t, 0) ORDER BY step) FILTER (WHERE emission_t IS NOT NULL))[1] AS has_rest
    FROM (SELECT DISTINCT name, region_id, year FROM input.submission) years
    CROSS JOIN engine.category c CROSS JOIN unnest(c.within) WITH ORDINALITY AS upwards (category, step)
    LEFT JOIN api.submission s USING (name, region_id, year, category)
    LEFT JOIN parts USING (name, region_id, year, category)
    GROUP BY 1, 2, 3, 4)
SELECT name, region_id, year, code AS category FROM nearest
WHERE NOT is_covered OR notation_key LIKE '%C%' OR (has_rest AND NOT is_stated);

-- As in api.category_activity, where mining has the production that the tables show in the row above it.
CREATE OR REPLACE VIEW ledger.submission_activity AS
SELECT name, region_id, year, c.code AS category, quantity, value,
       CASE quantity WHEN 'abandoned_mines' THEN 'mines' WHEN 'flared_volume' THEN 'm3' WHEN 'population' THEN 'people' ELSE 't' END AS unit
FROM input.submission s
JOIN engine.category c ON s.category = c.code OR (cell = 'activity' AND s.category = c.activity_code AND c.code IN (SELECT category FROM engine.sector)),
     LATERAL (SELECT CASE cell WHEN 'activity' THEN c.activity ELSE cell END) AS named (quantity)
WHERE value IS NOT NULL AND quantity IS NOT NULL AND cell NOT IN ('emission', 'implied_factor');
