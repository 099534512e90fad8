-- The names of time zones.

CREATE FUNCTION recurring.zone(name text) RETURNS text
  LANGUAGE c STABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_zone';
