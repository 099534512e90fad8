-- Declares recurring.zone, which returns the IANA name of a zone from its name in IANA, Windows or Rails.

CREATE FUNCTION recurring.zone(name text) RETURNS text
  LANGUAGE c STABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'recurring_zone';
