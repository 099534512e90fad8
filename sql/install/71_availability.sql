-- Conflicts between schedules, the time that they cover, and the slots in the time that is left.

CREATE FUNCTION recurring_internal.schedules_conflict(recurring.schedule, recurring.schedule) RETURNS boolean
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME', 'recurring_schedules_conflict';

-- An exclusion constraint needs an operator that is its own commutator. The estimates are constants, since trying the
-- operator on the column's statistics could take longer than the query.
CREATE OPERATOR pg_catalog.&& (
  LEFTARG = recurring.schedule, RIGHTARG = recurring.schedule, FUNCTION = recurring_internal.schedules_conflict,
  COMMUTATOR = &&, RESTRICT = areasel, JOIN = areajoinsel
);

CREATE FUNCTION recurring.conflicts(
  a recurring.schedule, b recurring.schedule, during tstzrange DEFAULT '(,)', max_count bigint DEFAULT NULL
) RETURNS TABLE (a_starts_at timestamptz, b_starts_at timestamptz, overlap tstzrange)
  LANGUAGE c STABLE PARALLEL SAFE COST 100 ROWS 5 AS 'MODULE_PATHNAME', 'recurring_conflicts';

CREATE FUNCTION recurring_internal.coverage_add(internal, recurring.schedule, tstzrange) RETURNS internal
  LANGUAGE c STABLE PARALLEL SAFE COST 50 AS 'MODULE_PATHNAME', 'recurring_coverage_add';
CREATE FUNCTION recurring_internal.coverage_add(internal, recurring.schedule, tstzrange, interval, interval)
  RETURNS internal
  LANGUAGE c STABLE PARALLEL SAFE COST 50 AS 'MODULE_PATHNAME', 'recurring_coverage_add';
CREATE FUNCTION recurring_internal.coverage_combine(internal, internal) RETURNS internal
  LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_coverage_combine';
CREATE FUNCTION recurring_internal.coverage_serialize(internal) RETURNS bytea
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_coverage_serialize';
CREATE FUNCTION recurring_internal.coverage_deserialize(bytea, internal) RETURNS internal
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_coverage_deserialize';
CREATE FUNCTION recurring_internal.coverage_final(internal) RETURNS tstzmultirange
  LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_coverage_final';

CREATE AGGREGATE recurring.coverage(schedule recurring.schedule, during tstzrange) (
  STYPE = internal, SFUNC = recurring_internal.coverage_add, FINALFUNC = recurring_internal.coverage_final,
  COMBINEFUNC = recurring_internal.coverage_combine, SERIALFUNC = recurring_internal.coverage_serialize,
  DESERIALFUNC = recurring_internal.coverage_deserialize, PARALLEL = SAFE
);
CREATE AGGREGATE recurring.coverage(
  schedule recurring.schedule, during tstzrange, pad_before interval, pad_after interval
) (
  STYPE = internal, SFUNC = recurring_internal.coverage_add, FINALFUNC = recurring_internal.coverage_final,
  COMBINEFUNC = recurring_internal.coverage_combine, SERIALFUNC = recurring_internal.coverage_serialize,
  DESERIALFUNC = recurring_internal.coverage_deserialize, PARALLEL = SAFE
);

CREATE FUNCTION recurring.slots(
  free tstzmultirange, length interval, step interval DEFAULT NULL, time_zone text DEFAULT 'UTC'
) RETURNS TABLE (starts_at timestamptz, ends_at timestamptz)
  LANGUAGE c STABLE PARALLEL SAFE ROWS 100 AS 'MODULE_PATHNAME', 'recurring_slots';
