-- What loads left out, and figures that are valid but can hardly be true.

-- A later load of the file settles the problems of the same selection from it, and one with --replace settles all.
CREATE OR REPLACE VIEW result.open_file_problem AS
SELECT f.kind AS file_kind, f.name, p.selection, p.kind, p.file_row, p.message
FROM ledger.file_problem p JOIN ledger.file f USING (file_id)
WHERE NOT EXISTS (
    SELECT FROM ledger.file later
    WHERE (later.kind, later.name) = (f.kind, f.name) AND later.file_id > f.file_id
      AND (later.replaces OR later.selection = p.selection));

CREATE OR REPLACE VIEW result.problem_files (kind, subject, subject_id, message) AS
SELECT kind, 'file', name, format('%s, loaded as %s: %s', name, file_kind, message) FROM result.open_file_problem;

-- Names the slip of units that would bring a figure back within a bound. `times` is the figure over that bound.
CREATE OR REPLACE FUNCTION engine.unit_slip(times double precision, unit text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (
    SELECT format('It may be %s times too %s%s. Check its unit.',
                  btrim(to_char(1000::numeric ^ least(abs(steps), 5), '9,999,999,999,999,999')),
                  CASE WHEN steps > 0 THEN 'large' ELSE 'small' END,
                  coalesce(', as when ' || masses[array_position(masses, mass) - steps]
                           || substr(unit, length(mass) + 1) || ' are loaded as ' || unit, ''))
    FROM (SELECT ARRAY['g', 'kg', 't', 'kt', 'Mt'] AS masses, split_part(unit, '/', 1) AS mass,
                 (sign(ln(times)) * ceil(abs(ln(times)) / ln(1000)))::integer AS steps) slip);

-- In kg/t or m3/t, which are near enough alike for this.
CREATE OR REPLACE FUNCTION engine.factor_size(value double precision, unit text) RETURNS double precision
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN value * CASE WHEN unit IN ('t/t', 'kg/kg') THEN 1000 ELSE 1 END;

-- Of a facility's quantities and reports, in tonnes, and of factors. A load refuses more than `most`.
-- The bounds lie well outside anything on record, so that what they catch is a slip and not a large mine.
CREATE OR REPLACE VIEW result.usual_range (name, least, most) AS
VALUES ('coal_production', 50, 4e8), ('cod_load', 0, 3e6), ('bod_load', 0, 1.5e6), ('dry_sludge', 0, 1e6),
       ('recovered_methane', 0, 1e6), ('flared_methane', 0, 1e6), ('reported', 0, 1e6),
       ('gas_content', 0.02, 100), ('mining', 0.005, 200), ('post_mining', 0.002, 50),
       ('mc2m_coefficient', 0.01, 20), ('bod_per_person', 1, 500)
UNION ALL
-- A factor that is named after its sector is for each tonne of that sector's load.
SELECT name, 0.3, 1000 FROM engine.sector;

CREATE OR REPLACE VIEW result.implausible_value (file_kind, file_id, subject, subject_id, message) AS
SELECT 'activity', file_id, 'facility', facility_id,
       format('%s has %s %s of %s in %s, which is %s. %s', facility_id, value, unit, quantity, period,
              CASE WHEN amount_t > most_t THEN 'more than any facility has' ELSE 'next to nothing' END,
              engine.unit_slip(amount_t / CASE WHEN amount_t > most_t THEN most_t ELSE least_t END, unit))
FROM (SELECT *, engine.tonnes(value, unit) AS amount_t FROM input.activity) a
JOIN result.usual_range AS bound (quantity, least_t, most_t) USING (quantity)
-- The censuses do list mines of a few tonnes.
WHERE amount_t > most_t OR (amount_t > 0 AND amount_t < least_t AND source = 'own' AND length(period) = 4)
UNION ALL
SELECT 'reported', file_id, 'facility', facility_id,
       format('%s reports %s %s in %s, which is more methane than any facility emits. %s%s', facility_id, value, unit,
              period, engine.unit_slip(engine.methane_t(value, unit) / most, unit),
              CASE WHEN engine.methane_t(value, unit) < 3e7 THEN ' If it is in CO2 equivalents, load it with --gwp.' END)
FROM input.reported JOIN result.usual_range ON name = 'reported' WHERE engine.methane_t(value, unit) > most
UNION ALL
SELECT 'factors', file_id, 'region', region_id,
       format('The factor %s of %s is %s %s, far from any that is known. %s', factor, region_id, value, unit,
              engine.unit_slip(size / CASE WHEN size > most THEN most ELSE least END, unit))
FROM (SELECT *, engine.factor_size(value, unit) AS size FROM input.factor) f
JOIN result.usual_range ON name = factor
WHERE size > most OR (size > 0 AND size < least)
UNION ALL
SELECT 'plumes', file_id, 'plume', plume_id,
       format('Plume %s has %s kg/h, more than almost any that was ever seen. %s', plume_id, rate_kg_h,
              engine.unit_slip(rate_kg_h / 2e6, 'kg/h'))
FROM input.plume WHERE rate_kg_h > 2e6
UNION ALL
SELECT 'facilities', file_id, 'facility', facility_id,
       format('%s is %s m deep, deeper than any coal mine. It may be in %s.', facility_id, depth_m,
              CASE WHEN depth_m < 7000 THEN 'feet' ELSE 'centimetres' END)
FROM input.facility WHERE depth_m > 2000
UNION ALL
SELECT 'facilities', file_id, 'facility', facility_id,
       format('%s has no location, and its name is that of a row of totals: %s. If so it counts its mines twice. '
              'Leave it out with --where.', facility_id, name)
FROM input.facility
WHERE geom IS NULL AND name ~* '^((grand|sub)[ -]?)?total( *[:(]| of | for |$)|\m(sub-?)?total$|^(razem|ogółem|summe|gesamt)\M|^(Итого|Всего|итого|всего)|[合总小]计'
UNION ALL
SELECT NULL, NULL, 'parameter', name,
       format('The parameter %s is %s, where its default is %s. Check that it is in %s.', name, value, default_value, unit)
FROM api.parameter WHERE default_value > 0 AND value >= 500 * default_value AND unit <> '1';

CREATE OR REPLACE VIEW result.problem_values (kind, subject, subject_id, message) AS
SELECT 'implausible_value', subject, subject_id, message FROM result.implausible_value WHERE subject <> 'facility';

CREATE OR REPLACE VIEW result.facility_check_values (kind, subject, subject_id, message) AS
SELECT 'implausible_value', subject, subject_id, message FROM result.implausible_value WHERE subject = 'facility';

-- EIA and MSHA list coal that is taken back from waste heaps, which rightly counts for nothing.
CREATE OR REPLACE VIEW result.facility_check_sector (kind, subject, subject_id, message) AS
SELECT 'activity_of_another_sector', 'facility', facility_id,
       format('%s has %s, but is of the sector %s, so that counts for nothing. Give it its sector.',
              facility_id, min(quantity), min(s.name))
FROM input.activity a JOIN input.facility f USING (facility_id)
JOIN engine.sector s ON s.name = coalesce(a.sector_in_period, f.sector)
WHERE value > 0 AND NOT engine.is_census(source) AND source <> 'extract'
  AND quantity IN (SELECT activity FROM engine.sector) AND quantity <> ALL(s.quantities)
GROUP BY facility_id;
