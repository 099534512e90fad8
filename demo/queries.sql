\set ECHO queries
\pset pager off
\pset footer off

\echo 'March 2026, in UTC. New York changes its clocks on the 8th, and the stand-up stays at 09:30 there.\n'
SELECT title, starts_on, ends_on, starts_at, ends_at
FROM recurring_events_for('2026-03-01', '2026-04-01', 'America/New_York')
ORDER BY coalesce(starts_at, starts_on);

\echo 'The next three appointments after 1 July.\n'
SELECT title, starts_at FROM recurring_events_for('2026-07-01', NULL, events_limit => 3)
WHERE starts_at IS NOT NULL ORDER BY starts_at LIMIT 3;

\echo 'Each series in English.\n'
SELECT title, recurring.describe(recurring.event_rule(e)) FROM events e WHERE id <= 4 ORDER BY id;

\echo 'A rule by itself, with no table.\n'
SELECT recurring.occurrences('FREQ=MONTHLY;BYDAY=FR;BYMONTHDAY=13', '2026-01-01 20:00', 'Asia/Tokyo', max_count => 3);
