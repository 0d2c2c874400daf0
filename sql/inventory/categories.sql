-- The inventory by IPCC category, and the decisions that it rests on.

CREATE OR REPLACE VIEW api.category_activity AS
SELECT place_id AS region_id, year, parent AS category, quantity, sum(value ORDER BY value) AS value, unit
FROM result.category_activity a JOIN engine.category c ON c.code = a.category JOIN result.region_ancestry r ON r.region_id = pool,
     unnest(ARRAY[basin_id, country_id]) AS place_id, unnest(c.within) AS parent
-- One category's organic matter is BOD and another's COD, so they have no sum.
WHERE place_id IS NOT NULL AND (parent = a.category OR quantity NOT IN ('organic_product', 'sludge_removed'))
  AND quantity NOT IN ('left_out', 'all_counted') AND ('activity', place_id, parent, year) NOT IN (TABLE result.withheld)
GROUP BY place_id, year, parent, quantity, unit;

CALL engine.describe('api.category_activity', 'The activity data that the reporting tables show beside each category.',
    'region_id', 'The country or basin.',
    'quantity', 'coal_production, recovered_methane, flared_methane, flared_volume, abandoned_mines, population, '
                'fuel_produced, organic_product or sludge_removed. The last two are BOD in 5.D.1 and COD in 5.D.2.',
    'value', 'The amount, in the unit given.',
    'unit', 't, m3, mines or people.');

CREATE OR REPLACE VIEW api.inventory_category AS
SELECT region_id, year, category, emission_t, sigma_t,
       coalesce(printed_lower_t, engine.lower_t(emission_t, sigma_t, subtracted_t)) AS lower_t,
       coalesce(printed_upper_t, engine.upper_t(emission_t, sigma_t, subtracted_t, ceiling_t)) AS upper_t,
       recovered_t, tier, notation_key, explanation, partial, not_estimated, yearly_sigma_t, title, method, factor_origin, reason
FROM result.inventory_category JOIN engine.category ON code = category;

CALL engine.describe('api.inventory_category',
    'The inventory of each country and basin by IPCC category, by the chosen methods. A parent holds its children, so never sum the rows.',
    'region_id', 'The country or basin.',
    'emission_t', 'Methane emitted in the year, net of recovery, tonnes. Null where a notation key stands in for it.',
    'recovered_t', 'Methane that was used or flared, tonnes.',
    'tier', 'The IPCC tiers behind it, such as T1 or T2,T3.',
    'notation_key', 'NO, NE, NA or IE where there is no figure, and for a parent its children''s. C for a figure that is '
                    'confidential. partly NE for a parent whose figure lacks a child''s.',
    'explanation', 'The reason that was loaded with the key.',
    'partial', 'True if it lacks a category, a facility that operated, any count of abandoned mines, or the people whom no plant serves.',
    'not_estimated', 'The categories in it that are NE.',
    'yearly_sigma_t', 'The part of the error that is independent from year to year, one standard deviation, tonnes.',
    'title', 'The category''s name.',
    'method', 'The methods that were used, such as hybrid, or best,hybrid. figure for one that was worked out elsewhere.');

CREATE OR REPLACE VIEW api.category_uncertainty AS
SELECT region_id, year, category, activity_percent, factor_percent, yearly_factor_percent
FROM result.inventory_category WHERE factor_percent IS NOT NULL;

CALL engine.describe('api.category_uncertainty', 'Each figure''s uncertainty, as the IPCC''s Approach 1 takes it.',
    'region_id', 'The country or basin.',
    'activity_percent', 'From its activity data: half the 95% interval, per cent of the net emission.',
    'factor_percent', 'From its factors, reports and entered figures: the larger side of the 95% interval, per cent.',
    'yearly_factor_percent', 'The part of that which years do not share, per cent.');

CREATE OR REPLACE VIEW api.method AS
SELECT region_id, category, method, nullif(from_year, 1000) AS from_year, nullif(to_year, 2199) AS to_year, reason FROM input.method;

CALL engine.describe('api.method', 'The methods that the team chose. Each holds for the regions and categories beneath, and the nearest wins.',
    'method', 'The method. Where it gives no figure, hybrid does.');

CREATE OR REPLACE VIEW api.figure AS
SELECT region_id, category, period::integer AS year, engine.methane_t(value, unit) AS emission_t, uncertainty_percent,
       'T' || right(tier, 1) AS tier, reason, activity, sludge_removed_t, recovered_t, flared_t
FROM input.figure;

CALL engine.describe('api.figure', 'Net methane that was worked out elsewhere. It stands for its category, before any method.',
    'uncertainty_percent', 'Half its 95% interval, per cent.',
    'tier', 'The IPCC tier that the team states for it.',
    'activity', 'What the tables show beside it: tonnes, mines or m3, as in api.category_activity.',
    'sludge_removed_t', 'The same for sludge, tonnes of degradable matter.',
    'recovered_t', 'The same for methane that was used, tonnes.',
    'flared_t', 'The same for methane that was flared, tonnes.');

-- Lists the entered figures of which a part would count twice. A load refuses those for which that is certain.
CREATE OR REPLACE VIEW result.figure_overlap (kind, region_id, message, is_certain) AS
WITH inner_figure AS (
    SELECT region_id, category, period, region_ids[2:] AS above
    FROM input.figure JOIN result.region_ancestry USING (region_id))
SELECT 'figure_contradicted', f.region_id,
       format('The figure for %s of %s in %s overlaps that for %s of %s, and neither holds the other, so a part counts twice. '
              'Give both for the same categories.', f.category, f.region_id, period, other.category, other.region_id), true
FROM inner_figure f JOIN input.figure other USING (period) JOIN engine.category c ON c.code = other.category
WHERE other.region_id = ANY(f.above) AND f.category = ANY(c.within[2:])
UNION ALL
SELECT DISTINCT 'figure_beside_remainder', f.region_id,
       format('%s has a figure for %s in %s but no statistic of %s, so any of its activity that is not on record counts again in '
              'the remainder of %s. Load its statistic, or the activity of all its facilities, first.', f.region_id, f.category, f.period, s.sector, s.region_id),
       NOT EXISTS (SELECT FROM input.facility site JOIN input.activity given USING (facility_id),
                               result.region_ancestry a JOIN input.region r USING (region_id)
                   WHERE site.sector = s.sector AND f.region_id = ANY(a.region_ids)
                     AND (site.region_id = r.region_id OR ST_Intersects(r.geom, site.geom))
                   HAVING f.period BETWEEN min(left(given.period, 4)) AND max(left(given.period, 4)))
FROM inner_figure f JOIN engine.category c ON f.category = ANY(c.within) JOIN engine.sector of_category ON of_category.name = c.sector
JOIN input.statistic s ON s.region_id = ANY(f.above) AND (s.sector, left(s.period, 4)) = (c.sector, f.period)
WHERE s.quantity IN (of_category.activity, 'population') AND s.value > 0
  AND NOT EXISTS (SELECT FROM input.statistic own
                  WHERE (own.region_id, own.sector, left(own.period, 4)) = (f.region_id, s.sector, f.period))
  -- A figure of the statistic's own region takes the place of that remainder.
  AND NOT EXISTS (SELECT FROM input.figure whole
                  WHERE (whole.region_id, whole.period) = (s.region_id, f.period) AND whole.category = ANY(c.within));

CREATE OR REPLACE VIEW result.problem_figures (kind, subject, subject_id, message) AS
SELECT kind, 'region', region_id, message FROM result.figure_overlap;

CALL engine.define_parameter('venting_limit_t_kt', 5, 't/kt', '{}', 'The limit that api.venting sets each mine against.');

CREATE OR REPLACE VIEW api.venting AS
SELECT facility_id, year, emission_t AS vented_t, recorded_activity_t / 1000 AS coal_kt, vented_t_kt, limit_t_kt,
       vented_t_kt > limit_t_kt AS over_limit, 1000 * lower_t / recorded_activity_t AS lower_t_kt,
       1000 * upper_t / recorded_activity_t AS upper_t_kt, source_method, basis, basin_id, country_id
FROM result.inventory_facility i JOIN result.facility_profile USING (facility_id) JOIN engine.sector s ON s.name = i.sector,
     LATERAL (SELECT 1000 * emission_t / nullif(recorded_activity_t, 0)) AS intensity (vented_t_kt),
     (SELECT value FROM api.parameter WHERE name = 'venting_limit_t_kt') AS chosen (limit_t_kt)
WHERE method = 'best' AND 'ventilation' = ANY(s.components) AND recorded_activity_t > 0;

CALL engine.describe('api.venting', 'What each underground mine vented for each kilotonne of coal, against a limit.',
    'vented_t', 'The best estimate of its ventilation and vented drainage, tonnes.',
    'coal_kt', 'Its production, kilotonnes.',
    'vented_t_kt', 'Tonnes of methane for each kilotonne of coal.',
    'limit_t_kt', 'The parameter venting_limit_t_kt, t/kt.',
    'over_limit', 'True if it is over the limit. That says little of a mine without reports or readings: see the interval.',
    'lower_t_kt', 'Lower end of the 95% interval, t/kt.',
    'upper_t_kt', 'Upper end of the 95% interval, t/kt.');
