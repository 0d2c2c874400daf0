-- Other people's grids, and their sums over regions.

CALL engine.define_parameter('grid_relative_sigma', 0.5, '1', '{}',
    'Relative error of a loaded grid''s sum over a region, unless input.grid gives its own.', maximum => 10);

CREATE OR REPLACE VIEW api.grid AS
SELECT name, nullif(year, 0) AS year, variable, units, n_rows, n_columns, total_t,
       coalesce(relative_sigma, (SELECT value FROM api.parameter WHERE name = 'grid_relative_sigma')) AS relative_sigma
FROM input.grid;

CALL engine.describe('api.grid', 'The loaded grids, a row for each year.',
    'name', 'The name that it was loaded under.',
    'year', 'Calendar year. Null if the file names none.',
    'variable', 'The variable or band that was read.',
    'units', 'Its units, as the file gave them.',
    'n_rows', 'Number of cells from south to north.',
    'n_columns', 'Number of cells from west to east.',
    'total_t', 'Methane emitted in the year over the whole grid, tonnes.',
    'relative_sigma', 'Relative error assumed for a sum over a region, one standard deviation.');

CREATE OR REPLACE VIEW api.grid_total AS
SELECT t.region_id, t.name, g.year, t.emission_t, abs(t.emission_t) * g.relative_sigma AS sigma_t, t.coverage, t.n_cells
FROM result.grid_total t JOIN api.grid g ON (g.name, coalesce(g.year, 0)) = (t.name, t.year);

CALL engine.describe('api.grid_total', 'Each loaded grid''s sum over each region''s polygon, by true area.',
    'name', 'The grid, as in api.grid.',
    'year', 'Calendar year. Null if the grid names none.',
    'sigma_t', 'Assumed error, one standard deviation, tonnes. See api.grid.relative_sigma.',
    'coverage', 'Share, 0 to 1, of the region''s area for which the grid has a value.',
    'n_cells', 'Number of cells that the sum rests on.');
