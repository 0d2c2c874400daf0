-- Run by output/report/inventory.py.

-- name: national
SELECT * FROM result.national_coverage WHERE (region_id, sector, year) = (%(country)s, %(sector)s, %(year)s);

-- name: basins
SELECT b.*, r.name, %(thin)s AS thin_year FROM api.inventory_basin b JOIN input.region r USING (region_id)
WHERE (country_id, sector, year) = (%(country)s, %(sector)s, %(year)s) ORDER BY r.name, region_id;

-- name: fitted
SELECT f.*, r.name, r.simulated FROM api.emission_factor f JOIN api.region r USING (region_id)
ORDER BY r.simulated, r.name, region_id, sector, component DESC;
