SET recurring.create_tables = off;
CREATE EXTENSION IF NOT EXISTS recurring_events;
CREATE EXTENSION IF NOT EXISTS btree_gist;

CREATE TABLE "bookings" (
    "id" SERIAL NOT NULL,
    "room" TEXT NOT NULL,
    "schedule" recurring.schedule NOT NULL,

    CONSTRAINT "bookings_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "events" (
    "id" SERIAL NOT NULL,
    "starts_on" DATE,
    "ends_on" DATE,
    "starts_at" TIMESTAMP(3),
    "ends_at" TIMESTAMP(3),
    "frequency" TEXT,
    "separation" INTEGER NOT NULL DEFAULT 1,
    "count" INTEGER,
    "until" DATE,
    "timezone_name" TEXT NOT NULL DEFAULT 'Etc/UTC',
    "recurrence" TEXT,
    "series_id" INTEGER,
    "original_start" TIMESTAMP(3),
    "ical_uid" TEXT,
    "ical_properties" JSONB,

    CONSTRAINT "events_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "event_recurrences" (
    "id" SERIAL NOT NULL,
    "event_id" INTEGER NOT NULL,
    "month" INTEGER,
    "day" INTEGER,
    "week" INTEGER,

    CONSTRAINT "event_recurrences_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "event_cancellations" (
    "id" SERIAL NOT NULL,
    "event_id" INTEGER NOT NULL,
    "date" DATE NOT NULL,

    CONSTRAINT "event_cancellations_pkey" PRIMARY KEY ("id")
);

CREATE INDEX "bookings_schedule_idx" ON "bookings" USING GIST ("schedule");

ALTER TABLE "event_recurrences" ADD CONSTRAINT "event_recurrences_event_id_fkey" FOREIGN KEY ("event_id") REFERENCES "events"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "event_cancellations" ADD CONSTRAINT "event_cancellations_event_id_fkey" FOREIGN KEY ("event_id") REFERENCES "events"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE bookings ADD CONSTRAINT no_double_booking EXCLUDE USING gist (room WITH =, schedule WITH &&);
SELECT recurring.setup();
