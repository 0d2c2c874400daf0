-- The 95% interval of a figure is that of a lognormal with the same mean and error. It is worked out for the gas before
-- recovery, and is cut off at the figure's physical ceiling.

-- Gives one end of a lognormal's 95% interval (IPCC 2006, volume 1, equations 3.5 to 3.7). `side` is -1 or 1.
CREATE OR REPLACE FUNCTION engine.lognormal_limit(mean double precision, sigma double precision, side integer)
RETURNS double precision LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN mean > 0 THEN mean / sqrt(1 + (sigma / mean) ^ 2)
                               * exp(side * 1.959963984540054 * sqrt(ln(1 + (sigma / mean) ^ 2))) ELSE 0 END;

CREATE OR REPLACE FUNCTION engine.lower_t(emission_t double precision, sigma_t double precision, recovered_t double precision)
RETURNS double precision LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN emission_t IS NOT NULL
            THEN least(greatest(engine.lognormal_limit(emission_t + recovered_t, sigma_t, -1) - recovered_t, 0), emission_t) END;

CREATE OR REPLACE FUNCTION engine.upper_t(emission_t float8, sigma_t float8, recovered_t float8, ceiling_t float8)
RETURNS double precision LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN greatest(emission_t, least(ceiling_t,
                greatest(engine.lognormal_limit(emission_t + recovered_t, sigma_t, 1), 1.959963984540054 * sigma_t) - recovered_t));
