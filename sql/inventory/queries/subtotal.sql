-- Run by products/inventory/subtotal.py.

-- name: series
SELECT pool, method, sector, coalesce(category, ''), in_sector, chosen,
       component, evidence, tier, origin, reason, interpolated, error_sources, error_scopes,
       array_agg(facility_id), array_agg(cardinality(years)), string_agg(engine.elements(years), ''),
       string_agg(engine.elements(emissions_t), ''), string_agg(engine.elements(ceilings_t), ''), string_agg(engine.elements(errors_t), '')
FROM result.component_series
JOIN (SELECT split_part(key, ' ', 1), substr(key, strpos(key, ' ') + 1) FROM unnest(%(keys)s::text[]) AS key) own (method, pool) USING (method, pool)
GROUP BY 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, ceilings_t IS NULL;

-- name: counts
SELECT pool, method, sector, coalesce(category, ''), true, chosen,
       string_agg(engine.elements(years), ''), string_agg(engine.elements(recorded_activities_t), ''),
       string_agg(engine.elements(operating), ''), coalesce(string_agg(engine.elements(years), '') FILTER (WHERE on_record), '')
FROM result.figure_series
JOIN (SELECT split_part(key, ' ', 1), substr(key, strpos(key, ' ') + 1) FROM unnest(%(keys)s::text[]) AS key) own (method, pool) USING (method, pool)
GROUP BY 1, 2, 3, 4, 6;

-- name: all_keys
SELECT method || ' ' || pool FROM (SELECT DISTINCT method, pool FROM result.component_series) own UNION SELECT key FROM result.subtotal;
