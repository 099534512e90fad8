// Each export turns an input into an argument of one SQL type. An input that is undefined stays so, and is left out.
import { is, isSQLWrapper, Placeholder, type SQL, sql, type SQLWrapper } from "drizzle-orm";
import { formatInstant } from "../instants.js";
import { formatMultirange, formatRange } from "../ranges.js";
import type { Id } from "../values.js";
import { asInstant, asItIs, withZone } from "./adapt.js";
import * as encode from "./encode.js";
import type { Input } from "./input.js";

export type Argument = SQL | undefined;

/**
 * Makes the function for one type. A value becomes a parameter of that type, and an expression goes through `adapt`.
 * The casts choose among the overloads of a function, whatever the driver says about its parameters.
 */
function ofType<Value>(
  type: string,
  write: (value: Value) => unknown,
  adapt = (expression: SQLWrapper) => sql`(${expression})::${sql.raw(type)}`,
) {
  const encoder = { mapToDriverValue: (value: unknown) => (value === null ? null : write(value as Value)) };
  return (input: Input<Value> | undefined): Argument => {
    if (input === undefined) return undefined;
    if (isSQLWrapper(input) && !is(input, Placeholder)) return adapt(input);
    return sql`${sql.param(input, encoder)}::${sql.raw(type)}`;
  };
}

export const schedule = ofType("recurring.schedule", encode.text);
export const hours = ofType("recurring.hours", encode.text);
export const pattern = ofType("recurring.pattern", encode.text);

export const text = ofType("text", encode.text);
export const texts = ofType("text[]", encode.array);
export const name = ofType("name", encode.text);
export const table = ofType("regclass", encode.text);
export const boolean = ofType<boolean>("boolean", String);
export const integer = ofType<number>("integer", String);
export const bigint = ofType<number | bigint>("bigint", String);
export const numeric = ofType<number>("numeric", String);
export const json = ofType<object>("jsonb", encode.json);

export const day = ofType("date", encode.text);
export const days = ofType("date[]", encode.array);
export const timeOfDay = ofType("time", encode.text);
export const wallTime = ofType("timestamp", encode.text);
export const interval = ofType("interval", encode.interval);
export const instant = ofType("timestamptz", formatInstant, asInstant);
export const timeInUtc = ofType("timestamp", formatInstant, (time) => sql`(${asInstant(time)} AT TIME ZONE 'UTC')`);
export const range = ofType("tstzrange", formatRange);
export const multirange = ofType("tstzmultirange", formatMultirange);

// These arguments take several SQL types, so an expression keeps its own.
export const time = ofType("text", encode.time, withZone);
export const times = ofType("text", encode.times, withZone);
export const ids = ofType("text[]", (list: readonly Id[]) => encode.array(list.map(String)), asItIs);

const textId = ofType("text", (value: Id) => value.toString(), asItIs);
const textFile = ofType("text", encode.text, asItIs);
const binaryFile = ofType("bytea", (bytes: Uint8Array) => bytes);

export function id(input: Input<Id>): Argument {
  return typeof input === "number" || typeof input === "bigint" ? bigint(input) : textId(input);
}

export function file(input: Input<string | Uint8Array>): Argument {
  return input instanceof Uint8Array ? binaryFile(input) : textFile(input as Input<string>);
}
