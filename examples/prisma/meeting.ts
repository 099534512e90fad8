// A weekly meeting through Prisma, after `prisma migrate deploy` and `prisma generate`.
import { prisma, shown } from "./db.ts";

const zone = "America/New_York";
const start = new Date("2025-03-03T09:00:00-05:00");
const meeting = await prisma.event.create({ data: { startsAt: start, frequency: "weekly", timezoneName: zone } });
const daily = await prisma.event.create({ data: { startsOn: new Date("2025-03-15"), frequency: "daily" } });

// Without the cast, a rule would read the Date as a time on the clock of New York.
const [{ second }] = await prisma.$queryRaw<{ second: Date }[]>`
  SELECT recurring.next_occurrence(${"FREQ=WEEKLY"}, ${start}::timestamptz, ${zone}, ${start}) AS second`;
console.log("next", shown(second));

const changes = JSON.stringify({ starts_at: new Date(second.getTime() + 2 * 60 * 60 * 1000) });
await prisma.$executeRaw`SELECT recurring.edit_occurrence(${meeting.id}, ${second}::timestamptz, ${changes}::jsonb)`;
// $queryRaw cannot read a result of the type void.
await prisma.$executeRaw`SELECT recurring.cancel_occurrence(${daily.id}, ${"2025-03-16"}::date)`;

// The range leaves out its end. The last argument limits the occurrences of each event.
const end = new Date("2025-03-17T09:01:00-04:00");
const occurrences = await prisma.$queryRaw<{ starts_on: Date | null; starts_at: Date | null }[]>`
  SELECT starts_on, starts_at FROM recurring_events_between(${start}, ${end}, ${zone}, ${10})
  ORDER BY starts_at, starts_on`;
for (const event of occurrences) {
  console.log(event.starts_at ? `at ${shown(event.starts_at)}` : `on ${event.starts_on?.toISOString().slice(0, 10)}`);
}
