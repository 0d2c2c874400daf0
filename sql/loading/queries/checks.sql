-- Run by loading/checks.py.

-- name: drop_repeats
WITH repeated AS (
    SELECT {key}, min(file_row) AS first_row FROM incoming WHERE ({key}) IS NOT NULL
    GROUP BY {key} HAVING count(*) > 1),
later AS (
    DELETE FROM incoming i USING repeated t WHERE {same_key} AND i.file_row > t.first_row
    RETURNING i.*, t.first_row)
SELECT i.file_row, first_row, concat_ws(', ', {key_of_i}), array_remove(ARRAY[{differing}]::text[], NULL)
FROM later i JOIN incoming t ON t.file_row = i.first_row AND {same_key};

-- name: breaking_a_rule
SELECT file_row, {column}::text
FROM (SELECT i.file_row, {cells} FROM incoming i LEFT JOIN {table} t ON {same_key}) merged
WHERE NOT ({condition}) ORDER BY 1;

-- name: impossible_activity
SELECT file_row, concat_ws(' ', value, unit, 'of', quantity), engine.unit_slip(engine.tonnes(value, unit) / most, unit)
FROM incoming JOIN result.usual_range ON name = quantity
WHERE engine.tonnes(value, unit) > most ORDER BY 1;

-- name: impossible_reported
SELECT file_row, concat_ws(' ', value, unit, 'of methane'),
       engine.unit_slip(engine.methane_t(value, unit) / most, unit) || ' If it is in CO2 equivalents, give --gwp.'
FROM incoming JOIN result.usual_range ON name = 'reported'
WHERE engine.methane_t(value, unit) > most ORDER BY 1;

-- name: impossible_factor
SELECT file_row, concat_ws(' ', factor, 'of', value, unit), engine.unit_slip(engine.factor_size(value, unit) / most, unit)
FROM incoming JOIN result.usual_range ON name = factor
WHERE engine.factor_size(value, unit) > most ORDER BY 1;

-- name: impossible_statistic
-- The whole world has under ten billion people, and mines under ten billion tonnes of coal.
SELECT file_row, concat_ws(' ', value, unit, 'of', quantity), engine.unit_slip(amount / 1e10, unit)
FROM incoming, coalesce(engine.methane_t(value, unit), value) AS amount WHERE amount > 1e10 ORDER BY 1;

-- name: impossible_figure
-- All the world's coal mines emit about 40 Mt.
SELECT file_row, concat_ws(' ', value, unit, 'of methane'), engine.unit_slip(amount_t / 1e8, unit)
FROM incoming, engine.methane_t(value, unit) AS amount_t WHERE amount_t > 1e8 ORDER BY 1;

-- name: above
SELECT file_row, {column}::text, 'Check its unit.' FROM incoming WHERE {column} > {most} ORDER BY 1;
