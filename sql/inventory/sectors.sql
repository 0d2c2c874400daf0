-- The sectors, and the factors that teams load for them.

CREATE OR REPLACE VIEW api.sector AS SELECT name AS sector, title, category, quantities, components FROM engine.sector;

CALL engine.describe('api.sector', 'The sectors that a facility may belong to.',
    'sector', 'Its name in input.facility.',
    'title', 'Its name in words.',
    'quantities', 'The activity that its factors multiply, then any other that its equations read.',
    'components', 'The parts of a facility''s emission that can be surveyed or reported by themselves.');

CREATE OR REPLACE VIEW api.factor AS
SELECT region_id, factor, value, unit, nullif(sector, '') AS sector, nullif(from_year, 1000) AS from_year,
       nullif(to_year, 2199) AS to_year, coalesce(uncertainty_percent / 196, relative_sigma) AS relative_sigma,
       nullif(pathway, '') AS pathway, 'T' || right(tier, 1) AS tier
FROM input.factor;

CALL engine.describe('api.factor',
    'Loaded factors. A facility takes its nearest region''s, and there the one of its own sector and of the fewest years.',
    'factor', 'Its name, such as gas_content or reporting_threshold.',
    'value', 'The factor, in the unit given.',
    'unit', 'Unit of the value.',
    'sector', 'The one sector that it is for. Null for all.',
    'from_year', 'The first year that it is for. Null for no limit.',
    'to_year', 'The last year that it is for. Null for no limit.',
    'relative_sigma', 'Its relative error as the team states it, one standard deviation, or its uncertainty_percent over 196.',
    'pathway', 'The one wastewater pathway that it is for. Null for all.',
    'tier', 'The IPCC tier that the team states for it. Null stands for T2.');

-- Gives the name under which a factor is listed among an edition's settings.
CREATE OR REPLACE FUNCTION engine.factor_name(factor text, sector text, from_year integer, to_year integer) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN factor || coalesce(' of ' || sector, '') || coalesce(' from ' || from_year::text, '') || coalesce(' to ' || to_year::text, '');
