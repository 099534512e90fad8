\echo Use "ALTER EXTENSION recurring_events UPDATE" to load this file. \quit

\ir install/22_zones.sql

GRANT EXECUTE ON ALL FUNCTIONS IN SCHEMA recurring TO PUBLIC;
