-- Run by output/report/inventory.py.

-- name: years
SELECT * FROM result.national_coverage WHERE (region_id, sector) = (%(country)s, %(sector)s) ORDER BY year;

-- name: basins
SELECT b.*, r.name, %(thin)s AS thin_year FROM api.inventory_basin b JOIN input.region r USING (region_id)
WHERE (country_id, sector, year) = (%(country)s, %(sector)s, %(year)s) ORDER BY r.name, region_id;

-- name: facilities
SELECT f.longitude, f.latitude, f.simulated, i.emission_t
FROM api.facility f
LEFT JOIN unnest(%(ids)s::text[], %(sectors)s::text[], %(years)s::integer[])
    AS shown (country_id, sector, year) USING (country_id, sector)
LEFT JOIN api.inventory_facility i ON (i.facility_id, i.year, i.chosen) = (f.facility_id, shown.year, true)
WHERE coalesce(f.country_id = ANY(%(countries)s), %(countries)s::text[] IS NULL)
ORDER BY i.emission_t DESC;

-- name: fitted
SELECT f.*, r.name, r.simulated FROM api.emission_factor f JOIN api.region r USING (region_id)
ORDER BY r.simulated, r.name, region_id, sector, component DESC;

-- name: samples
SELECT s.*, f.name FROM api.factor_sample s JOIN input.facility f USING (facility_id)
WHERE (s.region_id, s.sector, component) = (%(region_id)s, %(sector)s, %(component)s)
ORDER BY facility_id;

-- name: compared
SELECT * FROM api.comparison WHERE (region_id, sector, year) = (%(country)s, %(sector)s, %(year)s);

-- name: pairs
SELECT i.method, i.emission_t, r.emission_t AS reported_t
FROM api.inventory_facility i JOIN api.inventory_facility r USING (facility_id, year)
WHERE (i.country_id, i.sector, year, r.method) = (%(country)s, %(sector)s, %(year)s, 'reported')
  AND i.method NOT IN ('reported', 'hybrid', 'own_factor', 'best') AND i.emission_t > 0 AND r.emission_t > 0 ORDER BY 1;
