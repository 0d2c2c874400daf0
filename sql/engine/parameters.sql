-- Parameters: edited in input.parameter. A product declares its own, and one that only a view reads stands beside that view.

CREATE OR REPLACE PROCEDURE engine.define_parameter(
    name text, default_value double precision, unit text, products text[], description text,
    minimum double precision DEFAULT 0, maximum double precision DEFAULT 1e6)
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    old_default double precision := (SELECT d.default_value FROM engine.parameter d WHERE d.name = $1);
BEGIN
    INSERT INTO engine.parameter VALUES ($1, $2, $3, $6, $7, $4, $5)
    ON CONFLICT ON CONSTRAINT parameter_pkey
    DO UPDATE SET default_value = $2, unit = $3, minimum = $6, maximum = $7, products = $4, description = $5;
    IF NOT EXISTS (SELECT FROM input.parameter p WHERE p.name = $1) THEN
        -- A new row at its default is nobody's edit, so the ledger is not told.
        ALTER TABLE input.parameter DISABLE TRIGGER USER;
        INSERT INTO input.parameter (name, value) VALUES ($1, $2);
        ALTER TABLE input.parameter ENABLE TRIGGER USER;
    ELSIF old_default <> $2 THEN
        -- A corrected default reaches everyone who has not chosen a value of their own.
        UPDATE input.parameter p SET value = $2 WHERE (p.name, p.value) = ($1, old_default);
    END IF;
END $$;

CREATE OR REPLACE VIEW api.parameter AS
SELECT d.name, coalesce(p.value, d.default_value) AS value, d.unit, d.default_value, d.products, d.description
FROM engine.parameter d LEFT JOIN input.parameter p USING (name);

CALL engine.describe('api.parameter', 'The parameters in force. Change them in input.parameter.',
    'name', 'Name in input.parameter. Deleting that row restores the default.',
    'value', 'The value in force, in the unit given.',
    'unit', 'Unit of the value; 1 for a pure number.',
    'default_value', 'The value that Firedamp ships, in the unit given.',
    'products', 'The products that a change makes stale.',
    'description', 'What it does.');

CREATE OR REPLACE FUNCTION engine.parameters_changed() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
DECLARE
    changed text[];
    wrong record;
BEGIN
    CASE TG_OP
        WHEN 'INSERT' THEN changed := ARRAY(SELECT name FROM new_rows);
        WHEN 'DELETE' THEN changed := ARRAY(SELECT name FROM old_rows);
        WHEN 'TRUNCATE' THEN changed := ARRAY(SELECT name FROM input.parameter);
        ELSE changed := ARRAY(
            SELECT name FROM old_rows o FULL JOIN new_rows n USING (name) WHERE o.value IS DISTINCT FROM n.value);
    END CASE;
    SELECT * INTO wrong FROM input.parameter JOIN engine.parameter USING (name)
    WHERE name = ANY(changed) AND value NOT BETWEEN minimum AND maximum AND TG_OP <> 'TRUNCATE';
    IF FOUND THEN
        RAISE check_violation USING MESSAGE =
            format('%s must be between %s and %s, not %s', wrong.name, wrong.minimum, wrong.maximum, wrong.value);
    END IF;
    PERFORM engine.queue_all(product)
    FROM (SELECT DISTINCT unnest(products) AS product FROM engine.parameter WHERE name = ANY(changed)) governed;
    RETURN NULL;
END $$;

CALL engine.attach('input.parameter', 'engine.parameters_changed');

CREATE OR REPLACE FUNCTION engine.methane_density_kg_m3() RETURNS double precision
LANGUAGE sql STABLE PARALLEL SAFE SECURITY DEFINER
RETURN (SELECT value FROM api.parameter WHERE name = 'methane_density_kg_m3');

-- Like engine.tonnes, for an amount of methane, which may be a volume.
CREATE OR REPLACE FUNCTION engine.methane_t(amount double precision, unit text) RETURNS double precision
LANGUAGE sql STABLE PARALLEL SAFE
RETURN CASE unit WHEN 'm3' THEN amount * engine.methane_density_kg_m3() / 1000 ELSE engine.tonnes(amount, unit) END;
