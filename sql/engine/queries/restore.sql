-- Run by db/backup/.

-- name: tables_of_data
-- A new installation has only its parameters and instruments, and a change to those is in the ledger.
SELECT format('%I.%I', schemaname, tablename) FROM pg_tables
WHERE schemaname IN ('input', 'ledger') AND tablename NOT IN ('parameter', 'plume_instrument') ORDER BY schemaname DESC, tablename;

-- name: objects
-- Everything in the database, by a name that is the same when it is made again. Internal parts are left out, since
-- theirs hold a serial number.
SELECT concat_ws(' ', type, identity)
FROM (SELECT DISTINCT classid, objid FROM pg_depend WHERE objid >= 16384 AND deptype IN ('n', 'a')
      EXCEPT SELECT classid, objid FROM pg_depend WHERE deptype IN ('i', 'e') AND objsubid = 0) made,
     pg_identify_object(classid, objid, 0)
WHERE schema IS DISTINCT FROM 'pg_toast' AND coalesce(schema, '') NOT LIKE 'pg\_%temp%'
UNION ALL
SELECT format('column %s.%I', c.oid::regclass, attname) FROM pg_class c JOIN pg_attribute ON attrelid = c.oid
WHERE c.oid >= 16384 AND relkind IN ('r', 'p') AND relpersistence <> 't' AND attnum > 0 AND NOT attisdropped
UNION ALL
SELECT format('the grant of %s on %s to %s', privilege_type, name, grantee::regrole)
FROM (SELECT oid::regclass::text, relowner, relacl FROM pg_class WHERE oid >= 16384
      UNION ALL SELECT nspname, nspowner, nspacl FROM pg_namespace) granted (name, owner, acl), aclexplode(acl)
WHERE grantee <> owner;

-- name: members
-- The schema and name of each type, function, operator and table of an extension, as pg_dump writes them.
SELECT DISTINCT quote_ident(nspname), name
FROM pg_extension e JOIN pg_depend d ON (d.refclassid, d.refobjid, d.deptype) = (e.tableoid, e.oid, 'e')
JOIN (SELECT tableoid, oid, typnamespace, quote_ident(typname) FROM pg_type
      UNION ALL SELECT tableoid, oid, pronamespace, quote_ident(proname) FROM pg_proc
      UNION ALL SELECT tableoid, oid, relnamespace, quote_ident(relname) FROM pg_class
      UNION ALL SELECT tableoid, oid, opcnamespace, quote_ident(opcname) FROM pg_opclass
      UNION ALL SELECT tableoid, oid, oprnamespace, oprname FROM pg_operator) member (classid, objid, namespace, name)
    USING (classid, objid)
JOIN pg_namespace n ON n.oid = namespace
WHERE extname = %s AND namespace = extnamespace;

-- name: tables
SELECT format('%I.%I', schemaname, tablename) FROM pg_tables;

-- name: tables_of_extensions
SELECT identity FROM pg_extension, unnest(extconfig) AS config, pg_identify_object('pg_class'::regclass, config, 0);

-- name: sequences
SELECT identity FROM pg_class c, pg_identify_object(c.tableoid, c.oid, 0)
WHERE relkind = 'S' AND NOT EXISTS (SELECT FROM pg_depend WHERE (classid, objid, deptype) = (c.tableoid, c.oid, 'e'));

-- name: stage
CREATE TEMP TABLE restored AS SELECT {columns} FROM {table} LIMIT 0;

-- name: add_staged
INSERT INTO {table} ({columns}) SELECT * FROM pg_temp.restored EXCEPT SELECT {columns} FROM {table} ON CONFLICT DO NOTHING;
DROP TABLE pg_temp.restored;
