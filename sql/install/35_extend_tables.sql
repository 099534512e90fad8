-- Defines extend_tables, which adds the five extended columns to events unless the application uses their names.
--
-- The public function has OR REPLACE so that an upgrade script can replace it, and grants on it stay.

-- Whether a column with the name and type of an extended column holds other data of the application's, such as a
-- "recurrence" of 'fortnightly', or has a foreign key to another table.
--
-- One such row is enough, unless the table has all five columns. That table may have been ours for years, so there
-- every value must be other data.
CREATE FUNCTION recurring_internal.holds_other_data(events regclass, name name) RETURNS boolean
  LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  fits text := CASE name
    WHEN 'recurrence' THEN 'recurring.is_valid(nullif(e.recurrence::text, ''''))'
    WHEN 'series_id' THEN 'EXISTS (SELECT FROM %1$s AS series WHERE series.id = e.series_id)'
      -- A replacement says which occurrence it replaces.
      || CASE WHEN EXISTS (SELECT FROM recurring_internal.columns_of(events) c WHERE c.name = 'original_start')
         THEN ' AND e.original_start IS NOT NULL' ELSE '' END END;
  answer boolean;
BEGIN
  IF EXISTS (SELECT FROM pg_constraint k JOIN recurring_internal.columns_of(events) c ON c.number = ANY (k.conkey)
             WHERE k.conrelid = events AND k.confrelid NOT IN (0, events) AND k.conparentid = 0
               AND c.name = holds_other_data.name) THEN
    RETURN true;
  END IF;
  IF fits IS NOT NULL THEN
    EXECUTE format('SELECT NOT %2$s(' || fits || ') FROM %1$s AS e WHERE e.%3$I IS NOT NULL',
                   events, CASE WHEN recurring_internal.is_extended(events) THEN 'bool_or' ELSE 'bool_and' END, name)
    INTO answer;
  END IF;
  RETURN coalesce(answer, false);
END
$$;

-- Adds the extended columns that events lacks, or raises an error if the application uses one of their names.
CREATE FUNCTION recurring_internal.extended_columns_ddl(schema name) RETURNS SETOF recurring_internal.change
  LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  events regclass := recurring_internal.relation_oid(schema, 'events');
  id record;
  wanted record;
  present bigint := (SELECT count(*) FROM recurring_internal.required_columns()
                     JOIN recurring_internal.columns_of(events) USING (name) WHERE is_extended);
  additions text[];
BEGIN
  SELECT * INTO id FROM recurring_internal.columns_of(events) WHERE name = 'id';
  FOR wanted IN
    SELECT needed.name, found.kind, found.kind = ANY (coalesce(needed.kinds, ARRAY[id.kind])) AS fits,
           CASE WHEN needed.kinds IS NULL THEN id.base_type::text ELSE needed.kinds[1] END AS type
    FROM recurring_internal.required_columns() WITH ORDINALITY AS needed
    LEFT JOIN recurring_internal.columns_of(events) AS found USING (name)
    WHERE needed.is_extended ORDER BY needed.ordinality
  LOOP
    IF wanted.kind IS NULL THEN
      additions := additions || format('ADD COLUMN %I %s', wanted.name, wanted.type);
    -- An existing column is taken to be the application's, unless at least four of the five exist, as they do after a
    -- migration has dropped one.
    ELSIF present < 4
          OR (CASE WHEN wanted.fits THEN recurring_internal.holds_other_data(events, wanted.name) ELSE true END)
    THEN
      RAISE EXCEPTION 'column "%" of % is already used for something else', wanted.name, events
        USING ERRCODE = 'duplicate_column', HINT = 'Rename that column, and call recurring.extend_tables again.';
    END IF;
  END LOOP;
  RETURN NEXT recurring_internal.change_without_notice('ALTER TABLE ' || events || ' ' || array_to_string(additions, ', '));
END
$$;

CREATE OR REPLACE FUNCTION recurring.extend_tables(schema name DEFAULT current_schema()) RETURNS void
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  PERFORM recurring_internal.require_tables(schema, 'extend');
  PERFORM recurring_internal.apply('extended_columns_ddl', schema);
  PERFORM recurring_internal.setup_schema(schema, false);
END
$$;
