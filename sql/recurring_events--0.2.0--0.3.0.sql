\echo Use "ALTER EXTENSION recurring_events UPDATE" to load this file. \quit
