-- Creates the extension's two schemas. "recurring" has what users call, and "recurring_internal" what any release may
-- change.
--
-- Rails's schema.rb creates every schema that it saw, ours included, before it enables extensions. So an empty schema
-- of either name is adopted. One with anything in it is refused, because its owner could have put functions there that
-- would be called in place of ours.
DO $$
DECLARE
  schema name;
  existing oid;
  grantee text;
BEGIN
  FOREACH schema IN ARRAY '{recurring,recurring_internal}'::name[] LOOP
    existing := to_regnamespace(schema);
    IF existing IS NULL THEN
      EXECUTE format('CREATE SCHEMA %I', schema);
    ELSIF EXISTS (SELECT FROM pg_depend d JOIN pg_extension e ON e.oid = d.refobjid AND d.deptype = 'e'
                  WHERE d.classid = 'pg_namespace'::regclass AND d.objid = existing
                    AND e.extname = 'recurring_events') THEN
      -- An earlier version made it.
      CONTINUE;
    ELSIF EXISTS (SELECT FROM pg_depend WHERE refclassid = 'pg_namespace'::regclass AND refobjid = existing) THEN
      RAISE EXCEPTION 'schema "%" already exists and is not empty', schema
        USING ERRCODE = 'duplicate_schema', HINT = 'The extension keeps its functions there. Rename your schema.';
    ELSE
      EXECUTE format('ALTER SCHEMA %I OWNER TO CURRENT_USER', schema);
      FOR grantee IN
        SELECT CASE a.grantee WHEN 0 THEN 'PUBLIC' ELSE a.grantee::regrole::text END
        FROM pg_namespace n, aclexplode(n.nspacl) a
        WHERE n.oid = existing AND a.grantee <> n.nspowner AND a.grantor = n.nspowner
      LOOP
        EXECUTE format('REVOKE ALL ON SCHEMA %I FROM %s CASCADE', schema, grantee);
      END LOOP;
      EXECUTE format('ALTER EXTENSION recurring_events ADD SCHEMA %I', schema);
    END IF;
    EXECUTE format('GRANT USAGE ON SCHEMA %I TO PUBLIC', schema);
  END LOOP;
END
$$;
