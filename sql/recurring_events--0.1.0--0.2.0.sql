\echo Use "ALTER EXTENSION recurring_events UPDATE" to load this file. \quit

GRANT EXECUTE ON ALL FUNCTIONS IN SCHEMA recurring TO PUBLIC;
