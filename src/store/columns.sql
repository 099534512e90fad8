-- Describes each column of the table $1, for `Table::describe`. It runs with only pg_catalog on the search_path.
SELECT a.attname::text AS name,
       -- A built-in type is qualified unless its name is a keyword, such as integer. The search_path cannot change
       -- what a keyword means, and not every keyword can be qualified.
       CASE WHEN t.typnamespace = 'pg_catalog'::regnamespace AND first_word = quote_ident(first_word)
                 AND first_word <> 'double'
            THEN 'pg_catalog.' ELSE '' END || format_type(a.atttypid, a.atttypmod) AS type,
       base.oid AS base_type,
       a.attgenerated <> '' AS is_generated,
       a.attnotnull OR t.typnotnull AS is_required,
       has_default,
       -- A copied row takes this column's default: it is an identity, a serial, or a key such as gen_random_uuid().
       a.attidentity <> '' OR is_serial OR CASE
         WHEN keys.is_unique_alone THEN has_default
         WHEN NOT keys.is_unique_alone THEN EXISTS (
           SELECT FROM regexp_matches(coalesce(d.adbin, t.typdefaultbin)::text, ':funcid ([0-9]+)', 'g') AS called
           JOIN pg_proc p ON p.oid = called[1]::oid WHERE p.provolatile = 'v')
         ELSE false END AS takes_default_in_copy,
       keys.is_unique_alone IS NOT NULL AS is_in_unique_index,
       ARRAY(SELECT enumlabel::text FROM pg_enum WHERE enumtypid = base.oid) AS labels
FROM pg_attribute a
JOIN pg_type t ON t.oid = a.atttypid
LEFT JOIN pg_attrdef d ON d.adrelid = a.attrelid AND d.adnum = a.attnum
CROSS JOIN LATERAL (
  -- The type under any domains.
  WITH RECURSIVE layers AS (
    SELECT t.oid, t.typtype, t.typbasetype
    UNION ALL
    SELECT u.oid, u.typtype, u.typbasetype
    FROM layers JOIN pg_type u ON u.oid = layers.typbasetype)
  SELECT * FROM layers WHERE typtype <> 'd'
) AS base
CROSS JOIN LATERAL (
  SELECT a.atthasdef OR a.attidentity <> '' OR t.typdefault IS NOT NULL,
         coalesce(pg_get_expr(d.adbin, d.adrelid) LIKE 'nextval(%', false),
         split_part(translate(format_type(a.atttypid, NULL), '[', ' '), ' ', 1)
) AS facts (has_default, is_serial, first_word)
CROSS JOIN LATERAL (
  -- True if the column is a unique key by itself, false if it is only part of one, and NULL if it is in none.
  SELECT bool_or(i.indnkeyatts = 1 AND i.indpred IS NULL AND i.indexprs IS NULL) FROM pg_index i
  WHERE i.indrelid = a.attrelid AND i.indisunique
    AND (a.attnum = ANY (i.indkey[:i.indnkeyatts - 1])
         OR strpos(i.indexprs::text, format(':varattno %s ', a.attnum)) > 0)
) AS keys (is_unique_alone)
WHERE a.attrelid = $1::regclass AND a.attnum > 0 AND NOT a.attisdropped
ORDER BY a.attnum
