-- psql -v rooms=2000 -f rooms.sql
-- Each room has 50 bookings of an hour: ten on each weekday, from 08:00 to 19:00, with 12:00 left free.
--   series repeat for ever: weekly, in every other week, or monthly on that weekday;
--   ranges are their first occurrences alone, as plain tstzrange.
CREATE EXTENSION btree_gist;

CREATE TABLE series (room integer, schedule recurring.schedule, EXCLUDE USING gist (room WITH =, schedule WITH &&));
CREATE TABLE ranges (room integer, during tstzrange, EXCLUDE USING gist (room WITH =, during WITH &&));

CREATE TEMP VIEW bookings AS
SELECT room, timestamp '2026-03-02' + day * interval '1 day' + hour * interval '1 hour' AS start,
       (ARRAY['FREQ=WEEKLY', 'FREQ=WEEKLY;INTERVAL=2', 'FREQ=MONTHLY;BYDAY=1' || (ARRAY['MO', 'TU', 'WE', 'TH', 'FR'])[day + 1]
       ])[1 + (room + day + hour) % 3] AS rule
FROM generate_series(1, :rooms) AS room, generate_series(0, 4) AS day, generate_series(8, 18) AS hour
WHERE hour <> 12 ORDER BY md5(concat_ws(' ', room, day, hour));

INSERT INTO series SELECT room, recurring.schedule(start, '1 hour', 'Europe/Berlin', rule) FROM bookings;
INSERT INTO ranges
SELECT room, tstzrange(start AT TIME ZONE 'Europe/Berlin', (start + '1 hour') AT TIME ZONE 'Europe/Berlin') FROM bookings;
VACUUM ANALYZE series, ranges;
