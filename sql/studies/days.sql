-- What each satellite study reads, and its sums by day.

-- Sums hardly compress, and a study reads all of its own after every change.
ALTER TABLE result.study_day ALTER sums SET STORAGE EXTERNAL;

-- In a box, east lies beyond 180 across the antimeridian.
CREATE OR REPLACE FUNCTION engine.in_box(
    longitude double precision, latitude double precision,
    west double precision, south double precision, east double precision, north double precision)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN latitude BETWEEN south AND north AND (longitude BETWEEN west AND east OR longitude + 360 <= east);

CREATE OR REPLACE FUNCTION engine.box(
    west double precision, south double precision, east double precision, north double precision)
RETURNS geometry LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN east > 180 THEN ST_MakeEnvelope(-180, south, 180, north, 4326)
            ELSE ST_MakeEnvelope(west, south, east, north, 4326) END;

-- The soundings that a study uses on one day. The sum of their hashes changes when any of them does.
CREATE OR REPLACE FUNCTION engine.study_soundings(
    dataset text, day date, west double precision, south double precision, east double precision,
    north double precision, min_qa double precision)
RETURNS TABLE (time_s double precision, longitude double precision, latitude double precision, xch4_ppb real,
               precision_ppb real, surface_pressure_hpa real, hash bigint)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT date_part('epoch', s.observed_at), ST_X(s.geom), ST_Y(s.geom), s.xch4_ppb, s.precision_ppb,
           s.surface_pressure_hpa,
           hashtextextended(encode(timestamptz_send(s.observed_at) || ST_AsBinary(s.geom, 'NDR') || float4send(s.xch4_ppb)
                                   || float4send(coalesce(s.precision_ppb, -1))
                                   || float4send(coalesce(s.surface_pressure_hpa, 0)), 'hex'), 0)
    FROM engine.soundings_in(dataset, day, west, south, east, north) s WHERE s.qa IS NULL OR s.qa >= min_qa::real;
END;

CREATE OR REPLACE FUNCTION engine.n_first_pressures() RETURNS integer LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN 500;

-- The earliest surface pressures in a box, which tell how high its ground is. The ground does not move, so later
-- soundings are not read, and a new orbit does not make the study's plan stale.
CREATE OR REPLACE FUNCTION engine.first_pressures(
    dataset text, first_day date, last_day date,
    west double precision, south double precision, east double precision, north double precision)
RETURNS TABLE (longitude double precision, latitude double precision, surface_pressure_hpa real)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT s.longitude, s.latitude, s.surface_pressure_hpa
    FROM generate_series(0, last_day - first_day) WITH ORDINALITY AS days (step, position),
         engine.study_soundings(dataset, first_day + step, west, south, east, north, 0) s
    WHERE s.surface_pressure_hpa IS NOT NULL
    ORDER BY position, s.hash LIMIT engine.n_first_pressures();
END;

CREATE OR REPLACE FUNCTION engine.day_key(study_id text, day date) RETURNS text
LANGUAGE sql STABLE PARALLEL SAFE
RETURN study_id || ' ' || to_char(day::timestamp, 'YYYY-MM-DD');

-- Every day that a study has sums for, or should have.
CREATE OR REPLACE VIEW result.study_day_key AS
SELECT study_id, engine.day_key(study_id, start_date + step) AS day_key
FROM result.study_plan, generate_series(0, end_date - start_date) AS step WHERE ready
UNION ALL
SELECT study_id, day_key FROM result.study_day;
