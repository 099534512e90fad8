// Room bookings through Drizzle, after `drizzle-kit migrate`. The connection comes from PGHOST, PGUSER and PGDATABASE.
import { DrizzleQueryError, eq, sql } from "drizzle-orm";
import { drizzle } from "drizzle-orm/node-postgres";
import pg from "pg";
import { bookings } from "./schema.ts";

const db = drizzle(new pg.Pool({ allowExitOnIdle: true }));
const shown = (time: Date) => time.toISOString().replace(".000", "");
// Drizzle gives the time of an expression as text, which here has an offset.
const toDate = (text: string) => new Date(text);

const start = new Date("2025-03-03T09:00:00-05:00");
const weekly = sql`recurring.schedule(${start}, ${"30 minutes"}, ${"America/New_York"}, ${"FREQ=WEEKLY"})`;
const [standUp] = await db.insert(bookings).values({ room: "Aurora", schedule: weekly }).returning();

const second = new Date("2025-03-10T09:00:00-04:00");
await db
  .update(bookings)
  .set({ schedule: sql`recurring.without(${bookings.schedule}, ${second})` })
  .where(eq(bookings.id, standUp.id));

const end = new Date("2025-03-24T09:00:00-04:00");
const occurrences = await db
  .select({ room: bookings.room, startsAt: sql`o.starts_at`.mapWith(toDate) })
  .from(bookings)
  .crossJoin(sql`recurring.occurrences_of(${bookings.schedule}, tstzrange(${start}, ${end})) AS o`)
  .orderBy(sql`o.starts_at`);
for (const occurrence of occurrences) console.log("booked", shown(occurrence.startsAt));

const january = new Date("2026-01-06T09:15:00-05:00");
const yearly = sql`recurring.schedule(${january}, ${"1 hour"}, ${"America/New_York"}, ${"FREQ=YEARLY"})`;
try {
  await db.insert(bookings).values({ room: "Aurora", schedule: yearly });
} catch (error) {
  const cause = error instanceof DrizzleQueryError && error.cause;
  if (!(cause instanceof pg.DatabaseError && cause.code === "23P01")) throw error;
  const [{ clash }] = await db
    .select({ clash: sql`min(lower(c.overlap))`.mapWith(toDate) })
    .from(bookings)
    .crossJoin(sql`recurring.conflicts(${bookings.schedule}, ${yearly}, max_count => 1) AS c`)
    .where(eq(bookings.room, "Aurora"));
  console.log("refused", shown(clash));
}
