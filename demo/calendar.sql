-- A small team's calendar. Times in the table are UTC; each series repeats on the wall clock of its own zone.
SET client_min_messages = warning;
CREATE EXTENSION recurring_events;
ALTER TABLE events ADD COLUMN title text;

INSERT INTO events (title, starts_at, ends_at, timezone_name, frequency, separation, count, recurrence) VALUES
  ('Stand-up',     '2026-01-05 14:30', '2026-01-05 14:45', 'America/New_York', 'weekly',  1, NULL, NULL),
  ('Planning',     '2026-01-06 09:00', '2026-01-06 10:00', 'Europe/Berlin',    'weekly',  2, NULL, NULL),
  ('Book club',    '2026-01-15 23:00', '2026-01-16 00:30', 'America/New_York', 'monthly', 1, 12,   NULL),
  ('Payroll',      '2026-01-30 16:00', '2026-01-30 16:30', 'Europe/London',    NULL,      1, NULL,
   'FREQ=MONTHLY;BYDAY=MO,TU,WE,TH,FR;BYSETPOS=-1');
INSERT INTO events (title, starts_on, ends_on, frequency) VALUES
  ('Offsite', '2026-03-11', '2026-03-12', 'once'),
  ('Founding day', '2019-03-14', NULL, 'yearly');

-- The stand-up is on Mondays and Thursdays, but not during the offsite. The book club meets on third Thursdays.
INSERT INTO event_recurrences (event_id, week, day) VALUES (1, NULL, 1), (1, NULL, 4), (3, 3, 4);
INSERT INTO event_cancellations (event_id, date) VALUES (1, '2026-03-12');
