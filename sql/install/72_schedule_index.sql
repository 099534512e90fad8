-- The GiST operator class of recurring.schedule. Its keys are bytea, in the form of the engine's schedule::index::Key.

CREATE FUNCTION recurring_internal.schedule_gist_consistent(
  internal, recurring.schedule, smallint, oid, internal
) RETURNS boolean
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_schedule_gist_consistent';
CREATE FUNCTION recurring_internal.schedule_gist_union(internal, internal) RETURNS bytea
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_schedule_gist_union';
CREATE FUNCTION recurring_internal.schedule_gist_compress(internal) RETURNS internal
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_schedule_gist_compress';
CREATE FUNCTION recurring_internal.schedule_gist_penalty(internal, internal, internal) RETURNS internal
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_schedule_gist_penalty';
CREATE FUNCTION recurring_internal.schedule_gist_picksplit(internal, internal) RETURNS internal
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_schedule_gist_picksplit';
CREATE FUNCTION recurring_internal.schedule_gist_same(bytea, bytea, internal) RETURNS internal
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_schedule_gist_same';
CREATE FUNCTION recurring_internal.schedule_gist_distance(
  internal, recurring.schedule, smallint, oid, internal
) RETURNS float8
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_schedule_gist_distance';
CREATE FUNCTION recurring_internal.schedule_gist_sortsupport(internal) RETURNS void
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_schedule_gist_sortsupport';

CREATE OPERATOR CLASS recurring.schedule_ops DEFAULT FOR TYPE recurring.schedule USING gist AS
  OPERATOR 1 && (recurring.schedule, anyrange),
  OPERATOR 2 @> (recurring.schedule, timestamptz),
  OPERATOR 3 && (recurring.schedule, recurring.schedule),
  OPERATOR 15 <-> (recurring.schedule, timestamptz) FOR ORDER BY pg_catalog.float_ops,
  FUNCTION 1 recurring_internal.schedule_gist_consistent(internal, recurring.schedule, smallint, oid, internal),
  FUNCTION 2 recurring_internal.schedule_gist_union(internal, internal),
  FUNCTION 3 recurring_internal.schedule_gist_compress(internal),
  FUNCTION 5 recurring_internal.schedule_gist_penalty(internal, internal, internal),
  FUNCTION 6 recurring_internal.schedule_gist_picksplit(internal, internal),
  FUNCTION 7 recurring_internal.schedule_gist_same(bytea, bytea, internal),
  FUNCTION 8 recurring_internal.schedule_gist_distance(internal, recurring.schedule, smallint, oid, internal),
  FUNCTION 11 recurring_internal.schedule_gist_sortsupport(internal),
  STORAGE bytea;
