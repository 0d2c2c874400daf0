-- Which facilities are one mine, by their MSHA, GHGRP and tracker identifiers.

-- An MSHA identifier has seven digits, whether or not an editor typed the first zero.
CREATE OR REPLACE FUNCTION engine.msha(id text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN length(id) = 6 THEN '0' || id ELSE nullif(id, '') END;

-- Lists the GHGRP and tracker identifiers that lead to exactly one MSHA mine.
CREATE OR REPLACE VIEW result.msha_of AS
SELECT scheme, other_id, min(engine.msha(msha_id)) AS msha_id
FROM (SELECT msha_id, ghgrp_id, gem_id FROM input.crosswalk WHERE msha_id <> ''
      UNION ALL SELECT msha_id, NULL, gem_id FROM input.facility WHERE msha_id <> '' AND gem_id <> '') pair,
     LATERAL (VALUES ('ghgrp', ghgrp_id), ('gem', gem_id)) AS other (scheme, other_id)
WHERE other_id <> ''
GROUP BY 1, 2 HAVING count(DISTINCT engine.msha(msha_id)) = 1;

-- Facilities with the same `mine` are one mine. That key is the MSHA identifier if one can be found, and else the
-- tracker's.
CREATE OR REPLACE VIEW result.mine_key AS
SELECT f.facility_id, coalesce(engine.msha(f.msha_id), gem.msha_id, ghgrp.msha_id, nullif(f.gem_id, '')) AS mine
FROM input.facility f
LEFT JOIN result.msha_of gem ON (gem.scheme, gem.other_id) = ('gem', f.gem_id)
LEFT JOIN result.msha_of ghgrp ON (ghgrp.scheme, ghgrp.other_id) = ('ghgrp', f.ghgrp_id)
WHERE coalesce(f.msha_id, f.gem_id, f.ghgrp_id) IS NOT NULL;

CREATE OR REPLACE VIEW api.crosswalk AS
SELECT engine.msha(msha_id) AS msha_id, nullif(ghgrp_id, '') AS ghgrp_id, nullif(gem_id, '') AS gem_id
FROM input.crosswalk;

CALL engine.describe('api.crosswalk', 'Identifiers that are of one mine. A GHGRP reporter may cover several mines.',
    'msha_id', 'Identifier at the US Mine Safety and Health Administration.',
    'ghgrp_id', 'Identifier in the US Greenhouse Gas Reporting Program.',
    'gem_id', 'Identifier in Global Energy Monitor''s coal mine tracker.');

-- Tells whether a source of activity lists every mine of its country.
CREATE OR REPLACE FUNCTION engine.is_census(source text) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN source IN ('eia', 'eia_map', 'msha');

-- EIA and MSHA list every mine, so any other production in their country and year probably duplicates theirs.
CREATE OR REPLACE VIEW result.outside_census AS
WITH production AS NOT MATERIALIZED (
    SELECT facility_id, f.msha_id, a.source, left(a.period, 4) AS year,
           coalesce(r.country_id, p.country_id, f.country) AS country_id
    FROM input.activity a JOIN input.facility f USING (facility_id)
    LEFT JOIN result.facility_profile p USING (facility_id)
    LEFT JOIN result.region_ancestry r ON r.region_id = f.region_id
    WHERE a.quantity = 'coal_production' AND a.value > 0)
SELECT DISTINCT facility_id, year FROM production
WHERE EXISTS (SELECT FROM input.activity WHERE engine.is_census(source))
  AND (source = 'tracker_assumed' OR (source IN ('own', 'tracker') AND msha_id IS NULL))
  AND (country_id, year) IN (SELECT country_id, year FROM production WHERE engine.is_census(source));

CREATE OR REPLACE VIEW result.check_mines (kind, subject, subject_id, message) AS
SELECT 'one_mine_several_facilities', 'facility', min(facility_id),
       format('Facilities %s are all mine %s, so it may be counted twice. Keep one, or correct their identifiers.',
              string_agg(facility_id, ', ' ORDER BY facility_id), mine)
FROM result.mine_key WHERE mine IS NOT NULL GROUP BY mine HAVING count(*) > 1;

CREATE OR REPLACE VIEW result.check_census (kind, subject, subject_id, message) AS
SELECT 'production_outside_census', 'facility', facility_id,
       format('The coal production of %s in %s is probably counted twice: EIA or MSHA lists every mine of that year, '
              'and not this one. If it stands for their mines, delete its rows in input.activity. '
              'If it is one of them, give it its msha_id.', facility_id, year)
FROM result.outside_census
UNION ALL
SELECT 'production_assumed', 'region', p.country_id,
       format('For %s mines of %s, the production in %s is the tracker''s undated figure, that of another year, '
              'or a capacity. That is %s%% of the country''s. Their source in input.activity is tracker_assumed.',
              count(*) FILTER (WHERE is_assumed), p.country_id, a.period,
              round(100 * sum(tonnes) FILTER (WHERE is_assumed) / nullif(sum(tonnes), 0)))
FROM (SELECT *, source = 'tracker_assumed' AS is_assumed, engine.tonnes(value, unit)::numeric AS tonnes FROM input.activity
      WHERE quantity = 'coal_production' AND period IN (SELECT period FROM input.activity WHERE source = 'tracker_assumed')) a
JOIN result.facility_profile p USING (facility_id) WHERE p.country_id IS NOT NULL
GROUP BY p.country_id, a.period HAVING bool_or(is_assumed);

CREATE OR REPLACE VIEW result.facility_check_type (kind, subject, subject_id, message) AS
SELECT 'mine_changed_type', 'facility', facility_id,
       format('%s (%s) is %s, but counts as %s, as it was listed then. sector_in_period in input.activity overrides that.',
              facility_id, f.name, f.sector, string_agg(format('%s in %s', a.sector, a.year), ', ' ORDER BY a.year))
FROM input.facility f JOIN result.activity_year a USING (facility_id)
WHERE a.sector <> f.sector AND a.quantity = 'coal_production' AND a.value_t > 0 AND f.sources ? 'sector_by_year'
GROUP BY facility_id, f.name, f.sector;
