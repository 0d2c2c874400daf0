-- What the present transaction keeps out of an export, as output/confidential.py has set it. Otherwise it is empty.
--
-- Each level names a region and a subject: detail a pool and a sector, total a region and a sector, and category,
-- activity or error a region and a category.
CREATE OR REPLACE VIEW result.withheld AS
SELECT * FROM jsonb_to_recordset(nullif(current_setting('firedamp.withheld', true), '')::jsonb)
    AS hidden (level text, region_id text, subject text, year integer);

CREATE OR REPLACE VIEW result.withheld_detail AS SELECT region_id, subject, year FROM result.withheld WHERE level = 'detail';

CREATE OR REPLACE VIEW result.withheld_total AS SELECT region_id, subject, year FROM result.withheld WHERE level = 'total';

-- A problem's message may quote any figure.
CREATE OR REPLACE FUNCTION engine.unless_withheld(message text) RETURNS text LANGUAGE sql STABLE PARALLEL SAFE
RETURN CASE WHEN current_setting('firedamp.withheld', true) <> ''
            THEN 'The message is withheld, since it may quote a confidential figure.' ELSE message END;
