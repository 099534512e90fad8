-- Declares the type recurring.pattern, its operators and its functions.
--
-- A pattern is stored as its canonical text, so two patterns are equal exactly if their bytes are.

CREATE TYPE recurring.pattern;
CREATE FUNCTION recurring_internal.pattern_in(cstring) RETURNS recurring.pattern
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_pattern_in';
CREATE FUNCTION recurring_internal.pattern_receive(internal) RETURNS recurring.pattern
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_pattern_receive';
CREATE FUNCTION recurring_internal.pattern_out(recurring.pattern) RETURNS cstring
  LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE AS 'textout';
CREATE FUNCTION recurring_internal.pattern_send(recurring.pattern) RETURNS bytea
  LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE AS 'byteasend';
CREATE TYPE recurring.pattern (
  INPUT = recurring_internal.pattern_in, OUTPUT = recurring_internal.pattern_out,
  RECEIVE = recurring_internal.pattern_receive, SEND = recurring_internal.pattern_send, LIKE = text
);

CREATE FUNCTION recurring_internal.pattern_eq(recurring.pattern, recurring.pattern) RETURNS boolean
  LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF AS 'byteaeq';
CREATE FUNCTION recurring_internal.pattern_ne(recurring.pattern, recurring.pattern) RETURNS boolean
  LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF AS 'byteane';
CREATE FUNCTION recurring_internal.pattern_lt(recurring.pattern, recurring.pattern) RETURNS boolean
  LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF AS 'bytealt';
CREATE FUNCTION recurring_internal.pattern_le(recurring.pattern, recurring.pattern) RETURNS boolean
  LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF AS 'byteale';
CREATE FUNCTION recurring_internal.pattern_gt(recurring.pattern, recurring.pattern) RETURNS boolean
  LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF AS 'byteagt';
CREATE FUNCTION recurring_internal.pattern_ge(recurring.pattern, recurring.pattern) RETURNS boolean
  LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF AS 'byteage';
CREATE FUNCTION recurring_internal.pattern_cmp(recurring.pattern, recurring.pattern) RETURNS integer
  LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF AS 'byteacmp';
CREATE FUNCTION recurring_internal.pattern_hash(recurring.pattern) RETURNS integer
  LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE AS 'hashvarlena';
CREATE FUNCTION recurring_internal.pattern_hash_extended(recurring.pattern, bigint) RETURNS bigint
  LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE AS 'hashvarlenaextended';

-- The operators are in pg_catalog, so that = works whatever the search_path. The order is that of the texts.
CREATE OPERATOR pg_catalog.= (
  LEFTARG = recurring.pattern, RIGHTARG = recurring.pattern, FUNCTION = recurring_internal.pattern_eq,
  COMMUTATOR = =, NEGATOR = <>, RESTRICT = eqsel, JOIN = eqjoinsel, HASHES, MERGES
);
CREATE OPERATOR pg_catalog.<> (
  LEFTARG = recurring.pattern, RIGHTARG = recurring.pattern, FUNCTION = recurring_internal.pattern_ne,
  COMMUTATOR = <>, NEGATOR = =, RESTRICT = neqsel, JOIN = neqjoinsel
);
CREATE OPERATOR pg_catalog.< (
  LEFTARG = recurring.pattern, RIGHTARG = recurring.pattern, FUNCTION = recurring_internal.pattern_lt,
  COMMUTATOR = >, NEGATOR = >=, RESTRICT = scalarltsel, JOIN = scalarltjoinsel
);
CREATE OPERATOR pg_catalog.<= (
  LEFTARG = recurring.pattern, RIGHTARG = recurring.pattern, FUNCTION = recurring_internal.pattern_le,
  COMMUTATOR = >=, NEGATOR = >, RESTRICT = scalarlesel, JOIN = scalarlejoinsel
);
CREATE OPERATOR pg_catalog.> (
  LEFTARG = recurring.pattern, RIGHTARG = recurring.pattern, FUNCTION = recurring_internal.pattern_gt,
  COMMUTATOR = <, NEGATOR = <=, RESTRICT = scalargtsel, JOIN = scalargtjoinsel
);
CREATE OPERATOR pg_catalog.>= (
  LEFTARG = recurring.pattern, RIGHTARG = recurring.pattern, FUNCTION = recurring_internal.pattern_ge,
  COMMUTATOR = <=, NEGATOR = <, RESTRICT = scalargesel, JOIN = scalargejoinsel
);
CREATE OPERATOR CLASS recurring.pattern_ops DEFAULT FOR TYPE recurring.pattern USING btree AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
  FUNCTION 1 recurring_internal.pattern_cmp(recurring.pattern, recurring.pattern);
CREATE OPERATOR CLASS recurring.pattern_ops DEFAULT FOR TYPE recurring.pattern USING hash AS
  OPERATOR 1 =, FUNCTION 1 recurring_internal.pattern_hash(recurring.pattern),
  FUNCTION 2 recurring_internal.pattern_hash_extended(recurring.pattern, bigint);

CREATE FUNCTION recurring.every(unit text) RETURNS recurring.pattern
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_every_unit';
CREATE FUNCTION recurring.every(n numeric, unit text) RETURNS recurring.pattern
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_every_n';
CREATE FUNCTION recurring.every(step interval) RETURNS recurring.pattern
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_every_interval';
CREATE FUNCTION recurring.at_time(pattern recurring.pattern, time_of_day time) RETURNS recurring.pattern
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_at_time';
CREATE FUNCTION recurring.on_day(pattern recurring.pattern, day integer, from_end boolean DEFAULT false)
  RETURNS recurring.pattern
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_on_day';
CREATE FUNCTION recurring.on_weekday(
  pattern recurring.pattern, weekday text, week integer, from_end boolean DEFAULT false
) RETURNS recurring.pattern
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_on_weekday';
CREATE FUNCTION recurring.to_rrule(pattern recurring.pattern) RETURNS text
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_to_rrule';
CREATE FUNCTION recurring.describe(pattern recurring.pattern) RETURNS text
  LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN pattern::text;

CREATE FUNCTION recurring.series(
  pattern recurring.pattern, start timestamp, count bigint DEFAULT NULL, stop timestamp DEFAULT NULL,
  length interval DEFAULT NULL, include_start boolean DEFAULT true, include_stop boolean DEFAULT true,
  descending boolean DEFAULT false
) RETURNS SETOF timestamp
  LANGUAGE c STABLE PARALLEL SAFE ROWS 100 AS 'MODULE_PATHNAME', 'recurring_series';
