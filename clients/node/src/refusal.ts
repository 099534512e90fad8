import { parseInstant } from "./instants.js";

/** A write or a query that the server has refused because of what a user entered. */
export interface Refusal {
  /** `check` is a CHECK constraint, such as one with `fits`, or a trigger that raises `check_violation`. */
  kind: "double-booking" | "overbooking" | "check" | "bad-input" | "limit";
  /** A sentence for a form. It holds nothing of other people's bookings. */
  message: string;
  /** The server's advice on what to write instead, unless that is about SQL. */
  hint?: string;
  /** The name of the constraint or the capacity check. */
  constraint?: string;
  /** When an overbooked pool is first over its capacity. Only a role that may read all bookings is told. */
  at?: Date;
}

interface ServerError {
  code: string;
  message: string;
  detail?: string;
  hint?: string;
  table?: string;
  constraint?: string;
}

const EXCLUSION_VIOLATION = "23P01";
const CHECK_VIOLATION = "23514";
// A text that cannot be read, or a value that is out of range. Class 22 also has bugs, such as a division by zero.
const BAD_INPUT = "22000 22001 22003 22007 22008 22009 22015 22021 22023 22032 22P02 22P05".split(" ");
// A hint that speaks of SQL is for the programmer.
const SQL_WORDS = /\brecurring\.\w|\b[a-z]+_[a-z]|\bargument\b/;
const LIMIT_CLASS = "54";
const OVERLOAD = / at (\d+-\d\d-\d\d [\d:]+[+-][\d:]+), which is over its capacity(?: of \d+)?\.$/;

/**
 * Explains an error of node-postgres or Drizzle to the user whose input caused it. Any other error gives undefined,
 * and should be thrown again. `messages` has your own sentences, under the names of constraints.
 */
export function refusalOf(error: unknown, messages: Readonly<Record<string, string>> = {}): Refusal | undefined {
  const cause = serverErrorIn(error);
  const refusal = cause && classify(cause);
  if (!refusal) return undefined;
  const { hint, constraint } = cause;
  if (hint && !SQL_WORDS.test(hint)) refusal.hint = hint;
  if (constraint) refusal.constraint = constraint;
  if (constraint && Object.hasOwn(messages, constraint)) refusal.message = messages[constraint] ?? refusal.message;
  return refusal;
}

/** Finds the driver's error, which Drizzle and applications wrap in errors of their own. */
function serverErrorIn(error: unknown): ServerError | undefined {
  const seen = new Set<unknown>();
  for (let link = error; link instanceof Error && !seen.has(link); link = link.cause) {
    if ("severity" in link && "code" in link && typeof link.code === "string") return link as ServerError;
    seen.add(link);
  }
  return undefined;
}

function classify({ code, message, detail = "", table, constraint }: ServerError): Refusal | undefined {
  // The extension's messages are in English whatever the server's language, so this prefix is reliable.
  if (code === EXCLUSION_VIOLATION && message.startsWith("overbooking ")) {
    const at = OVERLOAD.exec(detail)?.[1];
    return { kind: "overbooking", message: "There are not enough places.", ...(at && { at: parseInstant(at) }) };
  }
  if (code === EXCLUSION_VIOLATION) return { kind: "double-booking", message: "This conflicts with another booking." };
  if (code === CHECK_VIOLATION) {
    // PostgreSQL's own message names tables and constraints, whereas a trigger's is written for users.
    return { kind: "check", message: (table ?? constraint) ? "These values are not allowed." : sentence(message) };
  }
  if (BAD_INPUT.includes(code)) return { kind: "bad-input", message: sentence(message) };
  if (code.startsWith(LIMIT_CLASS)) return { kind: "limit", message: sentence(message) };
  return undefined;
}

function sentence(message: string): string {
  return message.charAt(0).toUpperCase() + message.slice(1) + (/[.!?]$/.test(message) ? "" : ".");
}
