// A weekly meeting through node-postgres. The connection comes from PGHOST, PGUSER and PGDATABASE.
import pg from "pg";

// By default the driver writes and reads a `timestamp` in the zone of the process, and reads a `date` as its midnight.
pg.defaults.parseInputDatesAsUTC = true;
pg.types.setTypeParser(pg.types.builtins.TIMESTAMP, (text) => new Date(`${text.replace(" ", "T")}Z`));
pg.types.setTypeParser(pg.types.builtins.DATE, (text) => text);

const db = new pg.Client();
await db.connect();
const one = async (sql, ...values) => (await db.query(sql, values)).rows[0];
const shown = (time) => time.toISOString().replace(".000", "");

const start = new Date("2025-03-03T09:00:00-05:00");
const meeting = await one(
  "INSERT INTO events (starts_at, frequency, timezone_name) VALUES ($1, 'weekly', $2) RETURNING id",
  start,
  "America/New_York",
);
const daily = await one("INSERT INTO events (starts_on, frequency) VALUES ($1, 'daily') RETURNING id", "2025-03-15");

const { second } = await one(
  "SELECT recurring.next_occurrence($1, $2, $3, $4) AS second",
  "FREQ=WEEKLY",
  start,
  "America/New_York",
  start,
);
console.log("next", shown(second));

const changes = { starts_at: new Date(second.getTime() + 2 * 60 * 60 * 1000) };
await one("SELECT recurring.edit_occurrence($1, $2, $3)", meeting.id, second, changes);
await one("SELECT recurring.cancel_occurrence($1, $2)", daily.id, "2025-03-16");

const { rows } = await db.query("SELECT * FROM recurring_events_for($1, $2, $3) ORDER BY starts_at, starts_on", [
  start,
  new Date("2025-03-17T09:00:00-04:00"),
  "America/New_York",
]);
for (const event of rows) {
  console.log(event.starts_at ? `at ${shown(event.starts_at)}` : `on ${event.starts_on}`);
}
await db.end();
