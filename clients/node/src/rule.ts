export type Frequency = "SECONDLY" | "MINUTELY" | "HOURLY" | "DAILY" | "WEEKLY" | "MONTHLY" | "YEARLY";

export type Weekday = "MO" | "TU" | "WE" | "TH" | "FR" | "SA" | "SU";

/** One rule as JSON, with the names of RFC 7265. */
export interface Rule {
  freq: Frequency;
  interval?: number;
  count?: number;
  until?: string;
  bysecond?: number[];
  byminute?: number[];
  byhour?: number[];
  /** Weekdays, each with or without its place in the month or year: `MO`, `2TU`, `-1FR`. */
  byday?: (Weekday | `${number}${Weekday}`)[];
  bymonthday?: number[];
  byyearday?: number[];
  byweekno?: number[];
  /** Months. A leap month of another calendar is text, such as `5L`. */
  bymonth?: (number | `${number}L`)[];
  bysetpos?: number[];
  wkst?: Weekday;
  /** The calendar, such as `HEBREW` (RFC 7529). */
  rscale?: string;
  skip?: "OMIT" | "BACKWARD" | "FORWARD";
}

/** A date, a time or a period in ISO 8601. `fold` means the second pass of an hour that the clocks repeat. */
export type RuleDate = string | { value: string; tzid?: string; fold?: boolean };

/** Anything more than one bare rule, as JSON. It has no `freq`, which tells it from a `Rule`. */
export interface RuleSet extends Partial<Record<keyof Rule, never>> {
  dtstart?: RuleDate;
  rrule?: Rule[];
  rdate?: RuleDate[];
  exrule?: Rule[];
  exdate?: RuleDate[];
}
