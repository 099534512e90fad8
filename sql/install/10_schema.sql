-- Rails's schema.rb creates every schema that it saw, ours included, before it enables extensions. An empty one is
-- taken over. One with anything in it is not: its owner could put functions in the way of ours.
DO $$
DECLARE
  existing oid := to_regnamespace('recurring');
  grantee text;
BEGIN
  IF existing IS NULL THEN
    CREATE SCHEMA recurring;
    RETURN;
  END IF;
  IF EXISTS (SELECT FROM pg_depend WHERE refclassid = 'pg_namespace'::regclass AND refobjid = existing) THEN
    RAISE EXCEPTION 'schema "recurring" already exists and is not empty'
      USING ERRCODE = 'duplicate_schema', HINT = 'The extension keeps its functions there. Rename your schema.';
  END IF;
  ALTER SCHEMA recurring OWNER TO CURRENT_USER;
  FOR grantee IN
    SELECT CASE a.grantee WHEN 0 THEN 'PUBLIC' ELSE a.grantee::regrole::text END
    FROM pg_namespace n, aclexplode(n.nspacl) a
    WHERE n.oid = existing AND a.grantee <> n.nspowner AND a.grantor = n.nspowner
  LOOP
    EXECUTE format('REVOKE ALL ON SCHEMA recurring FROM %s CASCADE', grantee);
  END LOOP;
  ALTER EXTENSION recurring_events ADD SCHEMA recurring;
END
$$;
