-- The submissions that a party made before, as it handed them in.

CREATE OR REPLACE VIEW api.submission_cell AS
SELECT name, region_id, year, category, cell, value, nullif(keys, '') AS keys, nullif(explanation, '') AS explanation,
       as_inputs IS TRUE AS as_inputs
FROM input.submission;

CALL engine.describe('api.submission_cell', 'Each methane cell of the tables 1.B.1 and 5.D in the loaded submissions.',
    'name', 'The submission''s name.',
    'region_id', 'The country.',
    'cell', 'emission, activity, implied_factor, sludge_removed, recovered_methane, flared_methane, population, method or factor_origin.',
    'value', 'In tonnes, mines, m3 or people. An implied factor is in the table''s own unit.',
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

-- As in api.category_activity, where mining has the production that the tables show in the row above it.
CREATE OR REPLACE VIEW ledger.submission_activity AS
SELECT name, region_id, year, c.code AS category, quantity, value,
       CASE quantity WHEN 'abandoned_mines' THEN 'mines' WHEN 'flared_volume' THEN 'm3' WHEN 'population' THEN 'people' ELSE 't' END AS unit
FROM input.submission s
JOIN engine.category c ON s.category = c.code OR (cell = 'activity' AND s.category = c.activity_code AND c.code IN (SELECT category FROM engine.sector)),
     LATERAL (SELECT CASE cell WHEN 'activity' THEN c.activity ELSE cell END) AS named (quantity)
WHERE value IS NOT NULL AND quantity IS NOT NULL AND cell NOT IN ('emission', 'implied_factor');
