// Each function here writes a value as the text of a parameter, so that no setting of the driver changes its meaning.
import { formatInstant } from "../instants.js";
import type { Time } from "../values.js";

export function text(value: string): string {
  if (typeof value !== "string") throw new TypeError(`expected a string, and this is of the type ${typeof value}`);
  return value;
}

export function interval(value: string): string {
  // PostgreSQL reads "90" as seconds, which a user seldom means. With these words it refuses the text, and says why.
  return /^[\s\d.+-]+$/.test(text(value)) && /[1-9]/.test(value) ? `${value} without a unit` : value;
}

export function time(value: Time): string {
  return typeof value === "string" ? value : formatInstant(value);
}

export function array(items: readonly string[]): string {
  return `{${items.map((item) => `"${text(item).replace(/["\\]/g, "\\$&")}"`).join(",")}}`;
}

export function times(value: Time | readonly Time[]): string {
  return Array.isArray(value) ? array(value.map(time)) : time(value as Time);
}

export function json(value: unknown): string {
  return JSON.stringify(value, function (this: Record<string, unknown>, key, converted: unknown) {
    // JSON would make null of an invalid Date or of NaN, and a null `until` or `count` removes the end of a series.
    const original = this[key];
    if (original instanceof Date) return formatInstant(original);
    const isLostInJson = typeof original === "bigint" || (typeof original === "number" && !Number.isFinite(original));
    return isLostInJson ? String(original) : converted;
  });
}
