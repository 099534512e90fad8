import assert from "node:assert/strict";
import { before, test } from "node:test";
import { sql } from "drizzle-orm";
import { drizzle } from "drizzle-orm/node-postgres";
import { integer, pgSchema } from "drizzle-orm/pg-core";
import { refusalOf } from "recurring-events";
import { evaluate, recurring as r, schedule } from "recurring-events/drizzle";
import { db, errorOf, first, mondays, pool } from "./database.js";

const school = pgSchema("Night School");
const halls = school.table("halls", { id: integer(), seatCount: integer() });
const guests = school.table("Guests", { hallId: integer(), visitTimes: schedule(), partySize: integer() });

before(() =>
  pool.query(`
    CREATE SCHEMA "Night School";
    CREATE TABLE "Night School".halls (id int PRIMARY KEY, seat_count int);
    CREATE TABLE "Night School"."Guests" (hall_id int REFERENCES "Night School".halls, visit_times recurring.schedule,
                                          party_size int);
    INSERT INTO "Night School".halls VALUES (1, 2);
    CREATE TABLE talks (schedule recurring.schedule, CONSTRAINT one_talk EXCLUDE USING gist (schedule WITH &&),
                        CONSTRAINT by_day CHECK (recurring.fits(schedule, recurring.hours('08:00-20:00', 'UTC'))));
    INSERT INTO talks VALUES (recurring.schedule('2027-01-04 09:00', '1 hour'))`),
);

test("a capacity check refuses an overbooking until it is dropped", async () => {
  const casing = "snake_case";
  const columns = { capacity: halls.seatCount, schedule: guests.visitTimes, quantity: guests.partySize };
  const book = () => drizzle(pool, { casing }).insert(guests).values({ hallId: 1, visitTimes: mondays, partySize: 3 });
  await db.execute(r.addCapacityCheck(guests.hallId, { ...columns, casing }));
  assert.deepEqual(refusalOf(await errorOf(book())), {
    kind: "overbooking",
    message: "There are not enough places.",
    constraint: "Guests_hall_id_capacity",
    at: first,
  });
  await db.execute(r.dropCapacityCheck(guests.hallId, { casing }));
  assert.equal((await book()).rowCount, 1);
});

const talkAt = (start: string) =>
  errorOf(pool.query("INSERT INTO talks VALUES (recurring.schedule($1, '1h'))", [start]));

test("a double booking says nothing of the other booking", async () => {
  assert.deepEqual(refusalOf(await talkAt("2027-01-04 09:30")), {
    kind: "double-booking",
    message: "This conflicts with another booking.",
    constraint: "one_talk",
  });
});

test("a constraint can have a message of your own", async () => {
  const error = await talkAt("2027-01-04 23:00");
  assert.deepEqual(refusalOf(error), { kind: "check", message: "These values are not allowed.", constraint: "by_day" });
  assert.equal(refusalOf(error, { by_day: "We are closed." })?.message, "We are closed.");
});

test("a trigger's message is kept", async () => {
  const error = await errorOf(pool.query("DO $$ BEGIN RAISE check_violation USING MESSAGE = 'we are closed'; END $$"));
  assert.deepEqual(refusalOf(new Error("wrapped", { cause: error })), { kind: "check", message: "We are closed." });
});

test("bad input has the server's message and hint", async () => {
  assert.deepEqual(refusalOf(await errorOf(evaluate(db, r.schedule(first, "1 hour", { timeZone: "PST" })))), {
    kind: "bad-input",
    message: 'Time zone "PST" is an abbreviation, whose meaning depends on the session.',
    hint: "Did you mean America/Los_Angeles?",
  });
});

test("a hint about SQL is left out", async () => {
  assert.deepEqual(refusalOf(await errorOf(evaluate(db, r.hours("PH off", "UTC")))), {
    kind: "bad-input",
    message: '"PH" in opening hours needs holidays.',
  });
});

test("a length without its unit is bad input", async () => {
  const refusal = refusalOf(await errorOf(evaluate(db, r.schedule(first, "90"))));
  assert.equal(refusal?.message, 'Invalid input syntax for type interval: "90 without a unit".');
  assert.equal(await evaluate(db, r.lengthOf(r.schedule(first, "0"))), "00:00:00");
});

test("an invalid Date or number is bad input, and never a null", async () => {
  const invalid = new Date("soon");
  for (const expression of [
    r.schedule(invalid, "1 hour"),
    r.rescheduled(mondays, invalid, first),
    r.changed(mondays, { until: invalid }),
    r.changed(mondays, { count: NaN }),
    r.withTotal(mondays, NaN),
  ]) {
    assert.equal(refusalOf(await errorOf(evaluate(db, expression)))?.kind, "bad-input");
  }
});

test("too long a rule is over a limit", async () => {
  const rule = `FREQ=DAILY;BYHOUR=${"1,".repeat(600_000)}1`;
  assert.equal(refusalOf(await errorOf(evaluate(db, r.canonical(rule))))?.kind, "limit");
});

test("any other error is no refusal", async () => {
  const circular = new Error("circular");
  circular.cause = circular;
  const ofAnotherLibrary = Object.assign(new Error("other"), { code: "22000" });
  const bugs = [await errorOf(db.execute(sql`TABLE missing`)), await errorOf(db.execute(sql`SELECT 1 / 0`))];
  for (const error of [...bugs, circular, ofAnotherLibrary, "23P01", null]) {
    assert.equal(refusalOf(error), undefined);
  }
});
