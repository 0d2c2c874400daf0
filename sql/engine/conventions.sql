-- Helpers that the other files share.

-- Comments a view and its columns, given as 'column', 'text' pairs. Columns that mean the same in every
-- view need no pair. A column left without a comment fails the upgrade.
CREATE OR REPLACE PROCEDURE engine.describe(target regclass, summary text, VARIADIC pairs text[] DEFAULT '{}')
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    meanings jsonb := '{
        "fid": "Integer key for GIS programs. It survives rebuilds.",
        "geom": "Location in WGS 84 longitude and latitude, degrees (EPSG:4326).",
        "latitude": "Latitude, degrees north (WGS 84).",
        "longitude": "Longitude, degrees east (WGS 84).",
        "name": "Name, as loaded.",
        "region_id": "The region, as in api.region.",
        "basin_id": "The basin that holds it. Null if there is none.",
        "country_id": "The country that holds it. Null if there is none.",
        "facility_id": "The facility, as in api.facility.",
        "unit_id": "The shaft, well or other emitting unit, as in api.unit.",
        "sector": "The sector, as in api.sector.",
        "category": "The IPCC category, numbered as in the UNFCCC''s reporting tables.",
        "lower_t": "Lower end of the 95% interval, tonnes. It is never below zero.",
        "upper_t": "Upper end of the 95% interval, tonnes.",
        "recovered_t": "Recovered methane that was taken off a default, tonnes. Reports and surveys are net already.",
        "share_reported": "Share, 0 to 1, of the emission that facilities reported for the year.",
        "share_measured": "Share, 0 to 1, that rests on surveys: for best, on the facility''s own in that year.",
        "share_spliced": "Share, 0 to 1, that was carried over from facilities'' own evidence in other years.",
        "share_default": "Share, 0 to 1, from default factors, which best adjusts to the basin and to any threshold.",
        "share_interpolated": "Share, 0 to 1, that rests on interpolated activity. It overlaps the other four, which sum to 1.",
        "evidence": "What decided most of it: reported, measured, spliced, threshold, basin, default or figure.",
        "error_sources": "What causes each error. Rows that name the same source share it.",
        "errors_t": "The errors from those sources, one standard deviation, tonnes.",
        "year": "Calendar year.",
        "period": "Calendar quarter in UTC, such as 2021Q2.",
        "observed_at": "When it was observed.",
        "method": "hybrid, best, ipcc_tier1, mc2m, gas_content, own_factor, measured or reported. Never add across methods.",
        "factor_origin": "Where the factor comes from: D default, CS country-specific, PS plant-specific, M model, OTH other.",
        "reason": "The reason that was given for the method or the figure.",
        "from_year": "The first year that it is for. Null for no limit.",
        "to_year": "The last year that it is for. Null for no limit.",
        "rate_kg_h": "Methane emission rate, kg/h.",
        "sigma_kg_h": "Error of the rate, one standard deviation, kg/h.",
        "emission_t": "Methane emitted in the year, tonnes.",
        "sigma_t": "Error of the emission, one standard deviation, tonnes.",
        "ef_kg_t": "Emission factor, kg of methane per tonne of activity.",
        "sigma_kg_t": "Error of the factor, one standard deviation, kg/t.",
        "activity_t": "The activity that the factor multiplies, such as coal produced, tonnes.",
        "factor_kg_t": "The factor applied, kg of methane per tonne of activity. Null for a report.",
        "n_facilities": "Number of facilities that the figure rests on.",
        "n_missing": "Number of facilities that operated in the region, sector and year and that the total leaves out.",
        "partial": "True if the total leaves out any facility that operated in the year, or part of a statistic.",
        "share_of_recorded_activity": "Share, 0 to 1, of the year''s activity that the total covers: of the statistics, or else of what is on record. It says nothing of facilities without activity.",
        "source_method": "The method behind the figure. It differs from method for hybrid and best, where it may also be spliced.",
        "basis": "How the figure was made, and what was assumed or interpolated.",
        "simulated": "True for simulated data, which describes no real place.",
        "edition": "Name of the published edition.",
        "product": "The computed product."
    }'::jsonb || jsonb_object(pairs);
    field name;
BEGIN
    EXECUTE format('COMMENT ON VIEW %s IS %L', target, summary);
    FOR field IN SELECT attname FROM pg_attribute WHERE attrelid = target AND attnum > 0 LOOP
        IF NOT meanings ? field THEN
            RAISE EXCEPTION 'Column % of % has no comment', field, target;
        END IF;
        EXECUTE format('COMMENT ON COLUMN %s.%I IS %L', target, field, meanings ->> field);
    END LOOP;
END $$;

-- Makes `target` the union of the views that match a pattern such as result.problem_*, so that each topic adds its own rows.
CREATE OR REPLACE PROCEDURE engine.unite(target text, pattern text, columns text)
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    EXECUTE format('CREATE OR REPLACE VIEW %s (%s) AS %s', target, columns, (
        SELECT string_agg(format('SELECT * FROM result.%I', viewname), ' UNION ALL ' ORDER BY viewname)
        FROM pg_views WHERE schemaname = 'result' AND starts_with('result.' || viewname, rtrim(pattern, '*'))));
END $$;

-- These have SQL-standard bodies, which are bound when they are created. That pins them as a search_path
-- would, and still lets the planner inline them.
CREATE OR REPLACE FUNCTION engine.tonnes(value double precision, unit text) RETURNS double precision
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN value * CASE unit WHEN 'kg' THEN 1e-3 WHEN 't' THEN 1 WHEN 'kt' THEN 1e3 WHEN 'Mt' THEN 1e6
                         WHEN 'short_ton' THEN 0.90718474 END::double precision;

CREATE OR REPLACE FUNCTION engine.days_in_quarter(year integer, quarter integer) RETURNS integer
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN make_date(year + quarter / 4, quarter % 4 * 3 + 1, 1) - make_date(year, quarter * 3 - 2, 1);

CREATE OR REPLACE FUNCTION engine.quarter_of(day date) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN date_part('year', day::timestamp)::integer::text || 'Q' || date_part('quarter', day::timestamp)::integer::text;

-- Without leading zeros, or with its accents composed and its spaces ordinary. macOS stores an accent apart from its
-- letter, and text from a web page may hold no-break spaces.
CREATE OR REPLACE FUNCTION engine.plain_identifier(id text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN octet_length(id) > length(id) THEN normalize(id, NFKC) ELSE ltrim(id, '0') END;

-- The elements of an array of one dimension, in binary, as db/packed.py reads them.
CREATE OR REPLACE FUNCTION engine.elements(given integer[]) RETURNS bytea
LANGUAGE sql STABLE PARALLEL SAFE RETURN substr(array_send(given), 21);

CREATE OR REPLACE FUNCTION engine.elements(given double precision[]) RETURNS bytea
LANGUAGE sql STABLE PARALLEL SAFE RETURN substr(array_send(given), 21);
