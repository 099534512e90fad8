// Room bookings through Prisma, after `prisma migrate deploy` and `prisma generate`.
import { prisma, shown } from "./db.ts";
import { Prisma } from "./generated/client.ts";

// Without the first cast, a schedule would read the Date as a time on the clock of New York.
const schedule = (start: Date, length: string, rule: string) =>
  Prisma.sql`recurring.schedule(${start}::timestamptz, ${length}::interval, 'America/New_York', ${rule})`;

// Prisma has no create() for a model that requires an Unsupported field.
const book = (room: string, wanted: Prisma.Sql) =>
  prisma.$queryRaw<{ id: number }[]>`INSERT INTO bookings (room, schedule) VALUES (${room}, ${wanted}) RETURNING id`;

const start = new Date("2025-03-03T09:00:00-05:00");
const [standUp] = await book("Aurora", schedule(start, "30 minutes", "FREQ=WEEKLY"));

const second = new Date("2025-03-10T09:00:00-04:00");
await prisma.$executeRaw`
  UPDATE bookings SET schedule = recurring.without(schedule, ${second}::timestamptz) WHERE id = ${standUp.id}`;

const end = new Date("2025-03-24T09:00:00-04:00");
const occurrences = await prisma.$queryRaw<{ starts_at: Date }[]>`
  SELECT o.starts_at FROM bookings, recurring.occurrences_of(schedule, tstzrange(${start}, ${end})) AS o
  ORDER BY o.starts_at`;
for (const occurrence of occurrences) console.log("booked", shown(occurrence.starts_at));

const yearly = schedule(new Date("2026-01-06T09:15:00-05:00"), "1 hour", "FREQ=YEARLY");
try {
  await book("Aurora", yearly);
} catch (error) {
  if (!(error instanceof Prisma.PrismaClientKnownRequestError && error.message.includes("23P01"))) throw error;
  const [{ clash }] = await prisma.$queryRaw<{ clash: Date }[]>`
    SELECT min(lower(c.overlap)) AS clash
    FROM bookings, recurring.conflicts(schedule, ${yearly}, max_count => 1) AS c WHERE room = ${"Aurora"}`;
  console.log("refused", shown(clash));
}
